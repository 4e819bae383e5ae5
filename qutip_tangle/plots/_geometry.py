"""Landmarks among the GHZ-symmetric states, as coordinates (x, y)."""

import numpy as np

TOP = np.sqrt(3) / 4
GHZ, LOWER_CORNER = np.array([0.5, TOP]), np.array([0, -1 / (4 * np.sqrt(3))])
TRIANGLE = np.array([[-0.5, TOP], GHZ, LOWER_CORNER, [-0.5, TOP]]).T

# Where the GHZ/W line ends, and both of the paper's witnesses touch it.
P = np.array([3 / 8, np.sqrt(3) / 6])

# The GHZ/W line from the top edge to P.
V = np.linspace(0, 1, 81)

LEVELS = 0.2, 0.4, 0.6, 0.8
CORNERS = {1: r"GHZ$_+$", -1: r"GHZ$_-$"}
