"""Clamps absorb rounding only: a fault put into a kernel must come out as an error."""

from functools import partial

import numpy as np
import physics as ph
import pytest

import qutip_tangle as qtt
from qutip_tangle._checks import rounding
from qutip_tangle._checks.consistency import at_least, at_most
from qutip_tangle._math import pure
from qutip_tangle._methods import norm_limit, table
from qutip_tangle._methods.decomposition import paper_estimates
from qutip_tangle._methods.table import METHODS
from qutip_tangle._methods.twirl import tangent

NOISY = ph.white_noise(0.9)


def shift(monkeypatch, module, name, by):
    original = getattr(module, name)

    def shifted(*arguments, **keywords):
        found = original(*arguments, **keywords)
        if hasattr(found, "value"):
            return found._replace(value=found.value + by)
        return np.add(found, by)

    monkeypatch.setattr(module, name, shifted)


def test_rounding_is_absorbed_and_nothing_more():
    assert at_most([0.5, 1 + 1e-15], 1, "It").tolist() == [0.5, 1]
    assert at_least([0.5, -1e-15], 0, "It").tolist() == [0.5, 0]
    for clamp, value in [(at_most, 1e-9), (at_least, -1e-9), (at_most, np.nan), (at_least, np.nan)]:
        with pytest.raises(RuntimeError, match=r"It is .* more than rounding"):
            clamp([0, value], 0, "It")


def geometric(state):
    return qtt.tau3_upper_bound(state, method="geometric")


FAULTS = {
    "lower above 1": (tangent, "evaluate", 0.05, qtt.tau3_lower_bound, ph.GHZ),
    "both above 1": (tangent, "evaluate", 0.05, qtt.tau3_bounds, ph.GHZ),
    "lower above upper": (tangent, "evaluate", 1e-5, qtt.tau3_bounds, NOISY),
    "lower above the upper one before it is loosened": (
        *(tangent, "evaluate", 1e-3),
        *(lambda state: qtt.tau3_bounds(state, uncertainty=1e-6), ph.DEGENERATE["top edge"][0]),
    ),
    "lower above its proof": (tangent, "evaluate", 1e-9, qtt.certify, NOISY),
    "symmetric above 1": (tangent, "evaluate", 0.05, qtt.tau3_ghz_symmetric, ph.GHZ),
    "approximation above 1": (tangent, "four_element_bound", 0.05, qtt.tau3_approx, ph.GHZ),
    "pure above 1": (pure, "tangle", 0.05, qtt.tau3, ph.GHZ),
    "average above 1": (rounding, "members", 0.05, qtt.decompose, ph.GHZ),
    "upper above 1": (paper_estimates, "geometric_estimate", 0.05, geometric, ph.GHZ),
    "upper below 0": (paper_estimates, "geometric_estimate", -0.05, geometric, ph.W),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_not_clamped_away(fault, monkeypatch):
    module, name, by, function, state = FAULTS[fault]
    function(state)
    shift(monkeypatch, module, name, by)
    if module is paper_estimates:  # the table holds the function itself
        solve = partial(table._estimate, paper_estimates.geometric_estimate)
        monkeypatch.setitem(METHODS, "geometric", METHODS["geometric"]._replace(solve=solve))
    with pytest.raises(RuntimeError, match="more than rounding"):
        function(state)


def test_a_witness_that_was_not_scaled_to_its_ceiling_is_noticed(monkeypatch):
    original = norm_limit.proved_within
    monkeypatch.setattr(norm_limit, "proved_within", lambda *arguments: original(*arguments[:4]))
    with pytest.raises(RuntimeError, match="more than rounding"):
        qtt.certify(ph.ghz_w(0.8), method="normal_form", max_norm=3)


def test_a_line_that_leaves_the_state_space_is_noticed(monkeypatch):
    eigvalsh = np.linalg.eigvalsh
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrices: 0.99 * eigvalsh(matrices))
    with pytest.raises(RuntimeError, match="left the state space"):
        geometric(NOISY)
