"""What all figures have in common."""

import sys

import matplotlib.pyplot as plt
import physics as ph
import pytest
import qutip
from pytest import approx

from qutip_tangle import plots

PLOTS = {
    "time": lambda **where: plots.plot_tau3([ph.GHZ, ph.W], **where),
    "triangle": plots.plot_ghz_triangle,
    "surface": plots.plot_tau3_surface,
    "planes": lambda **where: plots.plot_tau3_surface(witnesses=True, **where),
    "error": lambda **where: plots.plot_error_estimate(ph.W, **where),
}


@pytest.mark.parametrize("name", PLOTS)
def test_plots_follow_qutips_conventions(name):
    fig, ax = PLOTS[name]()
    fig.canvas.draw()
    assert ax.figure is fig
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert PLOTS[name](ax=ax) == (fig, ax)
    given = plt.figure()
    assert PLOTS[name](fig=given)[1].figure is given


@pytest.mark.parametrize(
    "plot", [plots.plot_tau3, plots.plot_ghz_triangle, plots.plot_error_estimate]
)
@pytest.mark.parametrize("kept", [0.64, 0])
def test_plots_of_states_take_qubits_and_levels(plot, kept):
    def ket(*levels):
        return qutip.basis([2, 3, 3, 3], [0, *levels])

    state = (kept / 2) ** 0.5 * (ket(0, 0, 0) + ket(2, 2, 2)) + (1 - kept) ** 0.5 * ket(1, 1, 1)
    _, ax = plot(state, qubits=(1, 2, 3), levels=(0, 2))
    if plot is plots.plot_ghz_triangle:
        assert ph.symmetric_tangle(*ax.collections[0].get_offsets()[0]) == approx(kept, abs=1e-6)
    else:
        (heights,) = [line.get_ydata() for line in ax.lines if line.get_label()[0] in "LT"]
        assert heights == approx(kept, abs=1e-6)


def test_bad_arguments_are_explained():
    with pytest.raises(ValueError, match="times has shape"):
        plots.plot_tau3([1.0, 0.5], times=[0, 1, 2])
    with pytest.raises(ValueError, match="values already computed"):
        plots.plot_tau3([1.0, 0.5], upper=True)
    with pytest.raises(ValueError, match="Expected one series"):
        plots.plot_tau3([[ph.GHZ, ph.W]] * 2)
    with pytest.raises(ValueError, match="projection='3d'"):
        plots.plot_tau3_surface(ax=plt.subplots()[1])


@pytest.mark.parametrize("name", PLOTS)
def test_without_matplotlib_the_error_says_what_to_install(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[graphics\]"'):
        PLOTS[name]()
