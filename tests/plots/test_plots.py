"""The figures draw the right numbers, and render."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle import plots

TIMES = np.linspace(0, 1, 4)
PLOTS = {
    "time": lambda **where: plots.plot_tau3([ph.GHZ, ph.W], **where),
    "triangle": plots.plot_ghz_triangle,
    "surface": plots.plot_tau3_surface,
    "planes": lambda **where: plots.plot_tau3_surface(witnesses=True, **where),
    "error": lambda **where: plots.plot_error_estimate(ph.W, **where),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def result():
    z = ph.on(qutip.sigmaz(), 0)
    return qutip.mesolve(z, qutip.ghz_state(3), TIMES, c_ops=[z])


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


def test_the_tangle_is_drawn_against_the_results_times(result):
    _, ax = plots.plot_tau3(result, method="twirl")
    assert ax.lines[0].get_xdata() == approx(TIMES)
    assert ax.lines[0].get_ydata() == approx(np.exp(-2 * TIMES) * abs(np.cos(2 * TIMES)), abs=1e-4)
    assert not ax.collections


def test_the_band_reaches_the_upper_bound():
    states, exact = [ph.ghz_w(0.9), ph.ghz_w(0.8)], ph.ghz_w_tangle(0.9)
    bounds = qtt.tau3_bounds(states)
    for data, upper in [(states, True), (bounds, False), (bounds.lower, bounds.upper)]:
        _, ax = plots.plot_tau3(data, upper=upper)
        assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == approx(exact)


def test_curves_differ_in_colour_unless_styled():
    _, ax = plots.plot_tau3([1.0, 0.5])
    plots.plot_tau3([1.0, 0.4], ax=ax)
    plots.plot_tau3([1.0, 0.3], ax=ax, color="k", linestyle="--")
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert (ax.lines[2].get_color(), ax.lines[2].get_linestyle()) == ("k", "--")


def test_eight_numbers_are_values_and_not_a_ket():
    values = np.linspace(1, 0, 8)
    assert plots.plot_tau3(values)[1].lines[0].get_ydata() == approx(values)


def test_states_are_drawn_where_they_stand_after_optimisation(result):
    moved = ph.conjugated(ph.white_noise(0.8), ph.local_filter(np.random.default_rng(0), 2))
    for method in ("filter", "normal_form"):
        _, ax = plots.plot_ghz_triangle([ph.normalised(moved), ph.BASIS[0]], method=method)
        points = np.asarray(ax.collections[0].get_offsets())
        assert points == approx(np.array([[0.4, 0.8 * 3**0.5 / 4], [0, 3**0.5 / 4]]), abs=1e-4)
    dots = plots.plot_ghz_triangle(result)[1].collections[0]
    assert np.asarray(dots.get_offsets())[:, 0] == approx(np.exp(-2 * TIMES) / 2, abs=1e-4)
    assert np.asarray(dots.get_array()) == approx(TIMES)


def test_the_witness_planes_meet_the_top_edge_where_the_formulas_say():
    lines = {line.get_label(): line for line in plots.plot_tau3_surface(witnesses=True)[1].lines}
    assert lines["Projector witness"].get_data_3d()[0][1:3] == approx([1 / 4, 3 / 8])
    assert lines[r"Witness $\mathcal{W}_+$"].get_data_3d()[0][1:3] == approx([1 / 16, 3 / 8])


def test_the_error_estimate_spans_the_papers_two_bounds():
    rho = ph.noisy_ghz(np.random.default_rng(0))
    lower, upper = plots.plot_error_estimate(rho)[1].lines[2].get_ydata()
    assert lower == approx(qtt.tau3_lower_bound(rho, method="normal_form"), abs=1e-7)
    assert upper == approx(qtt.tau3_upper_bound(rho, method="geometric"), abs=1e-7)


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
