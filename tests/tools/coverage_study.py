"""The tables of docs/experiments.md and docs/confidence.md.

cd tests; python -m tools.coverage_study [--runs N] [part ...]
"""

import argparse
import time
import warnings
from functools import cache
from itertools import product

import numpy as np
import physics as ph
from experiment import laboratory as lab

from qutip_tangle import experiment, tau3_lower_bound, three_tangle

SCHEMES = ["tomography", "pit", "ghz5", "pit5", "pauli9", "ghz4", "pit3", "pauli5"]
STATES = {
    "W": (ph.W, 0),
    "Product": (ph.projector(np.full(8, 8**-0.5)), 0),
    "p = 0.6955": (ph.white_noise(ph.WHITE_NOISE_THRESHOLD), 0),
    "p = 0.8": (ph.white_noise(0.8), ph.WHITE_NOISE_TANGLES[0.8]),
    "p = 0.9": (ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]),
}
DESIGNS = {
    "Mermin": lab.MERMIN,
    "ZZZ, XXX": ["ZZZ", "XXX"],
    "scan": lab.SCAN,
    "scan, ZZZ": [*lab.SCAN, "ZZZ"],
    **{scheme: experiment.settings(scheme) for scheme in SCHEMES},
}
STABILISERS = ["ZZI", "ZIZ", "IZZ", *lab.MERMIN]

# The calibration is as pessimistic as its uncertainty allows, which flatters the state most.
CALIBRATED = {"readout": lab.ERRORS}
MISCALIBRATED = {"readout": np.add(lab.ERRORS, 0.005), "readout_uncertainty": 0.005}


TURN = ph.local_unitary(np.random.default_rng(1))
HARD_STATES = {
    "W": ph.W,
    "Product": STATES["Product"][0],
    "Threshold": STATES["p = 0.6955"][0],
    "Rank two": ph.ghz_w(0.85),
    "Nearly pure": ph.white_noise(0.99),
}
# No outcome of these is impossible, which is the hard case for the upper end.
TURNED_STATES = {
    "Nearly pure, turned": ph.conjugated(ph.ghz_w(0.99), TURN),
    "Pure, turned": ph.conjugated(ph.GHZ, TURN),
}
ALL_STATES = HARD_STATES | TURNED_STATES
PROJECTORS = {"64 projectors": "HVDR", "SIC": lab.SIC}


@cache
def true_tangle(name, convention):
    """To 1e-5 or so. The tests compare such values with closed forms."""
    if name in ("W", "Product", "Threshold"):
        return 0
    return three_tangle(ALL_STATES[name], convention=convention).value


def experiments(rho, design, shots, runs, errors=lab.IDEAL):
    """For projectors, ``shots`` is the rate: the mean count of a whole setting."""
    if design not in PROJECTORS:
        settings = STABILISERS if design == "stabilisers" else DESIGNS[design]
        return lab.runs(rho, settings, shots, runs, errors, shots)
    found = (lab.photons(rho, PROJECTORS[design], shots, [shots, run]) for run in range(runs))
    return map(experiment.coincidences, found)


def simulated_bounds(rho, design, shots, runs, decimals=None, parities=False, **keywords):
    if permuted := design in ("pit3", "pit5"):
        rho = np.mean([ph.conjugated(rho, p) for p in ph.permutation_matrices()], axis=0)
    errors = lab.ERRORS if "readout" in keywords else lab.IDEAL
    bounds = []
    for run, counts in enumerate(experiments(rho, design, shots, runs, errors)):
        counts = lab.parities(counts) if parities else counts
        if decimals:
            rows = {s: row if parities else dict(enumerate(row)) for s, row in counts.items()}
            counts = {s: {k: round(n / shots, decimals) for k, n in rows[s].items()} for s in rows}
            keywords["shots"] = shots
        found = experiment.tau3_from_counts(counts, seed=run, permuted=permuted, **keywords)
        bounds.append(found.lower)
    return np.array(bounds)


def print_misses(rows, numbers_of_shots, chosen_runs):
    """For rows of (design, note, keywords, runs unless others were chosen).

    A bound can hardly miss unless its design proves the whole tangle. ZZZ with XXX does on the
    dephased state, and Mermin's settings and the scan on the flipped one.
    """
    states = {name: STATES[name] for name in ("W", "Product", "p = 0.6955", "p = 0.9")}
    states["Dephased"] = 0.7 * ph.GHZ + 0.3 * np.diag(ph.GHZ_KET**2), 0.7
    states["Flipped"] = 0.9 * ph.GHZ + 0.1 * np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6, 0.6
    print("| Design | Runs |", " | ".join(states), "|")
    for design, note, keywords, usual_runs in rows:
        runs = chosen_runs or usual_runs
        misses = [
            np.sum(simulated_bounds(rho, design, shots, runs, **keywords) > tangle)
            for (rho, tangle), shots in product(states.values(), numbers_of_shots)
        ]
        cells = [f"{few}, {many}" for few, many in np.reshape(misses, (-1, 2))]
        print(f"| {design} {note} | {runs} |", " | ".join(cells), "|", flush=True)


def coverage(runs=None):
    """Misses at 50 and at 5000 shots a setting."""
    rows = [(design, "", {}, 100 if design in SCHEMES else 40) for design in DESIGNS]
    rows += [("tomography", "roof", {"method": "roof"}, 20)]
    rows += [("pauli5", "readout", CALIBRATED, 100), ("pauli5", "uncertain", MISCALIBRATED, 100)]
    rows += [("Mermin", "uncertain", MISCALIBRATED, 40)]
    print_misses(rows, (50, 5000), runs)


def reduced(runs=None):
    """Misses for parities at 50 and 5000 shots, and for rounded frequencies at 5000 and 10**6."""
    parities = {"parities": True}
    rows = [("stabilisers", "parities", parities, 200), ("Mermin", "parities", parities, 20)]
    print_misses(rows, (50, 5000), runs)
    rows = [("pauli5", f"{n} decimals", {"decimals": n}, 100) for n in (2, 3, 5)]
    rows += [("tomography", "3 decimals", {"decimals": 3}, 20)]
    rows += [("stabilisers", "parities, 3 decimals", {"decimals": 3} | parities, 100)]
    rows += [("Mermin", "3 decimals", {"decimals": 3}, 10)]
    print_misses(rows, (5000, 10**6), runs)


def rounding(runs=15):
    """The median bound at p = 0.9 from counts, and from frequencies of 4, 3 and 2 decimals."""
    for design, shots in product(("pauli5", "tomography"), (1000, 30_000)):
        bounds = [
            np.median(simulated_bounds(ph.white_noise(0.9), design, shots, runs, decimals))
            for decimals in (None, 4, 3, 2)
        ]
        print(f"| {design} | {shots} |", " | ".join(f"{x:.3f}" for x in bounds), "|")


def calibration(runs=20):
    """Warnings for Mermin's settings, if rates of 0.01 are given as those that make M so large."""
    for value in (4, 4.1, 4.2, 4.4):
        rate = (1 - 0.98 * (4 / value) ** (1 / 3)) / 2
        cells = []
        for shots in (1000, 4000, 30_000):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                for counts in lab.runs(ph.GHZ, lab.MERMIN, shots, runs, [(0.01, 0.01)] * 3):
                    experiment.tau3_from_counts(counts, readout=(rate, rate))
            cells.append(str(len(caught)))
        print(f"| {value} |", " | ".join(cells), "|", flush=True)


def designs(runs=15):
    """The median bound at p = 0.9 for equal total numbers of shots, and that for exact values."""
    rho = ph.white_noise(0.9)
    for design, settings in DESIGNS.items():
        bounds = [
            np.median(simulated_bounds(rho, design, total // len(settings), runs))
            for total in (10**3, 10**4, 10**6)
        ]
        values = lab.expectations(rho, settings)
        bounds.append(
            experiment.tau3_from_expectations(values, permuted=design in ("pit3", "pit5"))
        )
        print(f"| {design} | {len(settings)} |", " | ".join(f"{x:.3f}" for x in bounds), "|")


def unsymmetric(runs=5):
    """Both methods on tomography of 0.85 GHZ + 0.15 of a random state, at 100,000 shots each."""
    for rank in (1, 2, 4, 8):
        rho = 0.85 * ph.GHZ + 0.15 * ph.random_state(np.random.default_rng(rank), rank)
        bounds = [
            np.median(simulated_bounds(rho, "tomography", 10**5, runs, method=method))
            for method in ("filter", "roof")
        ]
        bounds.append(tau3_lower_bound(rho, method="roof", tolerance=3e-4))
        print(f"| {rank} |", " | ".join(f"{x:.3f}" for x in bounds), "|")


def print_hard_cases(rows, runs):
    """For rows of (design, convention, note, keywords): misses at 50 and at 5000 shots."""
    print("| Design | Runs |", " | ".join(HARD_STATES), "|")
    for design, convention, note, keywords in rows:
        cells, keywords = [], keywords | {"convention": convention}
        for name, rho in HARD_STATES.items():
            bounds = [simulated_bounds(rho, design, n, runs, **keywords) for n in (50, 5000)]
            few, many = np.sum(np.array(bounds) > true_tangle(name, convention), axis=1)
            cells.append(f"{few}, {many}")
        print(f"| {design}, {convention} {note} | {runs} |", " | ".join(cells), "|", flush=True)


def ckw(runs=20):
    """Misses of the bounds on C. Tomography by the route "roof" is a part of ``interval``."""
    rows = [(design, "ckw", "", {}) for design in ("tomography", "pit", "ghz5", "pit3", "Mermin")]
    rows += [("pauli5", "ckw", "uncertain", MISCALIBRATED)]
    print_hard_cases([*rows, ("pauli5", "ckw", "3 decimals", {"decimals": 3})], runs)


def coincidences(runs=20):
    """Misses on single projectors, and positive bounds on half HHH and half VVV."""
    rows = [("64 projectors", "sqrt"), ("64 projectors", "ckw"), ("SIC", "sqrt")]
    print_hard_cases([(*row, "", {}) for row in rows], runs)
    for rate in (50, 5000):
        bounds = simulated_bounds(np.diag(ph.GHZ_KET**2), "64 projectors", rate, 5 * runs)
        print(f"HHH and VVV at a rate of {rate}: {np.sum(bounds > 0)} of {5 * runs} are positive.")


def print_intervals(design, runs, states, conventions=("sqrt", "ckw"), numbers=(50, 5000)):
    """The misses of the lower and of the upper end, and the mean interval."""
    print(f"| {runs} runs of {design} | Shots | Tangle | Misses | Mean interval | Seconds |")
    for convention, name, shots in product(conventions, states, numbers):
        rho, truth, start = ALL_STATES[name], true_tangle(name, convention), time.process_time()
        found = [
            experiment.tangle_from_counts(counts, convention=convention, seed=run)
            for run, counts in enumerate(experiments(rho, design, shots, runs))
        ]
        lower, upper = np.array([(each.lower, each.upper) for each in found]).T
        print(
            f"| {name}, {convention} | {shots} | {truth:.3f} | {np.sum(lower > truth)}, "
            f"{np.sum(upper < truth)} | {lower.mean():.3f} to {upper.mean():.3f} | "
            f"{(time.process_time() - start) / runs:.1f} |",
            flush=True,
        )


def interval(runs=20):
    """The interval from tomography."""
    print_intervals("tomography", runs, ALL_STATES)


def upper_end(runs=120):
    """More runs where the upper end comes nearest to the tangle."""
    print_intervals("tomography", runs, ["Rank two", "Nearly pure, turned"], ["sqrt"], [5000])


def photon_interval(runs=10):
    """The interval from the 64 projectors."""
    print_intervals("64 projectors", runs, HARD_STATES)


PARTS = designs, unsymmetric, rounding, calibration, coverage, reduced, ckw, coincidences
PARTS = {part.__name__: part for part in (*PARTS, interval, upper_end, photon_interval)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="The tables of the manual's pages on counts.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--runs", type=int, help="for each case; by default those of the manual")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or PARTS:
        PARTS[name](*[arguments.runs] if arguments.runs else [])
