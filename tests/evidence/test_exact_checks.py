"""Each condition of the exact checks, against a forgery that needs it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import physics as ph
import pytest
from hypothesis import given, settings
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.integers import Exact, exact
from qutip_tangle._checks.squares import SumOfSquares, proved_witness
from qutip_tangle._checks.witness import prove, tangent_plane
from qutip_tangle._math.hermitian import flattened
from qutip_tangle._methods.squares import method, quartics
from qutip_tangle._methods.squares.identity import Identity

ONE = np.eye(8, dtype=complex)
NO_FILTERS = np.array([np.eye(2)] * 3, dtype=complex)
GHZ_FACTOR = np.outer(ph.GHZ_KET, ph.BASIS[0])


def root(rho):
    values, vectors = np.linalg.eigh(rho)
    return vectors * np.sqrt(values.clip(0))


@pytest.mark.parametrize("v", [-0.5, 0, 1.5])
def test_there_is_no_tangent_beyond_the_ends_of_the_line(v):
    with pytest.raises(ValueError, match="v must lie"):
        tangent_plane(v)


@pytest.mark.parametrize("qubit", range(3))
@pytest.mark.parametrize("scale", [1.004, 1.004 * np.exp(0.25j * np.pi)])
def test_a_filter_of_a_larger_determinant_gives_ghz_no_more_than_one(qubit, scale):
    filters = NO_FILTERS.copy()
    filters[qubit] *= scale
    assert 1 - 1e-12 < prove(tangent_plane(1), filters, GHZ_FACTOR, 0, 0).value <= 1


def test_a_factor_of_a_larger_trace_gives_ghz_no_more_than_one():
    assert 1 - 1e-12 < prove(tangent_plane(1), NO_FILTERS, 2 * GHZ_FACTOR, 0, 0).value <= 1


@pytest.mark.parametrize(("scale", "radii"), [(1, (-0.1, 0)), (1, (0, -0.1)), (2, (0, 0))])
def test_negative_radii_and_scaled_filters_are_refused(scale, radii):
    with pytest.raises(ValueError, match="no radius" if scale == 1 else "unit determinant"):
        prove(tangent_plane(1), scale * NO_FILTERS, GHZ_FACTOR, *radii)


def test_the_proved_value_holds_for_a_state_at_the_edge_of_the_radius():
    rho, other = ph.white_noise(0.9), ph.white_noise(0.89)
    radius = np.linalg.norm(rho - other, 2)
    proved = prove(tangent_plane(1), NO_FILTERS, root(rho), radius, 0)
    assert 0 < proved.value <= ph.symmetric_tangle(0.445, 0.89 * 3**0.5 / 4)


def test_a_trace_that_may_be_missing_is_taken_off_the_proved_value():
    assert prove(tangent_plane(1), NO_FILTERS, GHZ_FACTOR, 0, 0.25).value == approx(0.75)


@given(ph.rngs)
def test_the_proved_value_is_rounded_down(rng):
    # On a|000> + b|111> the witness at v = 1 is 2ab - (a - b)²/7.
    a, b = rng.uniform(0.5, 0.7, size=2)
    factor = np.outer(a * ph.BASIS[0] + b * ph.BASIS[7], ph.BASIS[0])
    exact = 2 * Fraction(a) * Fraction(b) - (Fraction(a) - Fraction(b)) ** 2 / 7
    assert exact - 1e-15 < prove(tangent_plane(1), NO_FILTERS, factor, 0, 0).value <= exact


@settings(max_examples=10)
@given(ph.rngs)
def test_the_witness_in_floats_lies_below_the_exact_one(rng):
    plane = tangent_plane(rng.uniform(0.01, 1))
    rounded = prove(plane, NO_FILTERS, GHZ_FACTOR, 0, 0).witness
    assert (plane - Exact.of(rounded)).is_positive()
    assert rounded == approx(plane.rounded(), rel=1e-14)


@pytest.mark.parametrize("values", [[1, np.inf], [1, np.nan], [[1.0, 2]], ["1", "2"]])
def test_only_finite_numbers_in_the_right_shape_become_exact(values):
    with pytest.raises(ValueError, match="expected"):
        Exact.of(values, (2,))


@pytest.mark.parametrize("number", [np.inf, np.nan, 1j, [1.0], "1", None])
def test_only_a_finite_real_number_becomes_a_fraction(number):
    with pytest.raises(ValueError, match="finite real number"):
        exact(number)


def test_positivity_is_that_of_the_whole_hermitian_part():
    assert not Exact.of([[1.0, 4], [0, 1]]).hermitian().is_positive()  # -2 on (1, -1)
    assert Exact.of([[1.0, 4], [-4, 1]]).hermitian().is_positive()
    assert not Exact.of([[1, 2j], [-2j, 1]]).is_positive()
    assert not Exact.of(np.zeros((2, 2))).is_positive()


def identity_with(m, d, *, in_h=1, basis=ONE):
    """A true identity for multiples of |u|², with the witness just below m - d."""
    one, in_h = flattened(ONE), in_h * np.eye(64)
    rest = (d * d - m * m) * np.outer(one, one) - in_h, quartics.determinant_gram(basis)
    in_y = quartics.smallest_gram(quartics.coefficients(*rest))
    in_h, in_y = (
        gram * np.outer(scale, scale)
        for gram, scale in [(in_h, quartics.H_SCALE), (in_y, quartics.Y_SCALE)]
    )
    return SumOfSquares((m - d - 0.1) * ONE, basis, m * ONE, d * ONE, np.zeros(72), in_h, in_y)


def within_the_slack():
    """In a small basis, the 1e-9 by which the two sides may differ is a large witness."""
    grams = 1e-20 * np.eye(64), 1e-20 * np.eye(72)
    return SumOfSquares(17 * ONE, 1e-4 * ONE, 1e-6 * ONE, 1e-12 * ONE, np.zeros(72), *grams)


def lopsided(name, sign):
    """One triangle of a form takes part in the identity, and both in the witness."""
    proof, corner = identity_with(5, 6), np.outer(ph.BASIS[7], ph.BASIS[0])
    changed = {name: getattr(proof, name) + sign * 10 * corner}
    return replace(proof, witness=proof.witness + 5 * (corner + corner.T), **changed)


FORGERIES = {
    "negative d": lambda: identity_with(0, -4),
    "within the slack": within_the_slack,
    "false identity": lambda: replace(identity_with(0, 4), m=22 * ONE, witness=17 * ONE),
    "negative G1": lambda: identity_with(4, 1, in_h=-30),
    "negative G2": lambda: identity_with(4, 1),
    "witness above m - d": lambda: replace(identity_with(0, 4), witness=17 * ONE),
    "m not Hermitian": lambda: lopsided("m", +1),
    "d not Hermitian": lambda: lopsided("d", -1),
}


@pytest.mark.parametrize(("m", "d"), [(0, 4), (5, 6)])
def test_the_proofs_that_the_forgeries_start_from_hold(m, d):
    assert proved_witness(identity_with(m, d)).rounded() == approx((m - d - 0.1) * ONE)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_proof_of_a_false_witness_is_refused(name):
    proof = FORGERIES[name]()
    assert ph.GHZ_KET @ proof.witness.real @ ph.GHZ_KET > 1  # above the tangle of GHZ
    with pytest.raises(ValueError, match="does not prove"):
        proved_witness(proof)


def test_a_singular_basis_is_refused_as_such():
    # No forgery needs this condition alone: where the basis vanishes, m - d cannot be positive.
    proof = identity_with(0, 4, basis=np.diag(ONE[0]))
    with pytest.raises(ValueError, match="basis is singular"):
        proved_witness(replace(proof, witness=np.diag([-5] + [17] * 7)))


def test_a_certificate_with_a_forged_sum_of_squares_fails():
    certificate, proof = qtt.certify(ph.W), FORGERIES["negative d"]()
    claim = prove(Exact.of(proof.witness), certificate.filters, certificate.factor, 0, 0)
    assert claim.value > 1
    witness = ph.qobj(claim.witness)
    assert not replace(certificate, sos=proof, v=None, value=0.5, witness=witness).verify()


def propose(monkeypatch, witness):
    """Let the search claim this witness of the filtered state, with no squares behind it."""
    calls, bases, variables = [], [], method.variables

    def noted(*given):
        bases.append((found := variables(*given))[0])
        return found

    def claimed(splitting, rho, *_):
        calls.append(rho)
        basis = bases[-1]
        m = flattened(basis.conj().T @ witness @ basis)
        return Identity(m, np.zeros(64), np.zeros(72), np.eye(64), np.eye(72)), 1.0

    monkeypatch.setattr(method, "variables", noted)
    monkeypatch.setattr(method, "best_identity", claimed)
    return calls


def test_a_search_that_proposes_a_false_witness_leaves_the_default_bound(monkeypatch):
    calls = propose(monkeypatch, 0.9 * ONE)
    rho = ph.ghz_w(0.8)
    assert qtt.tau3_lower_bound(rho, method="sos") == approx(qtt.tau3_lower_bound(rho), abs=1e-12)
    assert qtt.certify(rho, method="sos").sos is None and len(calls) == 2
