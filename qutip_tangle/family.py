"""The entry point through which ``qutip.about()`` lists this package."""

from . import __version__

__all__ = ["version"]


def version() -> tuple[str, str]:
    """The name and the version of this package.

    Examples
    --------
    >>> from qutip_tangle import family
    >>> family.version()[0]
    'qutip-tangle'
    """
    return "qutip-tangle", __version__
