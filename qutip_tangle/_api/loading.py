"""A ``Tangle`` from a proof file."""

import os

from .proof_files import disk, document
from .tangle import Tangle


def load(path: str | os.PathLike[str]) -> Tangle:
    """The ``Tangle`` that :meth:`Tangle.save` wrote.

    It runs no code from the file. **It does not check the proofs**: call ``verify()`` on a file
    that is not your own. ``converged`` and ``value`` are worked out again from the file's evidence.

    Parameters
    ----------
    path : str or path
        A proof file, gzipped or not. A leading ``~`` is the home folder.

    Raises
    ------
    ValueError
        If the file is cut off, is no proof file, has a later format, or passes the format's limits.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     qutip_tangle.three_tangle(qutip.w_state(3)).save(f"{folder}/proof.json")
    ...     tangle = qutip_tangle.load(f"{folder}/proof.json")
    >>> tangle, tangle.verify()
    (Tangle(0 <= tau3 <= 0, convention='sqrt'), True)
    """
    try:
        return Tangle(**document.fields_of(disk.read(disk.located(path))))
    except disk.FormatError as error:
        raise ValueError(f"Cannot read {os.fspath(path)!r}: {error}.") from None
