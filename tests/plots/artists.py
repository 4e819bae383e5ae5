"""Read back what a figure shows, and the states to show."""

import re

import numpy as np
import physics as ph
import qutip
from matplotlib.legend import Legend

TOP = 3**0.5 / 4
TIMES = np.linspace(0, 1, 4)
WEAK = ph.normalised(ph.projector(ph.BASIS[0] + 0.01 * ph.BASIS[7]))
HADAMARDS = qutip.tensor([qutip.gates.snot()] * 3).full()

# States and their exact tangles.
STATES = {
    "weak ket": (WEAK, 0.02 / 1.0001),
    "product": (ph.projector(ph.BASIS[0]), 0),
    "GHZ/W 0.9": (ph.ghz_w(0.9), ph.ghz_w_tangle(0.9)),
    "GHZ/W 0.7": (ph.ghz_w(0.7), ph.ghz_w_tangle(0.7)),
    "rotated GHZ": (ph.conjugated(ph.GHZ, HADAMARDS), 1),
    "rotated noise": (ph.conjugated(ph.white_noise(0.8), HADAMARDS), ph.WHITE_NOISE_TANGLES[0.8]),
}


def dephasing(solver=qutip.mesolve, **keywords):
    z = ph.on(qutip.sigmaz(), 0)
    return solver(z, qutip.ghz_state(3), TIMES, c_ops=[z], **keywords)


def sampled():
    return dephasing(qutip.mcsolve, ntraj=5, seeds=1, options={"progress_bar": False})


def legend_text(ax):
    legends = [child for child in ax.get_children() if isinstance(child, Legend)]
    texts = [text for each in legends for text in (each.get_title(), *each.get_texts())]
    return "\n".join(text.get_text() for text in texts)


def printed(ax, pattern):
    """The numbers in the legends that stand where the pattern has a #."""
    text = re.sub(r" \\times 10\^\{(-?\d+)\}", r"e\1", legend_text(ax))
    return np.array(re.findall(re.escape(pattern).replace(r"\#", r"([\d.e-]+)"), text), dtype=float)


def labelled(ax, label):
    (artist,) = [child for child in ax.get_children() if child.get_label() == label]
    return artist


def grey(colour):
    return np.dot(np.ravel(colour)[:3], [0.299, 0.587, 0.114])
