"""A GHZ state loses its three-tangle as each of its qubits decays."""

import numpy as np
import qutip

import qutip_tangle
from qutip_tangle import plots

decay = [qutip.expand_operator(qutip.destroy(2), dims=[2, 2, 2], targets=k) for k in range(3)]
times = np.linspace(0, 0.3, 301)
result = qutip.mesolve(qutip.qzero([2, 2, 2]), qutip.ghz_state(3), times, c_ops=decay)

bounds = qutip_tangle.tau3_bounds(result, method="roof")  # the tangle, enclosed to within 1e-3
quick = qutip_tangle.tau3_lower_bound(result)  # the default: a quick lower bound

# Lower bounds are rounded down and upper bounds up, so that the printed numbers are bounds too.
down, up = np.floor(1e4 * np.array([quick, bounds.lower])) / 1e4, np.ceil(1e4 * bounds.upper) / 1e4
print("time   quick   lower   upper")
for row in np.column_stack([times, *down, up])[::30]:
    print("{:4.2f}  {:.4f}  {:.4f}  {:.4f}".format(*row))

fig, ax = plots.plot_tau3(bounds, times=times)
plots.plot_tau3(quick, times=times, label="Quick lower bound", linestyle="--", ax=ax)
ax.set_xlabel(r"Time $\gamma t$")
fig.savefig("decaying_ghz.png", dpi=150)
print("The figure is in decaying_ghz.png.")
