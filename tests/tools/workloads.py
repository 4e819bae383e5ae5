"""States of the kinds that papers on the three-tangle study, for the benchmark."""

import numpy as np
import physics as ph
import qutip

PAULIS = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()


def ring(sites, couplings, field, tilt=0.0):
    """-sum of j s s' over neighbours and the three axes, in a field tilted from z toward x."""

    def on(operator, site):
        return qutip.expand_operator(operator, dims=[2] * sites, targets=site % sites)

    bond = sum(j * qutip.tensor(s, s) for j, s in zip(couplings, PAULIS, strict=True))
    pairs = [qutip.expand_operator(bond, [2] * sites, [k, (k + 1) % sites]) for k in range(sites)]
    along = np.sin(tilt) * PAULIS[0] + np.cos(tilt) * PAULIS[2]
    return -sum(pairs) - field * sum(on(along, k) for k in range(sites))


def ground(*model):
    return ring(*model).groundstate()[1].ptrace([0, 1, 2])


def thermal(temperature, *model):
    energies, kets = ring(*model).eigenstates()
    weights = np.exp((energies[0] - energies) / temperature)
    return sum(w * ket.ptrace([0, 1, 2]) for w, ket in zip(weights, kets, strict=True)).unit()


def quench(sites, times, rate=None, field=0.7, **keywords):
    """An open Ising chain that starts along its field. With a rate of decay, even 0, by mesolve."""

    def on_each(operator):
        return [qutip.expand_operator(operator, dims=[2] * sites, targets=k) for k in range(sites)]

    x, z, lowering = map(on_each, (PAULIS[0], PAULIS[2], qutip.destroy(2)))
    hamiltonian = sum(x[k] * x[k + 1] for k in range(sites - 1)) + field * sum(z)
    start = qutip.basis([2] * sites, [0] * sites)
    if rate is None:
        return qutip.sesolve(hamiltonian, start, times, **keywords)
    c_ops = [rate**0.5 * each for each in lowering if rate]
    return qutip.mesolve(hamiltonian, start.proj(), times, c_ops=c_ops, **keywords)


def fitted_dephased_ghz(rng):
    """With the errors of tomography, and its negative eigenvalues cut off."""
    share, error = rng.uniform(0.05, 0.9), ph.gaussian(rng, 8, 8) * 10 ** rng.uniform(-4, -2.5)
    rho = share * ph.GHZ + (1 - share) * np.diag(ph.GHZ_KET**2) + error + error.conj().T
    values, vectors = np.linalg.eigh(rho)
    return ph.normalised((vectors * values.clip(0)) @ vectors.conj().T)


def in_one_call():
    xx, ising = (0.5, 0.5, 0), (1, 0, 0)
    fields, temperatures = np.linspace(0.1, 2.6, 20), np.linspace(0.02, 0.6, 20)
    chain, start = ring(3, (1, 0.3, 0), 0.7), ph.qobj(ph.ghz_w(0.8))
    noiseless, precise = (chain, start, np.linspace(0, 0.5, 100)), {"atol": 1e-14, "rtol": 1e-13}
    return {
        "Tilted XX ring of four (rank two)": [
            ground(4, xx, field, 0.1) for field in np.linspace(0.05, 0.9, 200)
        ],
        "Ising ring of five, across its field": [
            ground(5, ising, field) for field in np.linspace(0.3, 2, 40)
        ],
        "Thermal Ising ring of three, 20 × 20": [
            [thermal(t, 3, ising, field) for field in fields] for t in temperatures
        ],
        "Noiseless `mesolve` run from rank two": qutip.mesolve(*noiseless),
        "The same with `atol=1e-14`, `rtol=1e-13`": qutip.mesolve(*noiseless, options=precise),
    }


def one_by_one():
    rng = np.random.default_rng(0)

    def model(sites):
        couplings = 1, rng.uniform(0, 1), rng.choice([0, rng.uniform(-1, 0.5)])
        return sites, couplings, rng.uniform(0.2, 2.5), rng.choice([0, rng.uniform(0.02, 0.4)])

    return {
        "Ground states of rings of 4 to 7": [ground(*model(4 + k % 4)) for k in range(80)],
        "Thermal states of rings of 3 to 5": [
            thermal(rng.uniform(0.02, 0.5), *model(3 + k % 3)) for k in range(60)
        ],
        "Fits of dephased GHZ states": [fitted_dephased_ghz(rng) for _ in range(40)],
        "Random states of rank 1 to 8": [ph.random_state(rng, 1 + k % 8) for k in range(80)],
        "GHZ with random noise of rank 1 to 8": [ph.noisy_ghz(rng, 1 + k % 8) for k in range(40)],
    }
