"""How often the 95% bound is above the truth: cd tests; python -m tools.coverage_study [runs]"""

import sys

import numpy as np
import physics as ph

from qutip_tangle import experiment

SCHEMES = ["tomography", "pit", "ghz5", "pit5", "pauli9", "ghz4", "pit3", "pauli5"]
STATES = {
    "W": (ph.W, 0),
    "Product": (ph.projector(np.full(8, 8**-0.5)), 0),
    "p = 0.6955": (ph.white_noise(ph.WHITE_NOISE_THRESHOLD), 0),
    "p = 0.8": (ph.white_noise(0.8), ph.WHITE_NOISE_TANGLES[0.8]),
    "p = 0.9": (ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]),
}


def simulated_bounds(rho, scheme, shots, runs, confidence=0.95):
    permuted = scheme in ("pit3", "pit5")
    bounds = []
    for run in range(runs):
        counts = experiment.simulate_counts(rho, scheme, shots, seed=10**6 + run, permuted=permuted)
        keywords = {"confidence": confidence, "seed": run, "permuted": permuted}
        bounds.append(experiment.tau3_from_counts(counts, **keywords).lower)
    return np.array(bounds)


def main(runs=500):
    print("| Route | Shots |", " | ".join(STATES), "| Median bound at p = 0.9 |")
    print("|---" * (len(STATES) + 3) + "|")
    for scheme in SCHEMES:
        for shots in (50, 200, 5000):
            cells = []
            for rho, tangle in STATES.values():
                bounds = simulated_bounds(rho, scheme, shots, runs)
                cells.append(f"{np.mean(bounds > tangle):.1%}")
            print(f"| `{scheme}` | {shots} |", " | ".join(cells), f"| {np.median(bounds):.3f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
