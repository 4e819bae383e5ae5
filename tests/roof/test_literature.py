"""The states that papers study: spin rings, phase diagrams and sudden death."""

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._methods.roof import searches
from qutip_tangle._methods.roof.proving import squares


def ring(sites, xx, yy, field, tilt=0.0):
    def on(operator, site):
        return qutip.expand_operator(operator, dims=[2] * sites, targets=site % sites)

    x, y, z = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
    terms = (xx * on(x, k) * on(x, k + 1) + yy * on(y, k) * on(y, k + 1) for k in range(sites))
    zeeman = sum(on(np.cos(tilt) * z + np.sin(tilt) * x, k) for k in range(sites))
    return -sum(terms) - field * zeeman


def thermal(field, temperature):
    return (-ring(3, 1, 0, field) / temperature).expm().unit()


def flipped(chance):
    """GHZ, after a Y error on each qubit with this chance."""
    rho = ph.qobj(ph.GHZ)
    for flip in (ph.on(qutip.sigmay(), site) for site in range(3)):
        rho = (1 - chance) * rho + chance * flip * rho * flip
    return rho


def test_three_sites_of_a_tilted_ring_of_four_need_no_search():
    kets = [ring(4, 0.5, 0.5, field, 0.02).groundstate()[1] for field in np.linspace(0.1, 0.9, 9)]
    for tangle in (
        qtt.three_tangle(kets, qubits=(0, 1, 2), tolerance=1e-5),
        qtt.three_tangle([ket.ptrace([0, 1, 2]) for ket in kets], tolerance=1e-5),
    ):
        assert tangle.converged.all() and tangle.verify() and tangle.stats["searches"] == 0
        assert tangle.lower.min() > 1e-3 and max(len(x.decomposition.kets) for x in tangle) <= 4


def test_bisection_between_the_two_verdicts_finds_sudden_death():
    alive, dead = 0.09, 0.1
    for _ in range(8):
        tangle = qtt.three_tangle(flipped(middle := (alive + dead) / 2))
        assert (tangle.lower > 0) != (tangle.upper == 0) and tangle.verify()
        alive, dead = (middle, dead) if tangle.lower > 0 else (alive, middle)
    assert qtt.tau3_upper_bound(flipped(alive - 1e-4)) > 0 == qtt.tau3_upper_bound(flipped(0.0955))
    assert 0.095 < alive < dead < 0.0955


def test_no_revival_follows_sudden_death():
    states = [flipped(chance) for chance in np.linspace(0.0955, 0.1, 12)]
    assert not qtt.tau3_bounds(states, method="roof").upper.any()
    assert qtt.tau3_bounds(states[0], method="roof", tolerance=0.5) == (0, 0)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_grid_shares_its_searches_in_any_order(shuffled):
    grid = [thermal(h, t) for h in np.linspace(1.5, 1.7, 6) for t in np.linspace(0.33, 0.35, 6)]
    grid = [0.998 * rho + 0.002 * ph.qobj(ph.MIXED) for rho in grid]  # too noisy for a batch
    order = np.random.default_rng(0).permutation(36) if shuffled else range(36)
    found = qtt.three_tangle(states := [grid[k] for k in order])
    assert found.converged.all() and (found.lower > qtt.tau3_lower_bound(states) + 1e-3).all()
    assert 1 <= found.stats["searches"] <= 12


def test_a_smaller_tolerance_that_is_missed_keeps_the_defaults_bracket(monkeypatch):
    rho, attempts = ph.noisy_ghz(np.random.default_rng(0)), squares.attempts
    default = qtt.tau3_bounds(rho, method="roof")
    monkeypatch.setattr(searches, "_MOST_ROUNDS", 6)
    monkeypatch.setattr(squares, "attempts", lambda *a: attempts(*a) if a[2] > 5e-4 else iter(()))
    with pytest.warns(qtt.ToleranceWarning):
        tight = qtt.tau3_bounds(rho, method="roof", tolerance=1e-5)
    assert default.lower <= tight.lower <= tight.upper <= default.upper


def test_a_noiseless_run_from_rank_two_is_enclosed():
    start, hamiltonian = ph.qobj(ph.ghz_w(0.8)), ring(3, 1, 0, 0.7)
    times = np.linspace(0, 0.05, 3)
    tangle = qtt.three_tangle(qutip.mesolve(hamiltonian, start, times))
    exact = [start.transform((-1j * t * hamiltonian).expm()) for t in times]
    assert tangle.converged.all() and tangle.value == approx(
        qtt.three_tangle(exact).value, abs=2e-3
    )
