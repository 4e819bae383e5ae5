"""A user's script for ``mypy --strict``, which also fails if an ignored error does not occur.

It is checked and never run.
"""

import dataclasses
from typing import Any

import numpy as np
import qutip  # type: ignore[import-untyped]
from numpy.typing import NDArray
from typing_extensions import assert_type

import qutip_tangle

rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
result = qutip.mesolve(0 * rho, rho, [0, 1], e_ops=[qutip_tangle.tau3_e_op(method="twirl")])
array = np.eye(8) / 8

# Ordinary use passes.
one: float = qutip_tangle.tau3_lower_bound(rho, method="sos", uncertainty=1e-6)
peak: float = qutip_tangle.tau3_lower_bound(result, qubits=(0, 1, 2), levels=(0, 1)).max()
rounded: float = round(qutip_tangle.tau3_upper_bound(array, method="geometric", seed=1), 3)
written_out: float = qutip_tangle.tau3([1, 0, 0, 0, 0, 0, 0, 0])
nested: float = qutip_tangle.tau3_approx([[rho], [rho]])[0, 0]
assert_type(qutip_tangle.tau3_lower_bound([rho, rho]), NDArray[np.float64])
assert_type(qutip_tangle.tau3(states=(array for _ in range(3))), NDArray[np.float64])
lower, upper = qutip_tangle.tau3_bounds(result, options={"map": "parallel"})

tangle = qutip_tangle.three_tangle(result, tolerance=1e-4, timeout=60)
assert_type(tangle[0].refined(1e-5).decomposition.value, float)
assert_type([each.verify() for each in tangle], list[bool])
assert_type(max(tangle), qutip_tangle.Tangle)
assert_type(sorted(tangle)[0].verify(), bool)
assert_type(tangle[(tangle != 0) & (tangle < 0.5)], qutip_tangle.Tangle)
is_null: bool = tangle[0] == 0
share: float = round(tangle[0], 3) + abs(tangle[1]) + (1 - tangle[0]) ** 2 + tangle[0].uncertainty
total = sum(tangle) + np.sqrt(tangle).max() + (2 * tangle - tangle / np.ones(2)).mean()
names = {tangle[0]: tangle[0].state.tr()}
assert_type(qutip_tangle.tau3([rho], convention="ckw"), NDArray[np.float64])

certificate: qutip_tangle.Certificate = qutip_tangle.certify(rho, max_norm=20)
assert_type(qutip_tangle.certify(state=rho).verify(), bool)
assert_type(qutip_tangle.certify(array).norm, float)
assert_type(qutip_tangle.certify(result)[-1].value, float)
assert_type(qutip_tangle.certify([[rho], [rho]])[0][0].value, float)
assert_type([each.verify() for each in qutip_tangle.certify([rho, rho])], list[bool])
assert_type(len(qutip_tangle.decompose(result)), int)
assert_type(qutip_tangle.decompose(rho).value, float)
forged = dataclasses.replace(qutip_tangle.certify(rho), value=1.0)
objects: NDArray[Any] = qutip_tangle.decompose([array, array])[:1].ravel()

pipeline = qutip_tangle.pipeline_super(rho, "normal_form", "fidelity")
exact: float = qutip_tangle.tau3_ghz_symmetric(pipeline(rho))
assert_type(qutip_tangle.tau3_ghz_symmetric([rho, rho]), NDArray[np.float64])
assert_type(qutip_tangle.ghz_coordinates([rho, rho])[0], NDArray[np.float64])
assert_type(qutip_tangle.ghz_w_line(0.5), tuple[float, float])
assert_type(qutip_tangle.ghz_w_line([0, 0.5])[0], NDArray[np.float64])
line = qutip_tangle.ghz_w_line(np.linspace(-1, 1))[0].max()

fig, ax = qutip_tangle.plots.plot_tau3(result, upper=True)
counts = qutip_tangle.experiment.simulate_counts(rho, "ghz4", 100, seed=1)
assert_type(qutip_tangle.experiment.tau3_from_counts(counts).lower, float)
interval = qutip_tangle.experiment.tangle_from_counts(counts, convention="ckw")
assert_type(interval.upper, float)
scan = [(qutip_tangle.experiment.equator(phi),) * 3 for phi in np.linspace(0, 3, 8)]
errors = [(0.01, 0.03)] * 3
counts = qutip_tangle.experiment.simulate_counts(rho, [*scan, "ZZZ"], 100, readout=errors)
estimate = qutip_tangle.experiment.tau3_from_counts(
    counts, method="roof", qubits=(0, 1, 2), readout=errors, readout_uncertainty=1e-3
)
assert_type(estimate.paulis, dict[str, float] | None)
assert_type(qutip_tangle.experiment.best_route(counts) == "roof", bool)

# Slips fail.
qutip_tangle.tau3(rho, convention="root")  # type: ignore[call-overload]
qutip_tangle.three_tangle(rho, convention="root")  # type: ignore[arg-type]
print(tangle[0].wittness)  # type: ignore[attr-defined]
qutip_tangle.experiment.tau3_from_counts(counts, method="sos")  # type: ignore[arg-type]
qutip_tangle.certify(rho).verfy()  # type: ignore[attr-defined]
qutip_tangle.certify(result)[0].verfy()  # type: ignore[attr-defined]
qutip_tangle.certify([rho, rho]).verify()  # type: ignore[attr-defined]
print(qutip_tangle.decompose(rho).wieghts)  # type: ignore[attr-defined]
qutip_tangle.tau3_lower_bound(rho, method="fliter")  # type: ignore[call-overload]
qutip_tangle.tau3_upper_bound(rho, method="filter")  # type: ignore[call-overload]
qutip_tangle.certify(rho, maxnorm=20)  # type: ignore[call-overload]
qutip_tangle.tau3_bounds(rho, method="fliter")  # type: ignore[arg-type]
qutip_tangle.tau3_e_op(criterion="fidelty")  # type: ignore[arg-type]
qutip_tangle.align(rho, "overlap")  # type: ignore[arg-type]
qutip_tangle.pipeline_super(rho, "sos")  # type: ignore[arg-type]
qutip_tangle.ghz_witness("best")  # type: ignore[arg-type]
qutip_tangle.plots.plot_tau4(result)  # type: ignore[attr-defined]
