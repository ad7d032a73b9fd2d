import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import MassActionRegressor, datasets
from sklearn_icrnn.inference import fitted_band


def test_the_band_of_a_decay_matches_the_closed_form(simulate):
    model = MassActionRegressor("A -> 0").fit(simulate("A -> 0", [0.5], [{"A": 1}, {"A": 2}], noise=0.05))
    new = pd.DataFrame({"time": [0.0, 1.0, 4.0], "A": [3.0, np.nan, np.nan]})
    lower, upper = model.predict_interval(new)
    slope = 3.0 * new["time"] * np.exp(-model.k_[0] * new["time"])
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
    assert np.diff(band.curve[band.times == 5, 0]) == pytest.approx([1.0])
