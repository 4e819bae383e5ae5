"""Each step that makes a bound from any design, and under readout errors, a bound."""

from fractions import Fraction
from functools import reduce
from itertools import product

import laboratory as lab
import numpy as np
import physics as ph
import pytest
from pytest import approx

from qutip_tangle import experiment as ex
from qutip_tangle._checks.rounding import gain
from qutip_tangle._methods.roof.proving import programmes, squares
from qutip_tangle._methods.roof.restricted import measurable, spans
from qutip_tangle._methods.roof.search import descent as search
from qutip_tangle.experiment import _estimate
from qutip_tangle.experiment._confidence import any_design, witnesses
from qutip_tangle.experiment._confidence import bets as betting
from qutip_tangle.experiment._designs import tomography, value_fitting
from qutip_tangle.experiment._designs.data import Orders
from qutip_tangle.experiment._designs.routes import Design
from qutip_tangle.experiment._reading.calibration import read_readout
from qutip_tangle.experiment._reading.expectations import read_expectations

GOOD, TWO = ph.white_noise(0.9), ["XXX", "ZZZ"]
LEAST, TANGENT = 0.590401, 0.587348


def test_a_proposal_above_its_ceiling_is_lowered_as_an_operator(spy):
    # Negative on all kets without tangle, and yet no witness.
    def too_bold(span, *_):
        return span.coordinates(8 * ph.GHZ - 6.1 * np.eye(8))

    spy(spans.Span, "best_below", instead=too_bold)
    design = [*lab.SCAN, "ZZZ"]
    assert 0.5 < ex.tau3_from_expectations(lab.expectations(ph.GHZ, design)) <= 1
    assert ex.tau3_from_expectations(lab.expectations(GOOD, design)) < 0.6716
    witness = ex.tau3_from_counts(lab.measured(GOOD, design, 10**5)).witness.full()
    assert np.vdot(ph.GHZ, witness).real <= 1


def test_the_constant_leaves_room_for_rounding():
    design, rng = Design(TWO, settings=True, permuted=False), np.random.default_rng(0)
    weights = 1e6 * rng.normal(size=16)
    operator = np.tensordot(weights, np.concatenate([lab.projectors(s) for s in TWO]), axes=1)
    assert (
        -1e-4 < witnesses.constant_below(measurable.Ceiling(operator, 0), design, weights) < -1e-7
    )
    assert (
        witnesses.constant_below(measurable.Ceiling(0 * operator, 1e6), design, 0 * weights) < -1e-8
    )


def test_a_constant_that_floats_put_too_high_is_refused(spy):
    design, ceiling = Design(TWO, settings=True, permuted=False), measurable.Ceiling(ph.GHZ, 1)
    assert witnesses.constant_below(ceiling, design, np.ones(16)) == approx(-2)
    spy(np.linalg, "eigvalsh", lambda values: values + 1e-9)
    assert witnesses.constant_below(ceiling, design, np.ones(16)) == -np.inf


def test_a_vector_that_is_taken_for_a_letter_is_paid_for():
    values = lab.expectations(GOOD, ex.settings("pauli5"))
    vectors = {tuple((3e-15, 0, 1) if x == "Z" else x for x in k): v for k, v in values.items()}
    plain, paid = (
        value_fitting.fitted(read_expectations(each, Orders(), False), "real")[1]
        for each in (values, vectors)
    )
    assert paid > plain + 6e-15


def test_filters_of_any_determinant_leave_a_witness():
    filters = np.array([2 * np.eye(2)] * 3, dtype=complex)
    ceiling = measurable.pulled_back(4 * ph.GHZ - 3 * np.eye(8), filters)
    assert np.vdot(ph.GHZ, ceiling.matrix).real == approx(1)


@pytest.mark.parametrize("stretch", [1, 1e2, 1e4])
def test_the_size_of_a_ceiling_covers_the_rounding_of_its_filters(stretch):
    # Each filter has determinant 1 exactly, so fractions give the witness that is meant.
    filters = np.array([[[1, stretch * x], [0, 1]] for x in (0.7, -1.3, 0.9)], dtype=complex)
    witness = (4 * ph.GHZ - 3 * np.eye(8)).real
    exact = np.vectorize(Fraction)
    whole = reduce(np.kron, exact(filters.real))
    ceiling = measurable.pulled_back(witness, filters)
    meant = whole.T @ exact(witness) @ whole / Fraction(gain(filters[None])[0])
    error = (exact(ceiling.matrix.real) - meant).astype(float)
    assert 0 < np.linalg.norm(error, 2) <= 16 * np.finfo(float).eps * ceiling.size


def test_a_candidate_that_the_exact_check_refuses_is_not_used(spy, monkeypatch):
    def too_kind(found):
        return found._replace(penalty=0.9 * found.penalty)

    def false_proofs(attempts):
        return (attempt._replace(t=0.0) for attempt in attempts)

    spy(search.Search, "examine", too_kind)
    spy(squares, "attempts", false_proofs)
    monkeypatch.setattr(squares, "LEVELS", squares.LEVELS[:1])
    checks = spy(programmes, "checked")
    assert 0.58 < ex.tau3_from_expectations(lab.expectations(GOOD, TWO)) < TANGENT + 1e-6
    assert not any(witness for _, witness in checks)


def fail(_):
    raise np.linalg.LinAlgError


@pytest.mark.parametrize(
    ("owner", "name", "change"),
    [
        (search.Search, "descend", fail),
        (spans.Span, "best_below", fail),
        (spans.Span, "best_below", lambda u: np.nan * u),
        (witnesses.Estimator, "weights", lambda weights: np.nan * weights),
        (measurable, "tangent_ceilings", fail),
        (any_design, "constant_below", lambda _: -np.inf),
    ],
)
def test_a_search_that_breaks_down_leaves_a_true_bound(owner, name, change, spy, monkeypatch):
    spy(owner, name, change)
    monkeypatch.setattr(measurable, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(squares, "LEVELS", ())
    assert 0 <= ex.tau3_from_counts(lab.measured(GOOD, TWO, 10**5)).lower < LEAST
    assert 0 <= ex.tau3_from_expectations(lab.expectations(GOOD, TWO)) < LEAST


@pytest.mark.parametrize("design", [TWO, ex.settings("pauli5")])
@pytest.mark.parametrize("confidence", [0.6, 0.95])
def test_a_searched_bet_has_won_one_over_alpha_at_its_bound(design, confidence, spy):
    splits = spy(betting, "split")
    bounds = spy(betting, "confidence_bound")
    counts = lab.measured(GOOD, design, 10**4)
    lower = ex.tau3_from_counts(counts, method="roof", confidence=confidence).lower
    (_, second), bet = splits[0][1], bounds[0][1].bet
    assert lab.wealth(bet, second, lower) == approx(1 / (1 - confidence))


@pytest.mark.parametrize("design", [TWO, ex.settings("pauli5")])
def test_the_held_out_shots_have_no_say_in_the_search(design, spy):
    first = np.array(list(lab.measured(GOOD, sorted(design), 2000).values()), dtype=float)
    spy(betting, "split", instead=lambda counts, *_: (first, counts - first))
    bounds = spy(betting, "confidence_bound")
    for rho in (ph.GHZ, ph.ghz_w(0.7)):
        second = lab.measured(rho, sorted(design), 8000)
        counts = {s: row + more for (s, more), row in zip(second.items(), first, strict=True)}
        ex.tau3_from_counts(counts, method="roof")
        assert np.array_equal(bounds[-1][1].held_out, list(second.values()))
    (_, one), (_, other) = bounds
    assert one.lower > other.lower + 0.1
    assert all(map(np.array_equal, one.bet, other.bet))


def test_a_blend_is_the_mean_of_its_two_witnesses(spy, monkeypatch):
    monkeypatch.setattr(any_design, "_SHARES", np.array([0, 0.5]))
    monkeypatch.setattr(any_design, "_DOUBT", -1e6)
    blends = spy(any_design.Forecast, "blend")
    ex.tau3_from_counts(lab.measured(GOOD, ex.settings("ghz4"), 1000), method="roof")
    (((_, own, other), mean),) = blends
    assert own.offset != approx(other.offset)
    assert mean.offset == approx((own.offset + other.offset) / 2)
    assert mean.scores == approx((own.scores + other.scores) / 2)


def test_a_bound_that_its_witness_cannot_give_is_an_error(spy, monkeypatch):
    counts = lab.measured(GOOD, lab.MERMIN, 10**5)
    spy(betting, "settled", lambda bound: bound._replace(lower=bound.lower + 0.02))
    with pytest.raises(RuntimeError, match="confidence bound is above"):
        ex.tau3_from_counts(counts)
    monkeypatch.undo()
    spy(any_design, "constant_below", lambda constant: constant + 0.5)
    with pytest.raises(RuntimeError, match="fitted state is above"):
        ex.tau3_from_counts(counts)
    with pytest.raises(RuntimeError, match="fitted state is above"):
        ex.tau3_from_expectations(lab.expectations(GOOD, lab.MERMIN))


def test_the_printed_witness_pays_for_the_terms_that_it_drops():
    scores = np.kron([1, -1], [1, -1, -1, 1]) + 5e-14 * np.repeat([1, -1], 4)
    bet = betting.no_bet(scores[None])._replace(scores=scores[None])
    _, paulis = _estimate.printed(Design(["ZZZ"], settings=True, permuted=False), bet)
    assert paulis == approx({"ZZZ": 1, "III": -5e-14}, rel=0.05, abs=0)


def test_a_setting_without_held_out_shots_has_no_score(spy):
    def split(counts, *_):
        first = np.floor(counts * [[0.2], [0.2], [0.2], [0.2], [1]])  # all of ZZZ, which sorts last
        return first, counts - first

    spy(betting, "split", instead=split)
    spy(witnesses.Estimator, "weights", lambda w: w + 0.01 * (np.arange(40) == 32))
    estimate = ex.tau3_from_counts(lab.measured(GOOD, ex.settings("pauli5"), 10**5), method="roof")
    assert np.ptp(estimate.scores["ZZZ"]) == 0
    assert 0.55 < estimate.lower < 0.6


@pytest.mark.parametrize(
    ("design", "method"), [(lab.MERMIN, "filter"), (ex.settings("pauli5"), "roof")]
)
def test_the_scores_stay_below_the_tangle_at_every_corner_of_the_rates(design, method):
    rho = 0.95 * ph.GHZ + 0.05 * ph.projector(ph.BASIS[1])
    keywords = {"method": method, "readout": lab.ERRORS, "readout_uncertainty": 0.01}
    scores = ex.tau3_from_counts(lab.measured(rho, design, 10**6, lab.ERRORS), **keywords).scores
    outcomes, highest = np.array([lab.projectors(setting) for setting in scores]), []
    for signs in product((-0.01, 0.01), repeat=6):
        read = np.array(list(scores.values())) @ lab.confusion(
            lab.ERRORS + np.reshape(signs, (3, 2))
        )
        highest.append(np.linalg.eigvalsh(np.tensordot(read, outcomes, axes=2))[-1])
    assert 0.95 < max(highest) <= 1  # no ket has a tangle above 1


@pytest.mark.parametrize("permuted", [False, True])  # where each order may have its own rates
def test_the_charge_is_that_of_the_worst_corner(permuted):
    rng, readout = np.random.default_rng(0), np.array(lab.ERRORS)
    data = read_readout(readout, 0.02)
    design, scores = (
        Design(TWO, settings=True, permuted=permuted, readout=data),
        rng.normal(size=(2, 8)),
    )
    outcomes, rises = np.array([lab.projectors(setting) for setting in TWO]), []
    for signs in product((-0.02, 0.02), repeat=6):
        rates = (readout + np.reshape(signs, (3, 2))).clip(0)
        change = scores @ (lab.confusion(rates) - lab.confusion(readout))
        rises.append(np.linalg.eigvalsh(np.tensordot(change, outcomes, axes=2))[-1])
    assert 1e-12 < witnesses.readout_charge(design, scores.ravel()) - max(rises) < 1e-10


def test_a_fitted_state_cannot_raise_the_bound_of_exact_values(spy):
    better = np.linalg.cholesky(ph.white_noise(0.95)).astype(complex)[None]
    spy(tomography, "closest_state", instead=lambda *_: better)
    assert 0.599 < ex.tau3_from_expectations(lab.expectations(GOOD, lab.MERMIN)) <= 0.6
