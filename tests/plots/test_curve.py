"""The tangle against time, read back from the artists."""

from collections import deque, namedtuple

import artists as art
import numpy as np
import pandas as pd
import physics as ph
import pytest
from pytest import approx
from scipy import sparse

import qutip_tangle as qtt
from qutip_tangle import plots


def test_the_tangle_is_drawn_against_the_results_times():
    _, ax = plots.plot_tau3(art.dephasing(), method="twirl")
    assert ax.lines[0].get_xdata() == approx(art.TIMES)
    assert ax.lines[0].get_ydata() == approx(
        np.exp(-2 * art.TIMES) * abs(np.cos(2 * art.TIMES)), abs=1e-4
    )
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


def test_the_curve_has_the_librarys_values_for_repaired_states():
    states = [rho for rho, _ in art.STATES.values()]
    with pytest.warns(qtt.UnphysicalStateWarning):
        _, ax = plots.plot_tau3([2 * rho for rho in states])
    assert ax.lines[0].get_ydata() == approx(qtt.tau3_lower_bound(states), abs=1e-9)


@pytest.mark.parametrize("tolerance", [None, 4e-3])
def test_the_enclosed_curve_is_the_tangle_to_within_the_printed_width(tolerance):
    weights = [0.9, 0.89, 0.88]
    states = [ph.ghz_w(p) for p in weights]
    _, ax = plots.plot_tau3(states, method="roof", upper=True, tolerance=tolerance)
    (width,) = art.printed(ax, "enclosed to within $#$")
    missing = [ph.ghz_w_tangle(p) for p in weights] - ax.lines[0].get_ydata()
    assert 0 <= missing.min() <= missing.max() <= width <= (tolerance or 1e-3)
    assert "upper bound" not in art.legend_text(ax)


def test_the_tolerance_reaches_the_bound():
    with pytest.raises(ValueError, match="tolerance must be"):
        plots.plot_tau3(ph.GHZ, method="roof", upper=True, tolerance=1e-9)


@pytest.mark.parametrize(
    ("upper", "widths"),
    [([0.5, 0.2021], [3e-3]), ([0.5, 0.2], [1e-7]), ([0.5, 0.22], []), ([0.5, 0.1], [])],
)
def test_only_a_band_that_is_thin_everywhere_is_called_an_enclosure(upper, widths):
    _, ax = plots.plot_tau3([0.5, 0.2], upper=upper)
    assert list(art.printed(ax, "enclosed to within $#$")) == widths


def test_autoscale_fits_the_axis_to_a_small_tangle():
    weak, exact = art.STATES["weak ket"]
    tangle = qtt.three_tangle([weak, ph.projector(ph.BASIS[0])])
    assert plots.plot_tau3(tangle)[1].get_ylim() == approx((0, 1), abs=0.03)
    _, ax = plots.plot_tau3(tangle, autoscale=True)
    assert ax.get_ylim() == approx((0, exact), abs=0.03 * exact)
    assert ax.get_ylim()[0] < 0 < exact < ax.get_ylim()[1]


def test_autoscale_keeps_bands_and_earlier_curves_in_view():
    _, ax = plots.plot_tau3([1e-3, np.nan], upper=[4e-3, np.nan], autoscale=True)
    assert ax.get_ylim()[1] == approx(4e-3, rel=0.03)
    plots.plot_tau3([1e-4, 0.0], ax=ax, autoscale=True)
    assert ax.get_ylim()[1] == approx(4e-3, rel=0.03)


@pytest.mark.parametrize("values", [[0.0, 0.0], [np.nan, -0.1], []])
def test_autoscale_keeps_the_whole_axis_where_there_is_no_tangle(values):
    assert plots.plot_tau3(values, autoscale=True)[1].get_ylim() == approx((0, 1), abs=0.03)


def test_a_band_that_autoscale_makes_visible_is_named_in_the_legend():
    values, upper = [2e-3, 1e-3], [3e-3, 1e-3]
    assert "enclosed" in art.legend_text(plots.plot_tau3(values, upper=upper)[1])
    _, ax = plots.plot_tau3(values, upper=upper, autoscale=True)
    assert art.legend_text(ax) == "\nLower bound\nUp to the upper bound"


def test_a_lower_bound_alone_is_not_called_the_tangle():
    assert art.legend_text(plots.plot_tau3(ph.GHZ, method="roof")[1]) == '\nLower bound ("roof")'


def test_a_labelled_curve_has_an_entry_for_its_band():
    _, ax = plots.plot_tau3([0.5, 0.2], upper=[0.6, 0.3], label="Mine")
    assert art.legend_text(ax) == "\nMine\nMine: up to the upper bound"


def test_one_state_gets_a_bar_that_can_be_seen():
    rho = ph.ghz_w(0.9)
    bar = art.labelled(plots.plot_tau3(rho, upper=True)[1], "Up to the upper bound")
    assert bar.get_segments()[0][:, 1] == approx([qtt.tau3_lower_bound(rho), ph.ghz_w_tangle(0.9)])
    assert bar.get_linewidth()[0] > 1


def test_a_curve_from_trajectories_says_that_it_is_about_their_average():
    result = art.sampled()
    _, ax = plots.plot_tau3(result)
    assert "average state of 5 trajectories" in art.legend_text(ax)
    assert ax.lines[0].get_ydata() == approx(qtt.tau3_lower_bound(result.average_states))
    assert "average" not in art.legend_text(plots.plot_tau3(art.dephasing())[1])


@pytest.mark.parametrize("form", [np.array, list])
def test_eight_values_that_are_also_a_ket_get_a_warning(form):
    with pytest.warns(UserWarning, match="also a normalised ket") as caught:
        _, ax = plots.plot_tau3(form(ph.GHZ_KET))
    assert caught[0].filename == __file__
    assert ax.lines[0].get_ydata() == approx(ph.GHZ_KET)
    for keywords in ({"times": range(8)}, {"upper": np.ones(8)}):
        assert len(plots.plot_tau3(form(ph.GHZ_KET), **keywords)[1].lines[0].get_ydata()) == 8


@pytest.mark.parametrize(
    ("ket", "keywords"),
    [
        (ph.GHZ_KET[:, None], {}),
        (ph.GHZ_KET + 0j, {}),
        (ph.GHZ_KET * [1, 1, 1, 1, 1, 1, 1, -1], {}),
        (ph.GHZ_KET, {"upper": True}),
        (ph.GHZ_KET, {"times": [2.0]}),
        (ph.GHZ_KET, {"method": "twirl"}),
        (np.kron(ph.GHZ_KET, [1, 0]), {"qubits": (0, 1, 2)}),
    ],
)
def test_numbers_that_cannot_be_values_are_a_ket(ket, keywords):
    assert plots.plot_tau3(ket, **keywords)[1].lines[0].get_ydata() == approx([1])


@pytest.mark.parametrize("label", [0.0, 0, False, np.float64(0), 0.25, (0, 1)])
def test_any_label_is_shown(label):
    _, ax = plots.plot_tau3([0.5, 0.2], upper=[0.6, 0.3], label=label)
    assert art.legend_text(ax) == f"\n{label}\n{label}: up to the upper bound"


@pytest.mark.parametrize("label", ["", "_nolegend_"])
def test_a_curve_can_stay_out_of_the_legend(label):
    assert plots.plot_tau3([0.5, 0.2], upper=[0.6, 0.3], label=label)[1].get_legend() is None


VALUES = {
    "Series": pd.Series,
    "Series of objects": lambda values: pd.Series(values, dtype=object),
    "nullable Series": lambda values: pd.Series(values, dtype="Float64"),
    "reordered Series": lambda values: pd.Series(values, range(len(values))[::-1]),
    "Index": pd.Index,
    "generator": iter,
    "deque": deque,
    "dict's values": lambda values: dict(enumerate(values)).values(),
    "arrays of no axes": lambda values: list(map(np.array, values)),
    "masked array": np.ma.array,
}


@pytest.mark.parametrize("length", [8, 11])
@pytest.mark.parametrize("form", VALUES)
def test_values_in_any_container_are_a_curve(form, length):
    values = np.linspace(1, 0, length)
    line = plots.plot_tau3(VALUES[form](values))[1].lines[0]
    assert line.get_xydata() == approx(np.c_[range(length), values])


def test_numbers_too_many_for_a_ket_are_values_also_as_a_column_or_of_complex_type():
    values = np.linspace(1, 0, 11)
    for form in (pd.DataFrame(values), values[:, None], values + 0j):
        assert plots.plot_tau3(form)[1].lines[0].get_ydata() == approx(values)


def test_a_masked_value_leaves_a_gap():
    line = plots.plot_tau3(np.ma.masked_greater([0.5, 7, 0.2], 1))[1].lines[0]
    assert line.get_ydata() == approx([0.5, np.nan, 0.2], nan_ok=True)


def test_a_series_is_drawn_against_its_index():
    _, ax = plots.plot_tau3(pd.Series([1.0, 0.5, 0.2], [0, 0.5, 2]))
    assert (list(ax.lines[0].get_xdata()), ax.get_xlabel()) == ([0, 0.5, 2], "Time")


def test_columns_whose_labels_and_positions_disagree_are_refused():
    lower, upper = pd.Series([0.5, 0.2]), pd.Series([0.3, 0.6], [1, 0])
    with pytest.raises(ValueError, match=r"different orders.*sort_index"):
        plots.plot_tau3(lower, upper=upper)
    band = plots.plot_tau3(lower.sort_index(), upper=upper.sort_index())[1].collections[0]
    assert [0, 0.6] in band.get_paths()[0].vertices.tolist()


def test_states_are_not_taken_for_values():
    bits = [f"{index:03b}" for index in range(8)]
    pair = namedtuple("Polaritons", "lower upper")
    for states, tangles in [
        (pd.Series(ph.GHZ_KET, bits).sort_values(), [1]),
        (sparse.csr_array(ph.GHZ), [1]),
        (iter([ph.GHZ, ph.W]), [1, 0]),
        (pair(ph.qobj(ph.GHZ), ph.qobj(ph.W)), [1, 0]),
        (pair(ph.GHZ_KET, ph.W_KET), [1, 0]),
    ]:
        assert plots.plot_tau3(states)[1].lines[0].get_ydata() == approx(tangles)


def test_a_tangle_is_drawn_as_it_is_with_its_times(monkeypatch):
    tangle = qtt.three_tangle(art.dephasing())
    monkeypatch.setattr(np.linalg, "eigh", None)  # nothing can be computed
    _, ax = plots.plot_tau3(tangle)
    assert ax.lines[0].get_xdata() == approx(art.TIMES)
    assert ax.lines[0].get_ydata().tolist() == tangle.value.tolist()
    assert art.printed(ax, "to within $#$") >= (tangle.upper - tangle.lower).max()
    assert plots.plot_tau3(tangle[2])[1].lines[0].get_xdata() == approx([art.TIMES[2]])
    with pytest.raises(ValueError, match="method has no effect on a Tangle"):
        plots.plot_tau3(tangle, method="roof")


def test_a_wide_tangle_shows_its_band():
    tangle = qtt.three_tangle([ph.white_noise(0.8), ph.white_noise(0.9)], uncertainty=1e-3)
    band = art.labelled(plots.plot_tau3(tangle)[1], "Between the proved bounds")
    assert set(band.get_paths()[0].vertices[:, 1]) == {*tangle.lower, *tangle.upper}
