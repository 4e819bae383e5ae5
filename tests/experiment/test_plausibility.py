"""The warning that no state explains the counts."""

import warnings
from functools import reduce
from itertools import product

import numpy as np
import physics as ph
import pytest
import qiskit_counts
from hypothesis import given
from hypothesis import strategies as st
from laboratory import chances
from scipy import stats
from scipy.special import rel_entr

from qutip_tangle import UnphysicalStateWarning
from qutip_tangle import experiment as ex
from qutip_tangle.experiment._designs import plausibility
from qutip_tangle.experiment._designs.routes import Design

TOMOGRAPHY = ex.settings("tomography")


def rows_of(settings):
    return Design(settings, settings=True, permuted=False).outcomes


def spoilt(rng, rho, settings):
    """Chances of which a tenth goes to one outcome, another for each setting."""
    return np.array([0.9 * chances(rho, s) + 0.1 * ph.BASIS[rng.integers(8)] for s in settings])


@pytest.mark.parametrize("function", [ex.tau3_from_counts, ex.state_from_counts])
def test_labels_and_bits_in_different_orders_are_noticed(function):
    counts = ex.simulate_counts(ph.white_noise(0.9), "tomography", 1000, seed=1)
    mixed = {s: {bits[::-1]: n for bits, n in row.items()} for s, row in counts.items()}
    for order in ("big", "little"):
        with pytest.warns(UnphysicalStateWarning, match="fit with the other order") as caught:
            function(mixed, bit_order=order)
        assert [warning.filename for warning in caught] == [__file__]
        assert "bit_order='little', label_order='big'" in str(caught[0].message)
    assert function(mixed, bit_order="little", label_order="big") == function(counts)


def test_qiskits_counts_fit_in_one_order_only():
    with pytest.warns(UnphysicalStateWarning, match="bit_order='little', label_order='little'"):
        ex.tau3_from_counts(qiskit_counts.COUNTS, bit_order="little", label_order="big")


@pytest.mark.parametrize("scheme", ["tomography", "ghz4", "pauli5"])
def test_counts_that_fit_in_no_order_do_not_blame_it(scheme):
    with pytest.warns(UnphysicalStateWarning, match="No state comes near.*Check the labels"):
        ex.tau3_from_counts({setting: {"000": 1000} for setting in ex.settings(scheme)})


@pytest.mark.parametrize("shots", [2500, 10**6, 10**12])
@pytest.mark.parametrize("other", ["XXX", "YYY", "XYY"])
def test_counts_with_missing_outcomes_are_refuted(other, shots):
    # 000 in nine tenths of XXX needs an overlap of 0.9 with |+++>, and ZZZ allows 0.56 at most.
    counts = {"ZZZ": {"000": 4 * shots, "111": 4 * shots}, other: {"000": shots}}
    with pytest.warns(UnphysicalStateWarning, match="No state comes near.*no outcome is missing"):
        ex.tau3_from_counts(counts)


@given(ph.rngs, st.sampled_from(["ghz4", "pauli5", "pit"]), st.integers(2, 9))
def test_the_verdict_is_reached_whatever_outcomes_are_missing(rng, scheme, size):
    settings, rho = sorted(ex.settings(scheme)), ph.random_state(rng, 1)
    kept = [chances(rho, s) * (rng.permutation(8) < rng.integers(1, 9)) for s in settings]
    counts = np.array([rng.multinomial(10**size, p / p.sum()) for p in kept], dtype=float)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ex.state_from_counts(zip(settings, counts, strict=True))
    assert all("No state comes near" in str(each.message) for each in caught)


def test_outcomes_that_were_never_seen_do_not_stall_the_verdict():
    # Mermin's settings on GHZ, with one of the four outcomes of YXY missing.
    settings = ["XXX", "XYY", "YXY", "YYX"]
    counts = np.array([10**5 * chances(ph.GHZ, s) for s in settings]).round()
    counts[2] = [0, 0, 33_000, 0, 33_000, 0, 0, 33_000]
    with pytest.warns(UnphysicalStateWarning, match="No state comes near"):
        ex.tau3_from_counts(zip(settings, counts, strict=True))


def test_a_search_that_ends_without_a_verdict_is_not_silent(spy):
    spy(plausibility, "least_misfit", lambda _: -np.inf)
    with pytest.warns(UnphysicalStateWarning, match="No state was found"):
        ex.tau3_from_counts({"ZZZ": {"000": 1000}, "XXX": {"000": 1000}})


@pytest.mark.parametrize("shots", [1, 5, 100, 10**4, 10**14])
@pytest.mark.parametrize("scheme", ["tomography", "pit", "pauli5"])
def test_honest_counts_never_warn_though_a_tenth_of_the_shots_go_wrong(scheme, shots):
    rng, settings = np.random.default_rng(shots), ex.settings(scheme)
    for rho in (ph.GHZ, ph.projector(ph.BASIS[0]), ph.random_state(rng, 1)):
        counts = [rng.multinomial(shots, p / p.sum()) for p in spoilt(rng, rho, settings)]
        assert ex.state_from_counts(dict(zip(settings, counts, strict=True))).isherm


def test_uneven_readout_errors_do_not_warn():
    flips = [(0.01, 0.06), (0.02, 0.1), (0.0, 0.08)]
    readout = reduce(np.kron, [[[1 - a, b], [a, 1 - b]] for a, b in flips])
    for rho in (ph.GHZ, ph.projector(ph.BASIS[0])):
        counts = {s: np.round(1e9 * readout @ chances(rho, s)) for s in TOMOGRAPHY}
        assert ex.tau3_from_counts(counts).route == "tomography"


@given(ph.rngs, ph.ranks, st.sampled_from([1, 30, 10**6]))
def test_no_proposal_proves_more_than_the_misfit_of_the_true_chances(rng, rank, shots):
    rho = ph.random_state(rng, rank)
    true = spoilt(rng, rho, TOMOGRAPHY)
    counts = np.array([rng.multinomial(shots, p / p.sum()) for p in true], dtype=float)
    rows = rows_of(TOMOGRAPHY)
    ideal = np.array([chances(rho, s) for s in TOMOGRAPHY])
    for ratios in (rng.uniform(0.5, 2, (27, 8)), (counts / shots / ideal) ** 0.3):
        misfit = shots * rel_entr(counts / shots, true).sum()
        assert plausibility.least_misfit(rows, counts, ratios) <= misfit


def test_nothing_is_proved_against_chances_at_the_edge_of_the_leeway():
    # |000> in three settings, but a tenth of ZZZ reads 111, while the others say it never does.
    settings, shots = ["ZZZ", "ZZX", "XZZ"], 10**6
    true = np.array([chances(ph.projector(ph.BASIS[0]), s) for s in settings])
    true[0] = 0.9 * ph.BASIS[0] + 0.1 * ph.BASIS[7]
    rows = rows_of(settings)
    ratios = np.where(true > 0, 1.0, 0.5)
    ratios[0, 7] = 1.5
    assert plausibility.least_misfit(rows, shots * true, ratios) <= 0


@pytest.mark.parametrize("shots", [1, 2, 4])
def test_the_threshold_bounds_the_exact_tail(shots):
    counts = np.array([c for c in product(range(shots + 1), repeat=7) if sum(c) <= shots])
    counts = np.c_[counts, shots - counts.sum(axis=1)]
    for true in np.random.default_rng(0).dirichlet(np.full(8, 0.5), 5):
        misfits = shots * rel_entr(counts / shots, true).sum(axis=1)
        weights = stats.multinomial.pmf(counts, shots, true)
        for chance in (0.5, 1e-3, 1e-12):
            assert weights[misfits > plausibility.threshold(1, chance)].sum() <= chance
    assert stats.gamma.sf(plausibility.threshold(27), 7 * 27) <= 1e-12
