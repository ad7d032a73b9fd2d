"""The plots of models beyond plain mass action."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from sklearn_icrnn import plots


def axes():
    return Figure().add_subplot()


def test_a_signal_is_drawn_as_it_was_read(fitted):
    model = fitted("signal")
    ax = plots.plot_fit(model, experiment=0, species="absorbance", ax=axes())
    times, curve = ax.lines[-1].get_xydata().T
    np.testing.assert_allclose(curve, 3 + 40 * (1 - np.exp(-0.5 * times)), rtol=0.04)
    assert ax.get_ylabel() == "Reading"


def test_a_censored_reading_is_drawn_at_its_limit(fitted):
    (limits,) = [x for x in plots.plot_fit(fitted("censored"), ax=axes()).lines if x.get_marker() == "1"]
    assert limits.get_xydata().tolist() == [[5, 0.03], [6, 0.03], [8, 0.03]]


@pytest.mark.parametrize("kind", ["fed", "ramped", "by_run", "by_label", "bench_errors", "delayed"])
def test_the_curve_passes_through_the_readings(fitted, kind):
    ax = plots.plot_fit(fitted(kind), experiment=-1, species="B", ax=axes())
    (times, readings), curve = (line.get_xydata().T for line in ax.lines)
    np.testing.assert_allclose(np.interp(times, *curve), readings, atol=0.035 * readings.max())


def test_temperatures_are_in_the_users_unit(fitted):
    model = fitted("celsius")
    assert plots.plot_fit(model, experiment=0, ax=axes()).get_title() == "Experiment 1, 25 °C"
    (top,) = plots.plot_arrhenius(model, ax=axes()).child_axes
    assert [label.get_text() for label in top.get_xticklabels()] == ["25", "40", "50"]
    assert plots.plot_fit(fitted("ramped"), ax=axes()).get_title() == "Experiment 1, 295 to 327 K"


def test_the_errors_are_those_that_were_put_in(fitted):
    panels = plots.plot_errors(fitted("bench_errors"), ax=Figure().subplots(4))
    drawn = {ax.get_title(): ax.lines[0].get_xdata() for ax in panels}
    np.testing.assert_allclose(drawn["Response"] / drawn["Response"][0], [1, 0.8, 1], atol=0.02)
    np.testing.assert_allclose(drawn["Speed of each run"], [0.8, 1, 1.25], atol=0.03)
    np.testing.assert_allclose(drawn["Baseline"], [0.02, 0, 0], atol=0.005)
    with pytest.raises(ValueError, match="no response, baseline"):
        plots.plot_errors(fitted("saturating"))


def test_a_profile_crosses_its_line_at_the_ends_of_the_interval(fitted):
    model = fitted("saturating")
    profile, line = plots.plot_profile(model, "Km", ax=axes()).lines
    ends = model.parameters_.loc["Km", ["lower", "upper"]].astype(float)
    np.testing.assert_allclose(np.interp(ends, *profile.get_xydata()[:-1].T), line.get_ydata(), rtol=0.15)
    with pytest.raises(ValueError, match="Vmax"):
        plots.plot_profile(model, "k9")


def test_a_profile_is_flat_where_there_is_no_bound_and_has_a_trough_for_each_optimum(fitted):
    profile, line = plots.plot_profile(fitted("unbounded"), ax=axes()).lines
    assert profile.get_ydata()[0] < line.get_ydata()[0] < profile.get_ydata()[-2]
    bound = fitted("unbounded").k_interval_[1, 1]
    assert np.interp(bound, *profile.get_xydata()[:-1].T) == pytest.approx(line.get_ydata()[0], rel=0.15)
    values, rises = plots.plot_profile(fitted("two_optima"), "k1", ax=axes()).lines[0].get_xydata().T
    assert set(np.round(values[rises < 0.01] / 0.3)) == {1, 5}


def test_each_rival_has_its_own_curve(fitted):
    model = fitted("undecided")
    ax = plots.plot_rivals(model, ax=axes())
    for rival, dashes in zip(model.rivals_[:2], ("-", "--"), strict=True):
        times, curve = next(x for x in ax.lines if x.get_linestyle() == dashes).get_xydata().T
        np.testing.assert_allclose(curve, rival.network.simulate(rival.network.x0, times)[:, 0], rtol=1e-4)
        assert any(text.get_text().startswith(rival.name) for text in ax.get_legend().get_texts())


def test_a_species_that_is_not_determined_is_said_to_be_so_and_has_no_band(fitted):
    ax = plots.plot_fit(fitted("summed"), experiment=0, ax=axes())
    assert "B (not measured, and not determined)" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert len(ax.collections) == 2
