import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

from sklearn_icrnn import MassActionRegressor, datasets

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CHAIN, STARTS = "A -> B; B -> C", [{"A": 1.0}, {"A": 2.0, "B": 0.5}, {"A": 0.6, "C": 0.3}]


@pytest.mark.parametrize("k", [[2.0, 0.3, 0.7], [50.0, 20.0, 0.1], [0.05, 0.01, 3.0]])
def test_constants_come_in_the_order_written(measure, k):
    steps, starts = "A + B <=> C; C -> D", [{"A": 1.0, "B": 0.6}, {"A": 0.3, "C": 1.0}]
    runs = measure(steps, k, starts, np.append(0, np.geomspace(0.01, 20, 15)), noise=0)
    model = MassActionRegressor(steps).fit([run[run.columns[::-1]] for run in runs])
    assert model.species_ == ["D", "C", "B", "A"]
    assert_allclose(model.k_, k, rtol=1e-4)


def test_robertson_needs_no_guess():
    data = datasets.make_robertson(n_train=4, n_validation=0, random_state=0)
    assert_allclose(
        MassActionRegressor(data.network.equations).fit(data.train).k_, [0.04, 3e7, 1e4], rtol=5e-3
    )


def test_fractional_orders():
    time = np.linspace(0, 3, 12)
    run = pd.DataFrame({"time": time, "A": (1 + 0.3 * time) ** -2})
    assert MassActionRegressor("1.5 A -> B").fit(run).k_ == pytest.approx([0.4], rel=1e-5)


def test_constant_noise_is_least_squares(measure):
    (run,) = measure("A -> 0", 0.7, [{"A": 3.0}], noise=0.05)
    best, covariance = curve_fit(
        lambda t, start, k: start * np.exp(-k * t), run["time"], run["A"], xtol=1e-12
    )
    model = MassActionRegressor("A -> 0", noise="constant").fit(run)
    assert_allclose([model.x0_[0, 0], model.k_[0]], best, rtol=1e-5)
    assert_allclose([model.x0_stderr_[0, 0], model.k_stderr_[0]], np.sqrt(np.diag(covariance)), rtol=1e-3)


def test_proportional_noise_is_least_squares_weighted_by_the_curve(measure):
    (run,) = measure("A -> 0", 0.5, [{"A": 3.0}], noise=0.1)
    best = [3.0, 0.5]
    for _ in range(6):
        sigma = np.exp(-best[1] * run["time"])
        best, _ = curve_fit(lambda t, start, k: start * np.exp(-k * t), run["time"], run["A"], best, sigma)
    model = MassActionRegressor("A -> 0", noise="proportional").fit(run)
    assert_allclose([model.x0_[0, 0], model.k_[0]], best, rtol=1e-3)


@pytest.mark.parametrize(
    ("form", "relative", "constant"),
    [("constant", 0, 0.02), ("proportional", 0.04, 0), ("two-component", 0.05, 0.005)],
)
def test_the_form_and_size_of_the_noise_are_found(measure, form, relative, constant):
    runs = measure(CHAIN, [1.0, 0.6], STARTS, np.linspace(0, 6, 150), relative, constant)
    noise = MassActionRegressor(CHAIN).fit(runs).noise_
    assert (noise.form, noise.per_species) == (form, False)
    assert_allclose([noise.relative["B"], noise.constant["B"]], [relative, constant], rtol=0.2)


def test_each_species_gets_its_own_noise_if_they_differ(measure):
    sizes, rng = {"A": 0.002, "B": 0.05, "C": 0.01}, np.random.default_rng(0)
    runs = measure(CHAIN, [1.0, 0.6], STARTS, np.linspace(0, 6, 100), noise=0)
    runs = [run.assign(**{name: rng.normal(run[name], size) for name, size in sizes.items()}) for run in runs]
    assert MassActionRegressor(CHAIN).fit(runs).noise_.constant == pytest.approx(sizes, rel=0.15)


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
def test_fitted_starts_beat_the_first_row_and_keep_its_zeros(measure):
    runs = measure(CHAIN, [1.0, 0.6], STARTS, np.linspace(0, 5, 100), noise=0.05)
    truth = [[1.0, 0, 0], [2.0, 0.5, 0], [0.6, 0, 0.3]]
    assert_allclose(MassActionRegressor(CHAIN).fit(runs).x0_, truth, rtol=0.04)
    first_rows = [run.loc[0, ["A", "B", "C"]] for run in runs]
    assert_allclose(MassActionRegressor(CHAIN, "exact").fit(runs).x0_, first_rows)


def test_a_mapping_states_values_at_time_zero_in_fit_and_predict(measure):
    times = np.linspace(1, 6, 12)
    runs = measure(CHAIN, [1.0, 0.4], [{"A": 2.0}] * 2, times, noise=0, keep="BC")
    model = MassActionRegressor(CHAIN, {"A": 2.0, "B": 0, "C": 0}).fit(runs)
    assert_allclose(model.k_, [1.0, 0.4], rtol=1e-4)
    assert_allclose(model.x0_, [[0, 0, 2.0]] * 2)
    (later,) = measure(CHAIN, [1.0, 0.4], [{"A": 2.0}], times + 2, noise=0, keep="BC")
    assert_allclose(model.predict(later.assign(B=np.nan, C=np.nan)), later, atol=1e-4)
    assert model.score(later) > 0.9999


@pytest.mark.parametrize("first", [0.0, 0.5])
def test_an_unmeasured_intermediate_is_absent_at_time_zero(measure, first):
    times, starts = np.linspace(first, 5, 20), [{"A": 1.0}, {"A": 2.0}, {"A": 3.0, "C": 1.0}]
    *runs, new = measure(CHAIN, [1.0, 0.4], starts, times, noise=0, keep="AC")
    model = MassActionRegressor(CHAIN).fit(runs)
    assert model.species_ == ["A", "C", "B"]
    assert_allclose(model.k_, [1.0, 0.4], rtol=1e-4)
    assert_allclose(model.predict(new), new, atol=1e-3)


def test_an_unmeasured_reactant_gets_one_start_that_predictions_reuse(measure):
    starts = [{"A": 1.0, "B": 0.7}, {"A": 2.0, "B": 0.7}, {"A": 0.4, "B": 0.7}]
    *runs, new = measure("A + B -> C", 0.9, starts, noise=0, keep="AC")
    model = MassActionRegressor("A + B -> C").fit(runs)
    assert_allclose([*model.k_, *model.x0_[:, 2]], [0.9, 0.7, 0.7], rtol=1e-4)
    assert_allclose(model.predict(new), new, atol=1e-4)


def test_a_loading_is_given_in_the_first_row_only(measure):
    steps, starts = "S + cat -> P + cat", [{"S": 1.0, "cat": amount} for amount in (0.02, 0.05, 0.1)]
    full = measure(steps, 8.0, starts, noise=0)
    *runs, new = [run.assign(cat=run["cat"].where(run["time"] == 0)) for run in full]
    model = MassActionRegressor(steps).fit(runs)
    assert model.k_ == pytest.approx([8.0], rel=1e-4)
    assert_allclose(model.predict(new), full[-1], atol=1e-4)


def test_half_the_species_unmeasured(measure):
    steps, k = "A + B <=> C; C -> D + E; D -> F", [1.0, 0.1, 2.0, 0.8]
    starts = [{"A": 1.0, "B": 1.0}, {"A": 2.0, "B": 0.7}, {"A": 0.5, "B": 1.5}]
    exact = MassActionRegressor(steps).fit(measure(steps, k, starts, noise=0, keep="ABF"))
    # The two last steps are in series and unseen, so only their rates as a pair show.
    forward, backward, first, second = exact.k_
    assert forward == pytest.approx(1.0, rel=1e-3)
    assert_allclose([backward + first, second, backward], [2.1, 0.8, 0.1], rtol=1e-2)
    noisy = MassActionRegressor(steps).fit(measure(steps, k, starts, noise=0.002, keep="ABF"))
    assert_allclose(noisy.k_[[0, 2, 3]], [1.0, 2.0, 0.8], rtol=0.1)


def test_array_columns_follow_the_order_of_the_reactions(measure):
    runs = measure(CHAIN, [1.0, 0.4], STARTS, noise=0)
    X = np.array([run[["A", "B", "C"]] for run in runs])
    model = MassActionRegressor(CHAIN).fit(X, runs[0]["time"].to_numpy())
    assert_allclose(model.k_, [1.0, 0.4], rtol=1e-4)
    assert_allclose(model.predict(X), X, atol=1e-4)


def test_a_column_in_no_reaction_is_left_out_with_a_note(measure):
    runs = [run.assign(pH=7 - run["time"]) for run in measure(CHAIN, [1.0, 0.4], STARTS, noise=0)]
    model = MassActionRegressor(CHAIN).fit(runs)
    assert_allclose(model.k_, [1.0, 0.4], rtol=1e-4)
    assert any("pH" in note for note in model.notes_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reactions": ""}, "no reaction"),
        ({"reactions": "X -> Y"}, "data hold"),
        ({"reactions": "a -> B; B -> C"}, "Spell them alike"),
        ({"reactions": "A -> B; A -> B"}, "written twice"),
        ({"reactions": "A -> A"}, "changes nothing"),
        ({"systematic": ["drift"]}, "`systematic`"),
        ({"calibration": {"Z": 0.1}}, "`calibration` names"),
        ({"fixed": {"k9": 1}}, "`fixed` names"),
        ({"vary": {"k1": "soil"}}, "no such label"),
        ({"initial": "first"}, "`initial`"),
        ({"initial": {"Z": 1}}, "'Z'"),
        ({"initial": {"A": -1}}, "from 0 up"),
        ({"noise": "poisson"}, "`noise`"),
        ({"robust": "yes"}, "`robust`"),
    ],
)
def test_bad_options_are_named(measure, options, message):
    with pytest.raises(ValueError, match=message):
        MassActionRegressor(**{"reactions": CHAIN} | options).fit(measure(CHAIN, [1.0, 0.4], STARTS))


@pytest.mark.parametrize("n_points", [30, 80])
def test_many_cycles_with_few_points_in_each(measure, n_points):
    steps, starts = "X -> 2 X; X + Y -> 2 Y; Y -> 0", [{"X": 2.0, "Y": 0.5}, {"X": 3.0, "Y": 1.0}]
    runs = measure(steps, 1.0, starts, np.linspace(0, 1.3 * n_points, n_points), noise=0.03)
    assert_allclose(MassActionRegressor(steps).fit(runs).k_, 1.0, rtol=0.03)
