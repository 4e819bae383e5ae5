"""Watching, and spoiling, what one step hands to the next."""


def spy(patch, module, name, change=lambda result: result):
    """The list of (arguments, result) of a function's calls, whose results it may change."""
    calls, function = [], getattr(module, name)

    def recorded(*arguments):
        calls.append((arguments, change(function(*arguments))))
        return calls[-1][1]

    patch.setattr(module, name, recorded)
    return calls
