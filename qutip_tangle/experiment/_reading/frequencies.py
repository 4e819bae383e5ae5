"""From rounded frequencies back to all the counts that may have given them."""

import math
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..._input import keywords
from ..._math.arrays import Reals
from .records import Readings

# A setting is taken to be rounded as finely as the others, unless numbers would be as short as its
# own with a smaller chance than this.
_BY_CHANCE = 1e-4

# The errors of a few operations in single and in double precision.
_SINGLE, _DOUBLE = 2.0**-22, 1e-14


class Digits(NamedTuple):
    """The most decimals, and the most significant digits, that some numbers show."""

    decimals: int
    significant: int

    def steps(self, numbers: Reals) -> Reals:
        """The step to which each was rounded, whether to so many decimals or so many digits."""
        # In single precision 0.01 is 0.0099999998, which would seem to be rounded ten times finer.
        sizes = np.floor(np.log10(np.maximum(np.abs(numbers) * (1 + _SINGLE), 1e-100)))
        return 10.0 ** np.maximum(-self.decimals, sizes + 1 - self.significant)


def read_numbers(record: Readings) -> Reals:
    """The frequencies, or numbers in proportion to them."""
    for outcome, number in zip(record.outcomes, record.numbers, strict=True):
        if not keywords.is_within(number, -1e30, 1e30):
            raise ValueError(
                f"The frequency of {outcome} in {record.name} is {reprlib.repr(number)}, but must "
                "be a real number."
            )
    return np.array(record.numbers, float)


def digits_of(numbers: Reals) -> Digits:
    """The last digits of a float do not count, since arithmetic may have made them."""
    kept = 6 if _is_single(numbers) else 14
    texts = [f"{round(x, 15):.{kept}g}" for x in set(numbers.tolist())]
    shown = [Decimal(text).as_tuple() for text in texts if float(text)]
    return Digits(
        max([0, *(-int(each.exponent) for each in shown)]),
        max((len(each.digits) for each in shown), default=1),
    )


def count_ranges(records: Sequence[Readings], shots: Sequence[int]) -> list[tuple[Reals, Reals]]:
    """The least and the most that each of a setting's eight counts can have been."""
    numbers = [read_numbers(record) for record in records]
    shown = [digits_of(each) for each in numbers]
    finest = Digits(*np.max([Digits(0, 1), *shown], axis=0).tolist())
    units = [100 if abs(x.sum() - 100) < 5 and finest.decimals > 0 else 1 for x in numbers]
    resolutions = np.maximum(10.0**-finest.decimals, np.divide(units, shots))
    are_coarser = _are_coarser(numbers, shown, resolutions)

    def fitting(k: int, reach: float) -> tuple[Reals, Reals] | None:
        record, given, total = records[k], numbers[k], shots[k]
        if given.sum() == total > 1 and not (given % 1).any() and given.min() >= 0:
            return (record.summed(given),) * 2  # these are the counts themselves
        found = (
            _range(record, given, reach * digits.steps(np.append(given, 0)), total, units[k])
            for digits in ([shown[k]] if are_coarser[k] else [finest, shown[k]])
        )
        return next(filter(None, found), None)

    # A whole step allows for digits that were cut off, or adjusted to add up to 1. If one setting
    # shows that, the others were recorded in the same way, even where half a step would fit.
    for reach in (0.5, 1):
        ranges = [fitting(k, reach) for k in range(len(records))]
        if all(ranges):
            return list(filter(None, ranges))
    k = [each is None for each in ranges].index(True)
    raise _refusal(records[k], numbers[k], shots[k])


def _are_coarser(
    numbers: Sequence[Reals], shown: Sequence[Digits], resolutions: Reals
) -> list[bool]:
    """For each setting, whether its numbers are too short to be rounded as finely as the others.

    One setting may show that alone. Parities have a single free number, and show it only together.
    """
    decimals = np.array([each.decimals for each in shown], int)
    free = np.array([max(int(np.count_nonzero(each)) - 1, 0) for each in numbers])
    are_coarser = np.zeros(len(numbers), bool)
    for most in set(decimals.tolist()):
        logs = free * np.log(np.minimum(resolutions * 10.0**most, 1))  # log chance to be so short
        as_short = logs[decimals <= most]
        together = math.log(math.comb(len(numbers), len(as_short))) + as_short.sum()
        are_coarser |= (decimals == most) & (np.minimum(logs, together) < math.log(_BY_CHANCE))
    return are_coarser.tolist()


def _range(
    record: Readings, given: Reals, errors: Reals, shots: int, unit: int
) -> tuple[Reals, Reals] | None:
    """None if no counts fit. The last of ``errors`` is that of an outcome that was left out."""
    given = np.append(given, 0)
    if given.min() < -_SINGLE * unit:  # no rounding makes a count negative
        return None
    errors = errors + _DOUBLE * unit + _SINGLE * np.abs(given) * _is_single(given)
    least = np.ceil((given - errors) * shots / unit).clip(0)
    most = np.floor((given + errors) * shots / unit)
    low, high = record.summed(least[:-1]), record.summed(most[:-1]) + record.unlisted * most[-1]
    if (least > most).any() or not low.sum() <= shots <= high.sum() or given.sum() < unit / 2:
        return None
    high = np.minimum(high, low + (shots - low.sum()))
    return np.maximum(low, high - (high.sum() - shots)), high


def _is_single(numbers: Reals) -> bool:
    return bool((numbers.astype(np.float32) == numbers).all())


def _refusal(record: Readings, given: Reals, shots: int) -> ValueError:
    total = math.fsum(given)
    if abs(total - 1) > 0.05:
        return ValueError(
            f"The numbers of {record.name} add up to {total:.6g}, but with shots={shots} they must "
            "be frequencies, which add up to 1. Divide percentages by 100; for counts, leave "
            "shots out."
        )
    return ValueError(
        f"No counts of {shots} shots give the frequencies of {record.name}, to the digits that "
        "they show. Check shots, and pass the frequencies as they were recorded. Mitigated or "
        "computed probabilities have no confidence bound: use tau3_from_expectations."
    )
