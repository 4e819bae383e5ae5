"""From counts to a number: how does the interval for the tangle narrow with the shots?"""

import matplotlib.pyplot as plt
import numpy as np
import qutip

from qutip_tangle import experiment, three_tangle

rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
truth = three_tangle(rho).value

shots, found = [30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000], []
for run, number in enumerate(shots):
    # Your own counts go in place of the simulated ones: {"XXX": {"000": 233, ...}, "XXY": ...}
    counts = experiment.simulate_counts(rho, "tomography", number, seed=run)
    found.append(experiment.tangle_from_counts(counts, confidence=0.95))
    print(number, found[-1])
lower, value, upper = np.array([(each.lower, each.value, each.upper) for each in found]).T

fig, ax = plt.subplots(figsize=(5.5, 3.8), layout="constrained")
ax.axhline(truth, color="black", linestyle="--", label="The state's tangle")
ax.vlines(shots, lower, upper, color="0.6")
ax.plot(shots, upper, "v", color="#D55E00", mfc="white", label="Upper end, a likelihood limit")
ax.plot(shots, value, "o", color="black", markersize=4, label="Tangle of the likeliest state")
ax.plot(shots, lower, "^", color="#0072B2", label="Lower end, guaranteed")
ax.set(xscale="log", xlabel="Shots for each of 27 settings", ylabel=r"Three-tangle $\tau_3$")
ax.legend(title="95% interval of one experiment", frameon=False, loc="lower right")
fig.savefig("from_counts.png", dpi=150)

assert np.sum((truth < lower) | (upper < truth)) <= 1  # what 95% confidence allows
assert upper[-1] - lower[-1] < 0.03
