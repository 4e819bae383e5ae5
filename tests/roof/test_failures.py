"""A search that goes wrong costs tightness and gives a warning. It never gives a false bound."""

from fractions import Fraction
from functools import reduce

import numpy as np
import physics as ph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks import rounding
from qutip_tangle._checks.integers import Exact
from qutip_tangle._methods import effort, record
from qutip_tangle._methods.decomposition import nulling
from qutip_tangle._methods.roof import brackets, conditions, searches
from qutip_tangle._methods.roof.proving import interior, programmes, squares
from qutip_tangle._methods.roof.search import descent as search
from qutip_tangle._methods.roof.search import starts

RHO, TANGLE = ph.ghz_w(0.9), ph.ghz_w_tangle(0.9)


@pytest.fixture(autouse=True)
def _without_the_proofs_for_low_ranks(monkeypatch):
    monkeypatch.setattr(brackets, "_RANK_TWO", 0)
    monkeypatch.setattr(conditions, "_SLIGHT", -1)


def changed(monkeypatch, module, name, change):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(original(*arguments)))


def singular(*_, **__):
    raise np.linalg.LinAlgError


def missed_bracket():
    with pytest.warns(qtt.ToleranceWarning, match="is enclosed only to a width of"):
        lower, upper = qtt.tau3_bounds(RHO, method="roof")
    assert qtt.tau3_lower_bound(RHO) <= lower <= TANGLE <= upper + 1e-7
    return lower, upper


@pytest.mark.parametrize(
    ("module", "name"), [(starts, "framed"), (search.Search, "descend"), (interior, "_System")]
)
def test_an_exception_in_the_search_gives_the_bracket_so_far(module, name, monkeypatch):
    monkeypatch.setattr(module, name, singular)
    monkeypatch.setattr(squares, "LEVELS", squares.LEVELS[:2])
    missed_bracket()


@pytest.mark.parametrize("kind", [ValueError, IndexError, TypeError, MemoryError])
def test_only_numerical_breakdowns_end_a_search_in_silence(kind, monkeypatch):
    def slip(*_):
        raise kind("a slip")

    monkeypatch.setattr(search.Search, "descend", slip)
    with pytest.raises(kind if kind is MemoryError else RuntimeError, match="a slip"):
        qtt.tau3_bounds(RHO, method="roof")


def test_breakdowns_and_refused_proofs_are_counted():
    with effort.spending(effort.current()) as counts:
        with effort.may_fail():
            effort.finite(np.ones(1) / 0)
        assert record.checked(2.0) is None
    assert counts == {"breakdowns": 1, "proofs refused": 1}


@pytest.mark.parametrize("defect", [1e-12, -1e-12, 1e-6])
def test_rows_that_are_nearly_orthonormal_make_no_decomposition(defect):
    factor, mixing = ph.GHZ[None] + 0j, np.eye(8)[None] + 0j
    assert rounding.upper_bound(factor, mixing) == approx([1])
    assert rounding.upper_bound(factor, (1 - defect) * mixing) == np.inf
    assert rounding.upper_bound(factor, mixing + 1j * defect * np.eye(8, k=7)) == np.inf


def test_a_search_that_returns_nan_gives_the_bracket_so_far(monkeypatch):
    changed(monkeypatch, search, "worst_unitaries", lambda found: (found[0], found[1] * np.inf * 0))
    changed(monkeypatch, nulling, "nulled", lambda mixing: mixing / 0 * 0)
    missed_bracket()


def test_a_penalty_that_the_squares_do_not_prove_is_not_used(monkeypatch):
    monkeypatch.setattr(squares, "LEVELS", squares.LEVELS[1:2])
    monkeypatch.setattr(programmes, "_MODERATE", np.inf)
    monkeypatch.setattr(programmes, "_HUGE", 0)
    monkeypatch.setattr(programmes, "_TRIES", 1)
    changed(monkeypatch, squares, "attempts", lambda all_: (x._replace(t=-0.3) for x in all_))
    assert missed_bracket()[0] == qtt.tau3_lower_bound(RHO)


def test_members_that_do_not_rebuild_the_state_are_not_used(monkeypatch):
    changed(monkeypatch, nulling, "nulled", lambda mixing: 0.999 * mixing)
    monkeypatch.setattr(searches, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(squares, "LEVELS", ())
    assert missed_bracket()[1] == approx(0.9)  # the eigenvectors


def test_one_warning_names_the_first_state_that_misses_the_tolerance(monkeypatch):
    monkeypatch.setattr(starts, "framed", singular)
    with pytest.warns(qtt.ToleranceWarning) as caught:
        found = qtt.tau3_bounds([ph.GHZ, RHO, ph.W, ph.ghz_w(0.8)], method="roof", tolerance=2e-3)
    [warning] = caught
    width = found.upper[1] - found.lower[1]
    assert f"State 1 is enclosed only to a width of {width:.2e}" in str(warning.message)
    assert "tolerance=0.002. In all, 2 states" in str(warning.message)
    assert warning.filename == __file__ and issubclass(qtt.ToleranceWarning, UserWarning)


@pytest.mark.parametrize(
    ("function", "by"), [(qtt.tau3_lower_bound, 0.01), (qtt.tau3_bounds, 0.01), (qtt.certify, 1e-9)]
)
def test_a_fault_in_the_evaluation_is_not_clamped_away(function, by, monkeypatch):
    changed(monkeypatch, rounding.Filtered, "lower_bound", lambda values: values + by)
    with pytest.raises(RuntimeError, match="more than rounding"):
        function(ph.noisy_ghz(np.random.default_rng(0)), method="roof")


PLANE = ph.GHZ - 1000 * (np.eye(8) - ph.GHZ) + 0j


def test_filters_of_a_larger_determinant_gain_nothing():
    filters = 1.1 * np.array([[np.eye(2)] * 3], dtype=complex)
    assert rounding.Filtered(filters, ph.GHZ[None] + 0j).lower_bound(PLANE) == approx([1])


@settings(max_examples=20)
@given(ph.rngs, st.sampled_from([1, 1e2, 1e4]))
def test_rounding_never_lifts_a_carried_bound(rng, condition):
    stretch = np.diag([condition**0.5, condition**-0.5])
    filters = np.linalg.qr(ph.gaussian(rng, 3, 2, 2))[0] @ stretch * (1 - 1e-9)
    filters = filters @ np.linalg.qr(ph.gaussian(rng, 3, 2, 2))[0]
    factor = np.linalg.solve(reduce(np.kron, filters), ph.GHZ + 1e-3 * ph.gaussian(rng, 8, 8))
    moved = reduce(Exact.kron, [Exact.of(part) for part in filters]) @ Exact.of(factor)
    exact = (moved.dagger() @ Exact.of(PLANE) @ moved).trace()
    assert Fraction(rounding.Filtered(filters[None], factor[None]).lower_bound(PLANE)[0]) <= exact


def test_rounding_in_the_sums_is_paid_for_where_the_rows_are_exact():
    factors = ph.GHZ + 1e-3 * ph.gaussian(np.random.default_rng(0), 12, 8, 8)
    filtered = rounding.Filtered(np.tile(np.eye(2) + 0j, (12, 3, 1, 1)), factors)
    filtered.errors *= 0
    found = filtered.lower_bound(PLANE)
    for value, factor in zip(found, map(Exact.of, factors), strict=True):
        exact = (factor.dagger() @ Exact.of(PLANE) @ factor).trace()
        assert exact - 1e-9 < Fraction(value) <= exact


def test_a_worse_offer_leaves_the_bracket_as_it_is():
    values, vectors = np.linalg.eigh(ph.white_noise(0.9))
    found, which = brackets.RoofBrackets((vectors * values**0.5)[None] + 0j), np.array([0])
    before = found.lower[0], found.upper[0]
    other = record.checked(qtt.certify(RHO, method="roof").roof)
    found.offer_witness(which, other, found.quick_filters)
    found.offer_witness(which, other, found.quick_filters * np.nan)
    found.offer_mixing(which, np.full((1, 8, 8), np.nan))
    assert (found.lower[0], found.upper[0]) == before and found.witness(0)[0] is not other
