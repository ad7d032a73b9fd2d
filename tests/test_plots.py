import io
import warnings

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, ReactionNetwork, datasets, plots

TIMES = np.linspace(0, 4, 12)
OF_A_MODEL = [
    plots.plot_fit,
    plots.plot_residuals,
    plots.plot_network,
    plots.plot_stoichiometry,
    plots.plot_constants,
]


@pytest.fixture(autouse=True)
def _no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def axes():
    return Figure().add_subplot()


def runs(reactions, k, starts, times=TIMES, noise=0.02, seed=0):
    network, rng = ReactionNetwork.from_string(reactions, k=k), np.random.default_rng(seed)
    curves = [network.simulate(start, times) for start in starts]
    return [
        pd.DataFrame(curve * rng.normal(1, noise, curve.shape), columns=network.species).assign(time=times)
        for curve in curves
    ]


def curves(ax):
    return [line.get_xydata().T for line in ax.lines if line.get_linestyle() in ("-", "--")]


def points(ax):
    return [line.get_xydata().T for line in ax.lines if line.get_linestyle() == "None"]


def texts(artist):
    return [text.get_text() for text in artist.findobj(mpl.text.Text)]


@pytest.fixture(scope="module")
def decay():
    return runs("A -> B", [0.5], [[1, 0], [2, 0], [3, 0]])


@pytest.fixture(scope="module")
def model(decay):
    return MassActionRegressor("A -> B").fit(decay)


@pytest.fixture(scope="module")
def real(decay):
    return ICRNNRegressor(1, "real", n_init=1).fit(decay[:2], X_val=decay[2:])


def test_the_fit_shows_the_readings_and_the_closed_form(model, decay):
    ax = axes()
    assert plots.plot_fit(model, experiment=1, ax=ax) is ax
    np.testing.assert_allclose(points(ax)[0], [TIMES, decay[1]["A"]])
    times, left = curves(ax)[0]
    np.testing.assert_allclose(left, model.x0_[1, 0] * np.exp(-model.k_[0] * times), rtol=2e-3)
    band = ax.collections[0].get_paths()[0]
    assert band.contains_point((2.0, np.interp(2.0, times, left)))
    assert not band.contains_point((2.0, 1.1 * np.interp(2.0, times, left)))


def test_new_experiments_are_shown_against_the_prediction(model, real, decay):
    for each, n_bands in ((model, 2), (real, 0), (make_pipeline("passthrough", model), 2)):
        ax = plots.plot_fit(each, decay[2:], ax=axes())
        predicted = each.predict(decay[2:])[0]["B"]
        np.testing.assert_allclose(np.interp(TIMES, *curves(ax)[1]), predicted, atol=1e-4)
        assert len(ax.collections) == n_bands
        errors = points(plots.plot_residuals(each, decay[2:], ax=axes()))[1][1]
        np.testing.assert_allclose(errors, decay[2]["B"] - predicted, atol=1e-6)


def test_of_200_runs_the_worst_comes_first():
    data = runs("A -> B", [0.5], [[start, 0] for start in np.linspace(1, 2, 200)])
    data[136].loc[5, "A"] *= 1.3
    drawn = plots.plot_fit(MassActionRegressor("A -> B").fit(data))
    assert drawn.shape == (12,)
    assert drawn[0].get_title() == "Experiment 137"
    assert "12 of 200" in drawn[0].figure.get_suptitle()


def test_an_outlier_is_hollow_and_keeps_its_full_residual(decay):
    data = [run.copy() for run in decay]
    data[0].loc[4, "A"] *= 2.0
    robust = MassActionRegressor("A -> B", robust=True).fit(data)
    (hollow,) = [line for line in plots.plot_fit(robust, experiment=0).lines if line.get_mfc() == "none"]
    np.testing.assert_allclose(hollow.get_xydata(), [[TIMES[4], data[0].loc[4, "A"]]])
    errors = np.sort(np.abs(points(plots.plot_residuals(robust, ax=axes()))[0][1]))
    assert errors[-1] > 25  # Twice the truth, at 2 % noise.
    assert 0.6 < np.sqrt(np.mean(errors[:-1] ** 2)) < 1.4


def test_a_faint_species_is_magnified_and_an_unmeasured_one_named():
    reactions = "A -> B; A -> C"
    data = [run.drop(columns="A") for run in runs(reactions, [0.5, 4e-4], [[1, 0, 0]])]
    fitted = MassActionRegressor(reactions, initial={"A": 1}).fit(data)
    ax = plots.plot_fit(fitted, ax=axes())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["B", "C × 1000", "A (not measured)"]
    np.testing.assert_allclose(points(ax)[1][1], 1000 * data[0]["C"])
    np.testing.assert_allclose(points(plots.plot_fit(fitted, magnify=False, ax=axes()))[1][1], data[0]["C"])


def test_log_spaced_times_get_a_log_axis_and_a_smooth_curve(model):
    fitted = MassActionRegressor("2 A -> B").fit(
        runs("2 A -> B", [1.0], [[1, 0]], np.r_[0, np.logspace(-2, 4, 7)])
    )
    ax = plots.plot_fit(fitted, ax=axes())
    assert (ax.get_xscale(), plots.plot_fit(model, ax=axes()).get_xscale()) == ("symlog", "linear")
    between = np.array([0.3, 3.0, 30.0])
    exact = 1 / (1 / fitted.x0_[0, 0] + 2 * fitted.k_[0] * between)
    np.testing.assert_allclose(np.interp(between, *curves(ax)[0]), exact, rtol=0.01)


def test_a_dose_is_a_step_in_the_curve():
    doses = np.where(np.arange(12) == 5, 1.0, 0.0)
    left = np.exp(-0.5 * TIMES) + (TIMES[5] < TIMES) * np.exp(-0.5 * (TIMES - TIMES[5]))
    data = pd.DataFrame(
        {"time": TIMES, "A": left * np.random.default_rng(0).normal(1, 0.01, 12), "dose A": doses}
    )
    fitted = MassActionRegressor("A -> 0").fit(data)
    for X in (None, data):
        times, curve = curves(plots.plot_fit(fitted, X, ax=axes()))[0]
        assert np.diff(curve[np.abs(times - TIMES[5]) < 1e-6]) == pytest.approx([1.0], abs=1e-3)


def test_twenty_species_each_have_a_look_and_a_place_of_their_own():
    data = datasets.make_random(
        n_species=20, n_reactions=18, n_train=2, n_points=10, noise=0.02, random_state=0
    )
    fitted = MassActionRegressor(data.network.equations).fit(data.train)
    handles = plots.plot_fit(fitted, ax=axes()).get_legend().legend_handles
    assert len({(each.get_color(), each.get_marker()) for each in handles}) == 20
    ax = plots.plot_network(fitted)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_bbox_patch()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_scheme_has_the_right_arrows():
    reactions = "2 A <=> B; B + cat -> P + cat; P -> 0"
    ax = plots.plot_network(MassActionRegressor(reactions).fit(runs(reactions, [1, 1, 1, 1], [[1, 0, 1, 0]])))
    at = {text.get_position(): text.get_text() for text in ax.texts}
    arrows = {
        (*(at[end] for end in arrow._posA_posB), arrow.get_arrowstyle().arrow, arrow.get_linestyle())
        for arrow in ax.findobj(FancyArrowPatch)
    }
    assert arrows == {
        ("A", "k1 / k2", "<|-", "-"),
        ("k1 / k2", "B", "-|>", "-"),
        ("B", "k3", "-", "-"),
        ("cat", "k3", "-", ":"),
        ("k3", "P", "-|>", "-"),
        ("P", "k4", "-", "-"),
        ("k4", "∅", "-|>", "-"),
    }
    assert "2" in at.values()


def test_the_heat_map_is_the_matrix(model, real):
    np.testing.assert_array_equal(plots.plot_stoichiometry(real).images[0].get_array(), real.Q_delta_)
    assert plots.plot_stoichiometry(model, orders=True).images[0].get_array().tolist() == [[1], [0]]


def test_a_constant_without_a_bound_has_an_arrow_and_no_dot(decay):
    fitted = MassActionRegressor("A -> B; B -> 0").fit(decay)
    assert fitted.k_interval_[1, 0] == 0
    lines = plots.plot_constants(fitted, ax=axes()).lines
    np.testing.assert_allclose(lines[0].get_xdata(), fitted.k_interval_[0])
    assert [line.get_marker() for line in lines if line.get_ydata()[0] == 1] == ["None", "<", "|"]


def test_the_arrhenius_line_has_the_true_slope_and_a_band_as_wide_as_the_interval():
    def k(kelvin):
        return 0.5 * np.exp(-60e3 / 8.314 * (1 / kelvin - 1 / 310))

    data = [runs("A -> B", [k(T)], [[1, 0]], seed=T)[0].assign(temperature=T) for T in (300, 310, 325)]
    fitted = MassActionRegressor("A -> B").fit(data)
    ax = plots.plot_arrhenius(fitted, ax=axes())
    inverse, drawn = curves(ax)[0]
    np.testing.assert_allclose(drawn, k(1e3 / inverse), rtol=0.03)
    edge, x = ax.collections[0].get_paths()[0].vertices, 1e3 / fitted.reference_temperature_
    near = edge[np.abs(edge[:, 0] - x) == np.abs(edge[:, 0] - x).min(), 1]
    assert near.max() / near.min() == pytest.approx(
        fitted.k_interval_[0, 1] / fitted.k_interval_[0, 0], abs=1e-3
    )


def test_the_loss_curves_are_the_models(real):
    training, validation = curves(plots.plot_loss(real))
    np.testing.assert_array_equal(training[1], real.loss_curve_)
    np.testing.assert_array_equal(validation[1], real.validation_loss_curve_)


def test_scores_are_drawn_against_the_number_of_reactions(decay):
    search = GridSearchCV(ICRNNRegressor(stoichiometry="real", n_init=1), {"n_reactions": [2, 1]}, cv=3)
    with warnings.catch_warnings(action="ignore"):
        search.fit(decay)
    line = plots.plot_scores(search).containers[0].lines[0]
    np.testing.assert_allclose(line.get_xydata().T, [[1, 2], search.cv_results_["mean_test_score"][::-1]])
    np.testing.assert_array_equal(
        plots.plot_stoichiometry(search).images[0].get_array(), search.best_estimator_.Q_delta_
    )
    search.cv_results_["split0_test_score"][0], search.best_index_ = -1e6, 1
    ax = plots.plot_scores(search)
    assert ax.get_ylim()[0] > 0
    assert "far lower, or failed" in texts(ax)
    with pytest.raises(ValueError, match=r"one of \['score'\]"):
        plots.plot_scores(search, metric="mae")


def test_no_reaction_is_said_in_words():
    flat = pd.DataFrame({"time": TIMES, "A": np.random.default_rng(0).normal(1, 0.02, 12)})
    with pytest.warns(UserWarning, match="No reaction"):
        fitted = ICRNNRegressor().fit(flat)
    assert np.ptp(curves(plots.plot_fit(fitted, ax=axes()))[0][1]) == 0
    assert len(points(plots.plot_residuals(fitted))[0][1]) == 12
    for plot in OF_A_MODEL[2:]:
        assert "No reaction was found." in texts(plot(fitted))


@pytest.mark.parametrize("plot", OF_A_MODEL)
def test_names_stay_text_and_global_state_is_left_alone(plot):
    names = ["<script>", "a&b", "$x_", "=1+1", "α-pinene", r"_$\bad{$", "葡萄糖"]
    reactions = "; ".join('"<script>" -> "{}"'.format(name.replace("\\", "\\\\")) for name in names[1:])
    fitted = MassActionRegressor(reactions).fit(runs(reactions, [0.1] * 6, [{"<script>": 1}]))
    before, ax = dict(mpl.rcParams), axes()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert plot(fitted, ax=ax) is ax
        ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert len(caught) <= 1
    shown = "\n".join(texts(ax)).replace("\\\\", "\\")
    assert all(name in shown for name in names[:-1])
    assert "葡" in shown or "U+8461" in shown
    assert dict(mpl.rcParams) == before
    assert not pyplot.get_fignums()


def test_a_refusal_says_why_and_leaves_no_figure(model, real):
    for error, why, call in [
        (ValueError, "does not keep its data", lambda: plots.plot_fit(real)),
        (ValueError, "plot_stoichiometry", lambda: plots.plot_network(real)),
        (ValueError, "no activation energies", lambda: plots.plot_arrhenius(real)),
        (ValueError, "one temperature", lambda: plots.plot_arrhenius(model)),
        (ValueError, "no loss curve", lambda: plots.plot_loss(model)),
        (ValueError, "from 0 to 2", lambda: plots.plot_fit(model, experiment=3)),
        (ValueError, "room for 1", lambda: plots.plot_fit(model, experiment=[0, 1], ax=axes())),
        (ValueError, "one or more of", lambda: plots.plot_residuals(model, species="Z")),
        (TypeError, "GridSearchCV", lambda: plots.plot_scores(model)),
        (TypeError, "fitted regressor", lambda: plots.plot_network("A -> B")),
        (NotFittedError, "not fitted", lambda: plots.plot_constants(ICRNNRegressor())),
    ]:
        with pytest.raises(error, match=why):
            call()
    assert not pyplot.get_fignums()
