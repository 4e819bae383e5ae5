"""Read the counts of single projectors, as outcomes of the settings that they belong to."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from ..._input import keywords
from ..._run.threads import on_one_blas_thread
from .._designs.axes import Axis, Label, joined, normalised, rank
from .._designs.data import Counts, Orders
from .._designs.projectors import Projectors
from .._designs.routes import Design
from . import tables
from .containers import by_label, single
from .labels import axes_of, name_of
from .shots import MOST_SHOTS

_POLARISATIONS = {
    "H": (0.0, 0.0, 1.0),
    "V": (0.0, 0.0, -1.0),
    "D": (1.0, 0.0, 0.0),
    "A": (-1.0, 0.0, 0.0),
    "R": (0.0, 1.0, 0.0),
    "L": (0.0, -1.0, 0.0),
}

_NO_BITS = "a projector has no bits, and lists the first photon leftmost"
_NO_READOUT = "each projector is counted by itself, so there is no bit to misread"
_WHY_NOT = {
    "shots": "they are whole counts, at a rate that need not be known",
    "bit_order": _NO_BITS,
    "label_order": _NO_BITS,
    "permuted": "each projector acts on the photons in one order",
    "qubits": "each projector has just three photons",
    "readout": _NO_READOUT,
    "readout_uncertainty": _NO_READOUT,
}


class Coincidences:
    """What :func:`coincidences` returns. It is no mapping, since D and A also name settings."""

    def __init__(self, counts: Any) -> None:
        self._entries = [_entry(*pair) for pair in _pairs(counts)]
        self._data = _gathered(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return coincidences, ({each.name: each.number for each in self._entries},)

    def __repr__(self) -> str:
        total = sum(each.number for each in self._entries)
        return f"<{total} coincidences on {len(self._entries)} projectors>"

    def read(self, orders: Orders, permuted: Any, readout: Any, spread: Any, shots: Any) -> Counts:
        """The counts, unless one of these keywords was given; ``spread`` is that of ``readout``."""
        given = (
            shots is not None,
            orders.bits != "big",
            orders.labels != "big",
            permuted is not False and permuted is not np.False_,
            orders.qubits is not None,
            readout is not None,
            not keywords.is_within(spread, 0, 0),
        )
        for (name, reason), is_given in zip(_WHY_NOT.items(), given, strict=True):
            if is_given:
                raise ValueError(f"{name} makes no sense for coincidences: {reason}. Leave it out.")
        return self._data


@on_one_blas_thread
def coincidences(counts: Any) -> Coincidences:
    """Counts of single projectors with an unknown common rate, for any function that takes counts.

    It serves the 216 and the 64 projectors of photons, products of SIC measurements, and any other
    set of which a weighted sum is the identity. The mean of each count must be the rate times the
    chance of its projector. So **all projectors need equal times and efficiencies, the source must
    be steady, and accidentals must not be subtracted.** The counts may be Poisson, or have a total
    that was fixed beforehand.

    Projectors that make up whole settings, as the 216 do, are read as those settings. Any other
    set takes the route "roof". The keywords ``shots``, ``bit_order``, ``label_order``,
    ``permuted``, ``qubits``, ``readout`` and ``readout_uncertainty`` do not apply.

    Parameters
    ----------
    counts : dict, iterable of pairs or Series
        ``{"HHV": 123, ...}``. A projector is three of the letters H, V, D, A, R and L, which are
        the Bloch vectors +Z, -Z, +X, -X, +Y and -Y, or a tuple with a letter or a Bloch vector for
        each photon. One that is not listed was not measured, so list the counts of 0 too.

    Returns
    -------
    object
        To be passed as ``counts``.

    Raises
    ------
    ValueError
        If the projectors cannot fix the rate, one is listed twice, or a count is not whole.

    Examples
    --------
    >>> seen = {"HHH": 480, "VVV": 470, "DDD": 240, "DAA": 235, "ADA": 245, "AAD": 238}
    >>> rare = "HHV HVH HVV VHH VHV VVH DDA DAD ADD".split()  # AAA was not measured
    >>> counts = experiment.coincidences(seen | dict.fromkeys(rare, 5))
    >>> counts
    <1953 coincidences on 15 projectors>
    >>> experiment.tau3_from_counts(counts).lower > 0.3
    True
    """
    with np.errstate(under="ignore"):
        return Coincidences(counts)


coincidences.__module__ = "qutip_tangle.experiment"  # what a pickle names


class _Entry(NamedTuple):
    setting: Label
    outcome: int
    name: Label
    number: int


def _pairs(counts: Any) -> tables.Pairs:
    table = tables.as_table(counts)
    if table is not None and table.ndim == 2 and 1 in table.shape:
        table = table.iloc[:, 0] if table.shape[1] == 1 else table.iloc[0]
    if table is not None and table.ndim == 1:
        # A spreadsheet's empty row has neither a projector nor a count.
        is_empty = table.isna().to_numpy() & table.index.to_frame().isna().to_numpy().all(axis=1)
        return list(table[~is_empty].items())
    if table is None and (pairs := by_label(counts)) is not None:
        return pairs
    got, cure = type(counts).__name__, "For a row of counts, pass zip(projectors, counts)."
    if table is not None:
        got = f"table of the shape {table.shape}"
        cure = (
            "Pass one column, as in frame.set_index('projector')['count']. If a file's columns "
            "ran together, give pd.read_csv its separator."
        )
    raise TypeError(
        "coincidences needs one count for each projector, as in {'HHV': 123, ...}, or such pairs "
        f"or a Series, but got a {got}. {cure}"
    )


def _entry(label: Any, count: Any) -> _Entry:
    ends = axes_of(label, _POLARISATIONS)
    if len(ends) != 3:
        raise ValueError(
            f"{reprlib.repr(label)} is no projector. Use three of the letters H, V, D, A, R and L, "
            "as in 'HHV', or a tuple with a letter or a Bloch vector for each photon. The "
            "projectors must be the keys, or the index of a table."
        )
    (a, first), (b, second), (c, third) = map(_axis_and_bit, ends)
    number = _whole(name_of(label), single(count))
    return _Entry(joined([a, b, c]), 4 * first + 2 * second + third, joined(ends), number)


def _axis_and_bit(end: Axis) -> tuple[Axis, int]:
    """Opposite ends get the same axis, which is a letter if it can be."""
    x, y, z = _POLARISATIONS[end] if isinstance(end, str) else end
    both = (normalised((x, y, z)), 0), (normalised((-x, -y, -z)), 1)
    return min(both, key=lambda each: (not isinstance(each[0], str), str(each[0])))


def _whole(name: str, count: Any) -> int:
    if keywords.is_within(count, 0, MOST_SHOTS) and not (isinstance(count, bool) or count % 1):
        return int(count)
    if isinstance(count, str):
        cure = "One mistyped cell turns a whole column into text: pd.to_numeric(column) finds it."
    elif keywords.is_within(count, -np.inf, np.inf):
        cure = "Pass the raw counts: no rates, and with no accidentals subtracted."
    else:
        cure = "Write 0 if nothing was seen, and leave the projector out if it was not measured."
    raise ValueError(
        f"The count of {name} is {reprlib.repr(count)}, but must be a whole number from 0 to "
        f"{MOST_SHOTS:.0e}. {cure}"
    )


def _gathered(entries: list[_Entry]) -> Counts:
    """Given its sum, a whole setting's counts are shots. Any other set keeps its common rate."""
    found: dict[tuple[Label, int], _Entry] = {}
    for each in sorted(entries, key=lambda each: (rank(each.setting), each.outcome)):
        if found.setdefault((each.setting, each.outcome), each) is not each:
            raise ValueError(
                f"The projector {name_of(each.name)} is listed twice. List each once, with its "
                "count from the same time as all others."
            )
    counts = np.array([each.number for each in found.values()], dtype=float)
    if not 0 < counts.sum() <= MOST_SHOTS:
        raise ValueError(
            f"The coincidences add up to {counts.sum():g}, but must be from 1 to {MOST_SHOTS:.0e}."
        )
    settings = list(dict.fromkeys(setting for setting, _ in found))
    measured = np.array([[(x, outcome) in found for outcome in range(8)] for x in settings])
    if not measured.all():
        names = [each.name for each in found.values()]
        return Counts(Projectors(settings, measured, names), counts[None], Orders())
    table = counts.reshape(-1, 8)
    seen = [setting for setting, row in zip(settings, table, strict=True) if row.any()]
    return Counts(Design(seen, settings=True, permuted=False), table[table.any(axis=1)], Orders())
