import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from sklearn_icrnn import MassActionRegressor, datasets
from sklearn_icrnn.inference import fitted_band


def test_the_band_of_a_decay_matches_the_closed_form(simulate):
    model = MassActionRegressor("A -> 0").fit(simulate("A -> 0", [0.5], [{"A": 1}, {"A": 2}], noise=0.05))
    new = pd.DataFrame({"time": [0.0, 1.0, 4.0], "A": [2.0, np.nan, np.nan]})
    lower, upper = model.predict_interval(new)
    slope = 2.0 * new["time"] * np.exp(-model.k_[0] * new["time"])
    np.testing.assert_allclose((upper["A"] - lower["A"]) / 2, 2.012 * slope * model.k_stderr_[0], rtol=0.01)
    np.testing.assert_allclose((upper + lower) / 2, model.predict(new))


def test_the_band_for_readings_holds_new_readings_at_any_temperature():
    data = datasets.make_biodiesel(noise=0.05, n_train=8, n_points=12, n_validation=40, random_state=0)
    model = MassActionRegressor(data.network.equations).fit(data.train)
    lower, upper = (pd.concat(each) for each in model.predict_interval(data.validation, noise=True))
    new = pd.concat(data.validation)
    inside = ((lower <= new) & (new <= upper)).loc[new["time"] > 0, list(data.network.species)]
    assert 0.9 < inside.to_numpy().mean() < 0.985


def test_a_fitted_run_has_a_band_that_begins_with_its_start_and_follows_a_dose():
    times = np.arange(12.0)
    curve = np.exp(-0.3 * times) + np.where(times > 5, np.exp(-0.3 * (times - 5)), 0.0)
    noisy = curve + np.random.default_rng(0).normal(0, 0.01, 12)
    model = MassActionRegressor("A -> 0").fit(
        pd.DataFrame({"time": times, "A": noisy, "dose A": 1.0 * (times == 5)})
    )
    band = fitted_band(model._result.covariance, 0)
    assert [band.lower[0, 0], band.upper[0, 0]] == pytest.approx(model.x0_interval_[0, 0], rel=1e-4)
    at = np.searchsorted(band.times, 5.0)
    assert band.times[at + 1] == pytest.approx(5.0)
    assert band.curve[at + 1, 0] - band.curve[at, 0] == pytest.approx(1.0)


def test_a_start_is_taken_as_simulate_takes_it(simulate):
    runs = simulate("A -> B", [0.5], [{"A": 1}, {"A": 2}], noise=0.03)
    model = MassActionRegressor("A -> B").fit([run.assign(B=0.8 * run["B"]) for run in runs])
    times, reactor = np.linspace(0, 4, 5), {"feed": {"A": 2.0}, "volume": np.linspace(1, 2, 5)}
    for start, options in (
        ({"A": 1.5}, {}),
        ([1.5, 0.0], {"doses": {"A": [0, 0, 1, 0, 0]}}),
        ({"A": 1}, reactor),
    ):
        lower, upper = model.predict_interval(start, times, **options)
        assert (upper[1:] > lower[1:]).all()
        expected = model.network_.simulate(start, times, **options)
        np.testing.assert_allclose((lower + upper) / 2, expected, atol=1e-6)
    with pytest.raises(ValueError, match="needs the `times`"):
        model.predict_interval({"A": 1})
    with pytest.raises(ValueError, match="`temperature` goes with a start"):
        model.predict_interval(runs, temperature=300)


def test_the_band_for_readings_allows_for_runs_that_differ_in_speed(simulate):
    speeds = np.exp(0.15 * np.concatenate([norm.ppf((np.arange(n) + 0.5) / n) for n in (8, 40)]))
    runs = [simulate("A -> B", [0.5 * x], [{"A": 1}], 0.01, seed=at)[0] for at, x in enumerate(speeds)]
    model = MassActionRegressor("A -> B").fit(runs[:8])
    lower, upper = (pd.concat(each)["A"] for each in model.predict_interval(runs[8:], noise=True))
    new = pd.concat(runs[8:])["A"]
    assert 0.9 < ((lower <= new) & (new <= upper)).mean() < 0.999
