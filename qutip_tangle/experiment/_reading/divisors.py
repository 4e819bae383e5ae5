"""Whether frequencies lie on a coarser grid than their number of shots would give."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._math.arrays import Reals
from ..._run.messages import warn
from .frequencies import digits_of, read_numbers
from .records import Readings

# A common divisor that is less likely than this is not put down to chance.
_BY_CHANCE = 1e-6


class _Grid(NamedTuple):
    """The frequencies of a setting as whole numbers of steps: sorted, and without zeros."""

    numbers: tuple[int, ...]
    shots: int

    def log_chance(self, divisor: int) -> float:
        """About how likely so many shots are to give only multiples of ``divisor``.

        Each number but the last is a binomial draw from what is left. It hits a multiple once in
        ``divisor`` times, or as often as its likeliest value if it hardly scatters.
        """
        numbers = np.array(self.numbers, float)
        left = numbers[::-1].cumsum()[::-1]
        variances = (numbers * (1 - numbers / left))[:-1] * left[0] / self.shots
        return float(np.log(((2 * np.pi * variances) ** -0.5).clip(1 / divisor, 1)).sum())

    @property
    def looks_computed(self) -> bool:
        """Whether each number comes twice or more, as in the ideal frequencies 0.5 and 0.5."""
        return all(self.numbers.count(number) > 1 for number in self.numbers)


def warn_of_common_divisor(
    records: Sequence[Readings], ranges: Sequence[tuple[Reals, Reals]], shots: Sequence[int]
) -> None:
    """Too large a number of shots multiplies all counts of some settings by one factor."""
    grids = list(map(_grid, records, ranges, shots))
    # Settings that repeat another's numbers were not drawn independently, and count once.
    divisors = {x: math.gcd(*x.numbers) for x in grids if x and not x.looks_computed}
    found = []
    for divisor in {*divisors.values(), math.gcd(*divisors.values())} - {0, 1}:
        group = [grid for grid, own in divisors.items() if own % divisor == 0]
        choices = math.log(math.comb(len(divisors), len(group)))
        found.append((choices + sum(x.log_chance(divisor) for x in group), divisor, group))
    if found and min(found)[0] < math.log(_BY_CHANCE):
        _, divisor, group = min(found)
        name, given = records[grids.index(group[0])].name, group[0].shots
        fewer = sum(group[0].numbers) // divisor
        others = f" Those of {len(group) - 1} more settings are as coarse." * (len(group) > 1)
        warn(
            f"The frequencies of {name} are all multiples of 1/{fewer}, as if from {fewer} shots "
            f"and not {given}.{others} That is no accident, and with too many shots the bound may "
            "be too high. Pass the shots of one setting, not their total, and the frequencies as "
            "they were recorded. For computed probabilities, use tau3_from_expectations.",
            UserWarning,
        )


def _grid(record: Readings, ends: tuple[Reals, Reals], shots: int) -> _Grid | None:
    """A step is one shot if the counts are certain, and else one unit of the last digit.

    Rounding itself gives the counts a common divisor, but gives none to the digits.
    """
    whole, high = ends
    if (whole != high).any():
        numbers = read_numbers(record)
        steps = digits_of(numbers).steps(numbers[numbers > 0])
        whole = record.summed((numbers / steps.max()).round())
        if steps.min() < steps.max() or round(whole.sum() * steps.max(), 12) not in (1, 100):
            return None  # they were rounded, and so are no exact shares of fewer shots
    return _Grid(tuple(sorted(int(number) for number in whole if number)), shots)
