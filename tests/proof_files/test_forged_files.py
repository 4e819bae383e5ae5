"""Each guard of the checker, against a file that needs it. ``verify()`` must agree."""

from fractions import Fraction

import numpy as np
import physics as ph
import pytest
from both_readers import by_hand, changed, outcome, rows, saved
from hypothesis import given
from hypothesis import strategies as st

from qutip_tangle import check
from qutip_tangle._checks.rank_two import RankTwoProof, rank_two_witness
from qutip_tangle._math.hermitian import flattened
from qutip_tangle._methods.squares import quartics

ONE, GHZ, W = np.eye(8), ph.GHZ_KET, ph.W_KET
TILTED = 0.8 * ph.BASIS[0] + 0.6 * ph.BASIS[7]  # tau3 = 0.96, and C = 0.9216
NO_FILTERS = np.array([np.eye(2)] * 3)
LOWER, UPPER = "the lower bound; its witness gives", "the upper bound; its decomposition gives"


def assert_unproved(document, reason, folder):
    status, words, _ = outcome(document, folder)
    assert status == 1 and reason in words and "Proved:" not in words


def stretched(scale):
    return NO_FILTERS * [[[scale]], [[1]], [[1]]]


# The true tangle, or that of a state which the radii admit, lies outside each of these brackets.
FALSE_CLAIMS = {
    "lower": (by_hand(TILTED, lower=0.96 + 1e-15), LOWER),
    "upper": (by_hand(TILTED, upper=0.96 - 1e-15), UPPER),
    "a trace above 1": (by_hand(2 * TILTED, lower=0.97), LOWER),
    "filters that gain": (by_hand(TILTED, lower=0.961, filters=stretched(1.004)), LOWER),
    "tau3 for C": (by_hand(TILTED, lower=0.93, convention="ckw"), LOWER),
    "C for tau3": (by_hand(TILTED, upper=0.93), UPPER),
    "C": (by_hand(TILTED, upper=0.9216 - 1e-15, convention="ckw"), UPPER),
    "C at half the weight": (by_hand(GHZ / 2**0.5, upper=0.49, convention="ckw"), UPPER),
    "the square of a negative number": (by_hand(W, lower=0.5, convention="ckw"), LOWER),
    "a radius below": (by_hand(GHZ, lower=0.995, radius=0.01), LOWER),
    "a trace radius below": (by_hand(GHZ / 2, lower=0.249, trace_radius=0.01), LOWER),
    "a negative radius": (by_hand(TILTED, lower=0.97, radius=-0.01), "radius is negative"),
    "a negative trace radius": (by_hand(TILTED, lower=0.97, trace_radius=-0.1), "is negative"),
    "lost members": (by_hand(GHZ, upper=0.9, mixing=ONE[1:]), UPPER),
    "members that pass the state": (
        by_hand(np.c_[ph.BASIS[0] / 2, 0.75**0.5 * GHZ], upper=0.5, mixing=2 * ONE[:1]),
        UPPER,
    ),
    "a radius above": (by_hand(W, upper=1e-3, radius=1e-6), UPPER),
    "a radius above, for C": (by_hand(W, upper=1e-6, radius=1e-6, convention="ckw"), UPPER),
    "columns that are no eigenvectors": (
        by_hand(np.outer(W, np.full(8, 8**-0.5)), upper=1e-3, radius=1e-6),
        UPPER,
    ),
}


@pytest.mark.parametrize("name", FALSE_CLAIMS)
def test_a_false_claim_is_not_proved(name, tmp_path):
    assert_unproved(*FALSE_CLAIMS[name], tmp_path)


@pytest.mark.parametrize(
    ("factor", "keywords", "bound"),
    [
        (ONE / 4, {"radius": 1 / 1600, "trace_radius": 0.001}, 0.011),
        (ONE, {"radius": 1 / 800}, 0.01),
        (ph.BASIS[0], {"radius": 1.25e-9}, 2 * 1.0001**1.5 * 0.01),
        (ph.BASIS[0], {"radius": 1.25e-9, "convention": "ckw"}, 2e-4 * 2.0001),
    ],
)
def test_a_radius_raises_the_upper_bound_as_the_manual_says(factor, keywords, bound, tmp_path):
    assert outcome(by_hand(factor, upper=bound * (1 + 1e-8), **keywords), tmp_path)[0] == 0
    assert_unproved(by_hand(factor, upper=bound * (1 - 1e-8), **keywords), UPPER, tmp_path)


@pytest.mark.parametrize(
    ("convention", "bound"), [("sqrt", 0.816), ("ckw", 0.872**2 / 1.056 - 0.056)]
)
def test_a_radius_lowers_the_lower_bound_as_the_manual_says(convention, bound, tmp_path):
    # At v = 1 the witness has the trace -128/7, so this radius takes 0.128 off its value.
    keywords = {"radius": 0.007, "convention": convention}
    assert outcome(by_hand(GHZ, lower=bound - 1e-12, **keywords), tmp_path)[0] == 0
    assert_unproved(by_hand(GHZ, lower=bound + 1e-12, **keywords), LOWER, tmp_path)


@pytest.mark.parametrize("value", [0.4, 0.99])
def test_the_value_must_lie_between_the_bounds(value, tmp_path):
    assert_unproved(by_hand(TILTED, lower=0.5, upper=0.97) | {"value": value}, "between", tmp_path)


def test_filters_far_from_unit_determinant_are_refused(tmp_path):
    assert_unproved(by_hand(filters=stretched(2)), "determinants", tmp_path)


def isotropic(scale, **fields):
    """N = scale (I - GHZ). It takes a scale of 3 to be a witness."""
    penalty = {"weights": (scale * np.r_[0.5, np.ones(6)]).tolist(), "rows": rows(np.eye(7))}
    return penalty | ({"kind": "zones", "qubit": 0} if "zones" in fields else ROOF) | fields


def block(*powers, size=0):
    """Every monomial as a polynomial of its own."""
    count = np.prod(np.add(powers, 1))
    return {"powers": powers, "coefficients": rows(size * np.eye(count if size else 1, count))}


def zone(edge, plain=(), above=(), below=()):
    return {"edge": edge, "plain": plain, "above": above, "below": below}


def line(length, **fields):
    """The null kets GHZ + z W have |z| = 0.7716."""
    kets = rows([GHZ, length * W])
    return {"kind": "rank_two", "kets": kets, "penalty": 1e9, "margin": 1e-3} | fields


def identity(m, d, *, in_h=1, basis=ONE, **fields):
    """A true identity for multiples of |u|², with the witness just below m - d."""
    one, g1 = flattened(ONE), in_h * np.eye(64)
    rest = (d * d - m * m) * np.outer(one, one) - g1, quartics.determinant_gram(basis + 0j)
    g2 = quartics.smallest_gram(quartics.coefficients(*rest))
    g1, g2 = (g * np.outer(s, s) for g, s in [(g1, quartics.H_SCALE), (g2, quartics.Y_SCALE)])
    forms = {"operator": (m - d - 0.1) * ONE, "basis": basis, "m": m * ONE, "d": d * ONE}
    parts = forms | {"hermitian_gram": g1, "holomorphic_gram": g2} | fields
    return (
        {"kind": "sum_of_squares", "e": [0] * 72}
        | {name: rows(parts[name]) for name in forms}
        | {name: [r[: k + 1] for k, r in enumerate(parts[name].tolist())] for name in GRAMS}
    )


ROOF, GRAMS = {"kind": "roof", "squares": []}, ["hermitian_gram", "holomorphic_gram"]
HUGE = block(1, 0, 2, 0, 2, 0, size=1e3)
CORNER = np.outer(ONE[7], ONE[0])
TINY = {"hermitian_gram": 1e-20 * np.eye(64), "holomorphic_gram": 1e-20 * np.eye(72)}

TRUE_WITNESSES = {
    "roof of degree 3": isotropic(100, squares=[block(1, 1, 2, 1, 0, 3)]),
    "a tangent beyond the range of floats": {"kind": "tangent", "v": 5e-324},
    "rank two": line(0.77),
    "squares": identity(5, 6),
}
FALSE_WITNESSES = {
    "v = 0": ({"kind": "tangent", "v": 0}, "v is not in"),
    "v above 1": ({"kind": "tangent", "v": 1.5}, "v is not in"),
    "too small an N": (isotropic(2.75, squares=[block(2, 1, 2, 1, 2, 1)]), "D is not proved"),
    "a negative N": (isotropic(-100), "weight is not positive"),
    "squares of two degrees": (
        isotropic(100, squares=[block(*[1] * 6), block(3, 0, 2, 0, 2, 0)]),
        "other degrees",
    ),
    "squares of low degree": (isotropic(100, squares=[block(*[0] * 6)]), "other degrees"),
    "too small an N in a zone": (isotropic(2, zones=[zone(0)]), "not proved in a zone"),
    "zones that start late": (isotropic(100, zones=[zone(1)]), "start at 0"),
    "zones that end": (isotropic(2, zones=[zone(0, below=[HUGE])]), "has an end"),
    "a root inside": (line(0.772, penalty=1e50), "not proved negative"),
    "a negative penalty": (line(0.77, penalty=-1e9), "penalty is not positive"),
    "a negative margin": (line(0.77, margin=-2), "margin is not positive"),
    "one ket twice": (line(0, kets=rows([GHZ, GHZ / 8])), "not independent"),
    "a negative d": (identity(0, -4), "d is not positive"),
    "a witness above m - d": (identity(0, 4, operator=17 * ONE), "not below m - d"),
    "a singular basis": (identity(0, 4, basis=np.diag(ONE[0])), "basis is singular"),
    "a false identity": (changed(identity(0, 4), "m", rows(22 * ONE)), "identity is false"),
    "a negative G1": (identity(4, 1, in_h=-30), "G1 is not positive"),
    "a negative G2": (identity(4, 1), "G2 is not positive"),
    "a witness within the slack": (
        changed(identity(1e-6, 1e-12, basis=1e-4 * ONE, **TINY), "operator", rows(17 * ONE)),
        "G2 is not positive",
    ),
}


@pytest.mark.parametrize("name", TRUE_WITNESSES)
def test_the_proofs_that_the_forgeries_start_from_hold(name, tmp_path):
    assert outcome(by_hand(GHZ / 2, witness=TRUE_WITNESSES[name]), tmp_path)[0] == 0


@pytest.mark.parametrize("name", FALSE_WITNESSES)
def test_a_witness_without_a_proof_is_refused(name, tmp_path):
    witness, reason = FALSE_WITNESSES[name]
    assert_unproved(by_hand(witness=witness), reason, tmp_path)


@pytest.mark.parametrize("length", [0.1, 0.77])
def test_both_checks_ask_for_the_same_penalty_at_rank_two(length, tmp_path):
    # The higher orders decide on a short line, and the gradient next to a root.
    low, high = 1, 1e12
    while high > 1.001 * low:
        middle = (low * high) ** 0.5
        status = outcome(by_hand(witness=line(length, penalty=middle)), tmp_path)[0]
        low, high = (middle, high) if status else (low, middle)
    assert 100 < low < 1e10


def test_one_triangle_of_a_form_cannot_hide_the_other(tmp_path):
    # Positivity is read from the lower triangle, and the expectation value from both.
    witness = identity(5, 6, operator=-1.1 * ONE + 10 * CORNER.T)
    assert_unproved(by_hand(GHZ, lower=2, upper=2, witness=witness), "not below m - d", tmp_path)


def test_a_witness_of_tau3_is_not_one_of_the_ckw_tangle(tmp_path):
    document = saved("sum_of_squares")
    m, d, operator = (np.array(document["witnesses"][0][x]) for x in ("m", "d", "operator"))
    x, y = 1.002 * (m - d), (m + d) / 1.002  # their product is the same
    forms = {"m": (x + y) / 2, "d": (y - x) / 2, "operator": 1.002 * operator}
    document["witnesses"][0] |= {name: each.tolist() for name, each in forms.items()}
    assert_unproved(document, "m + d is not above", tmp_path)


def test_filters_that_are_not_unitary_gain_for_tau3_but_not_for_the_ckw_tangle(tmp_path):
    ket, filters = 0.96 * ph.BASIS[0] + 0.28 * ph.BASIS[7], NO_FILTERS.copy()  # C = 0.289
    filters[0] = np.diag([0.28 / 0.96, 0.96 / 0.28]) ** 0.5
    witness = saved("sum_of_squares")["witnesses"][0]
    document = by_hand(ket, lower=0.3, convention="ckw", witness=witness, filters=filters)
    assert_unproved(document, LOWER, tmp_path)
    assert outcome(document | {"convention": "sqrt"}, tmp_path)[0] == 0


@given(ph.rngs, st.integers(0, 150))
def test_positivity_is_decided_far_below_the_rounding_of_floats(rng, bits):
    basis = check.matrix(rows(ph.gaussian(rng, 5, 5)))
    for sign in (1, 0, -1):
        middle = check.diagonal([sign * 2.0**-bits, 1, 2, 3, 4])
        matrix = check.times(check.dagger(basis), check.times(middle, basis))
        assert check.is_positive(matrix) == (sign > 0)


@given(ph.rngs)
def test_the_bound_on_a_norm_is_above_it(rng):
    matrix = ph.projector(ph.gaussian(rng, 3))
    assert check.norm_above(check.matrix(rows(matrix))) >= np.linalg.eigvalsh(matrix)[-1]


@given(st.fractions(0, 100))
def test_a_root_is_rounded_up(x):
    assert x <= check.root_above(x) ** 2 <= x + Fraction(1, 10**28)


def test_the_witness_of_rank_two_is_the_one_of_the_package():
    # Here l differs from a, and the tangle of g is no rational number.
    kets = np.c_[GHZ, 0.3 * W] + 0.01 * ph.gaussian(np.random.default_rng(0), 8, 2)
    found = check.rank_two(line(0, kets=rows(kets.T)), "sqrt")
    known = rank_two_witness(RankTwoProof(kets, 1e9, 1e-3))
    assert [[x.real() for x in row] for row in found] == (known.real * known.scale).tolist()
