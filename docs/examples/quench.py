"""Three spins of a closed chain after a quench, where the quick bound misses most of the tangle."""

import numpy as np
import qutip

from qutip_tangle import plots, tau3_lower_bound, three_tangle

x, z = (
    [qutip.expand_operator(pauli, dims=[2] * 5, targets=k) for k in range(5)]
    for pauli in (qutip.sigmax(), qutip.sigmaz())
)
chain = sum(x[k] * x[k + 1] for k in range(4)) + 0.7 * sum(z)
times = np.linspace(0, 1.5, 150)
result = qutip.sesolve(chain, qutip.basis([2] * 5, [0] * 5), times)

tangle = three_tangle(result, qubits=(0, 1, 2))
curve = tau3_lower_bound(result, qubits=(0, 1, 2), method="roof", tolerance=0.02)
quick = tau3_lower_bound(result, qubits=(0, 1, 2))

fig, ax = plots.plot_tau3(tangle, autoscale=True)
for bound, label, style in [(curve, "Lower bound within 0.02", ":"), (quick, "Quick bound", "--")]:
    plots.plot_tau3(bound, times=times, label=label, linestyle=style, autoscale=True, ax=ax)
ax.set_xlabel("Time $Jt$")
fig.savefig("quench.png", dpi=150)

assert np.all((tangle.lower - 0.02 <= curve) & (curve <= tangle.upper))
assert tangle.lower.max() > 0.35 and quick[tangle.value.argmax()] == 0
