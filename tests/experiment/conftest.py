"""Watching, and spoiling, what one step hands to the next."""

import pytest


@pytest.fixture
def spy(monkeypatch):
    """Gives the list of (arguments, result) of a function's calls, and fails if it stays empty.

    ``change`` alters each result, and ``instead`` runs in place of the function.
    """
    watched = []

    def watch(owner, name, change=lambda result: result, *, instead=None):
        calls, function = [], instead or getattr(owner, name)

        def recorded(*arguments):
            result = function(*arguments)
            calls.append((arguments, result))  # before a change that raises
            calls[-1] = arguments, change(result)
            return calls[-1][1]

        monkeypatch.setattr(owner, name, recorded)
        watched.append((name, calls))
        return calls

    yield watch
    idle = [name for name, calls in watched if not calls]
    assert not idle, f"{idle} never ran, so the test shows nothing about them."
