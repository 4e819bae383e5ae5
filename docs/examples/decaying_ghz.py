"""A GHZ state loses its three-tangle as each of its qubits decays."""

import numpy as np
import qutip

import qutip_tangle
from qutip_tangle import plots

decay = [qutip.expand_operator(qutip.destroy(2), dims=[2, 2, 2], targets=k) for k in range(3)]
times = np.linspace(0, 0.3, 31)
result = qutip.mesolve(qutip.qzero([2, 2, 2]), qutip.ghz_state(3), times, c_ops=decay)

bounds = qutip_tangle.tau3_bounds(result)
print(" time   lower   upper")
for row in np.column_stack([times, *bounds])[::3]:
    print("{:5.2f}  {:.4f}  {:.4f}".format(*row))

fig, ax = plots.plot_tau3(bounds, times=times)
fig.savefig("decaying_ghz.png", dpi=150)
print("The figure is in decaying_ghz.png.")
