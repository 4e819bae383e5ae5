"""The exact check of an upper bound; see "Upper bounds" and "Uncertainty" in docs/proofs.md."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .cut import Cut, hyperdeterminants, proved_by_cut
from .integers import Exact, exact, root_above


def proved_upper(
    factor: ArrayLike,
    mixing: ArrayLike,
    radius: float,
    trace_radius: float,
    cut: Cut | None = None,
    *,
    ckw: bool = False,
) -> Fraction:
    """What the kets in the columns of factor @ mixing prove, for every state within the radii.

    The bound is on tau3, or on the ``ckw`` tangle.
    Here no tangle counts as 0. Raises ValueError if an argument is malformed.
    """
    root, radii = Exact.of(factor, (8, 8)), (exact(radius), exact(trace_radius))
    if min(radii) < 0:
        raise ValueError("no radius may be negative")
    weights, determinants, rest = _members(root, Exact.of(mixing, (8, np.shape(mixing)[-1])))
    if ckw:
        pairs = zip(determinants, weights, strict=True)
        upper = sum((4 * root_above(each / weight**2) for each, weight in pairs if weight), rest)
    else:
        upper = sum((2 * root_above(root_above(each)) for each in determinants), rest)
    by_cut = [] if cut is None else [proved_by_cut(root, cut, *radii, ckw=ckw)]
    if not any(radii):
        return min([upper, *by_cut])
    distance = root_above(8 * radii[0])
    change = distance * (2 + distance) if ckw else root_above((1 + distance) ** 3 * distance)
    share = radii[0] / max(_lowest_below(root), radii[0]) if radii[0] else radii[0]
    return min(upper + 2 * change, upper + share * (1 - upper) + radii[1], Fraction(1), *by_cut)


def _members(root: Exact, mixing: Exact) -> tuple[list[Fraction], list[Fraction], Fraction]:
    """The weight and |Det|² of kets whose mixture lies below the state, and the trace left over.

    The kets are scaled down by Gershgorin's bound on mixing @ mixing†, so any mixing will do.
    """
    excess, trace = max(mixing.squared_norm_above(), Fraction(1)), root.inner(root)
    shrink = 1 / (excess * max(trace, Fraction(1)))
    kets = root @ mixing
    weights = kets.squared_moduli().sum(axis=0) * shrink
    determinants = hyperdeterminants(kets).squared_moduli() * shrink**4
    return list(weights), list(determinants), min(trace, Fraction(1)) - weights.sum()


def _lowest_below(root: Exact) -> Fraction:
    """At most the state's lowest eigenvalue, which the shortest column of its factor suggests."""
    gram = root.dagger().gram()
    lowest = exact(float(gram.real.diagonal().min() * gram.scale) * (1 - 1e-9))
    is_below = (gram - Exact.of(np.eye(8)).times(lowest)).is_positive()
    return lowest / max(gram.trace(), Fraction(1)) if is_below else Fraction(0)
