import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, datasets

TWO_STARTS = [{"A": 1.0}, {"A": 2.0}]


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
@pytest.mark.parametrize(
    ("name", "product", "k_error", "start_error"),
    [("boxbod", "BOD", 0.10455993237, 12.354515176), ("misra1a", "volume", 7.2668688436e-6, 2.7070075241)],
)
def test_certified_standard_deviations(public_data, name, product, k_error, start_error):
    model = MassActionRegressor(f"A -> {product}", {"A": "fit", product: 0}, "constant")
    model.fit(pd.read_csv(public_data / f"nist_{name}.csv"))
    assert model.k_stderr_[0] == pytest.approx(k_error, rel=5e-5)
    assert model.x0_stderr_[0, model.species_.index("A")] == pytest.approx(start_error, rel=5e-5)


def test_errors_correlation_and_profile_match_the_closed_form():
    times = np.linspace(0, 3, 7)
    readings = 2 * np.exp(-0.8 * times) + np.random.default_rng(1).normal(0, 0.2, 7)
    model = MassActionRegressor("A -> 0", noise="constant").fit(pd.DataFrame({"time": times, "A": readings}))
    (k, _), covariance = optimize.curve_fit(lambda t, k, a: a * np.exp(-k * t), times, readings)
    errors = np.sqrt(np.diag(covariance))
    assert [model.k_stderr_[0], model.x0_stderr_[0, 0]] == pytest.approx(errors, rel=1e-3)
    assert model.correlation_.iloc[0, 1] == pytest.approx(covariance[0, 1] / errors.prod(), abs=1e-3)

    def squares(k):
        shape = np.exp(-k * times)
        return readings @ readings - (shape @ readings) ** 2 / (shape @ shape)

    for level in (0.68, 0.95):
        limit = squares(k) * (1 + stats.f.ppf(level, 1, 5) / 5)
        ends = [optimize.brentq(lambda x, limit=limit: squares(x) - limit, k, far) for far in (0.01, 10)]
        row = model.intervals(level, profile=True).loc["k1"]
        assert [row.lower, row.upper] == pytest.approx(ends, rel=5e-3)


def test_a_fast_equilibrium_gives_lower_bounds_and_a_ratio(simulate):
    reactions = "A <=> B; B -> C"
    model = MassActionRegressor(reactions).fit(simulate(reactions, [2000, 1000, 0.5], TWO_STARTS))
    assert np.isinf(model.k_interval_[:2, 1]).all()
    assert (model.k_interval_[:2, 0] > 3).all()
    (ratio,) = model.combinations_
    assert ratio.formula == "k1 / k2"
    assert 1.9 < ratio.interval[0] < 2 < ratio.interval[1] < 2.1
    assert "at least" in model.summary()


def test_a_step_that_does_not_happen_gets_an_upper_bound(simulate):
    model = MassActionRegressor("A <=> B").fit(simulate("A -> B", [1.0], TWO_STARTS))
    assert model.k_interval_[1, 0] == 0
    assert model.k_interval_[1, 1] < 0.01
    assert "do not determine k2" in model.summary().verdict


@pytest.mark.parametrize(
    ("reactions", "formula"), [("A -> B; A -> C", "k1 + k2"), ("A + cat -> B + cat", "k1 [cat]0")]
)
def test_sums_and_products_are_named(simulate, reactions, formula):
    model = MassActionRegressor(reactions).fit(simulate("A -> B", [0.8], TWO_STARTS, keep=["A"]))
    assert np.isinf(model.k_stderr_).all()
    assert [(each.formula, each.value) for each in model.combinations_] == [
        (formula, pytest.approx(0.8, rel=0.01))
    ]


def test_a_catalytic_cycle_gives_the_michaelis_constants(simulate):
    reactions = "S + E <=> ES; ES -> P + E"
    runs = simulate(
        reactions, [3000, 600, 300], [{"S": s, "E": 1e-3} for s in (0.2, 0.5, 2)], keep=["S", "P"]
    )
    model = MassActionRegressor(reactions).fit([run.assign(E=[1e-3] + [np.nan] * 24) for run in runs])
    named = {each.name: each.value for each in model.combinations_}
    assert named == pytest.approx({"k_cat": 300, "K_M": 0.3, "k_cat / K_M": 1000}, rel=0.03)


def test_activation_energies_and_starts_have_intervals_that_hold_the_truth():
    data = datasets.make_biodiesel(noise=0.05, n_train=10, n_validation=0, random_state=0)
    model = MassActionRegressor(data.network.equations).fit(data.train)
    errors = (model.activation_energy_ - data.network.activation_energy) / model.activation_energy_stderr_
    assert 0.1 < np.abs(errors).max() < 3
    widths = np.diff(model.activation_energy_interval_)[:, 0]
    assert widths == pytest.approx(2 * 1.96 * model.activation_energy_stderr_, rel=0.05)
    inside = (model.x0_interval_[..., 0] <= data.x0) & (data.x0 <= model.x0_interval_[..., 1])
    assert inside[data.x0 > 0].mean() >= 0.85


@settings(max_examples=6)
@given(st.floats(1e-6, 1e6), st.floats(1e-3, 1e5))
def test_intervals_follow_the_units(simulate, amount, time):
    runs = simulate("2 A -> B", [0.4], TWO_STARTS, noise=0.05)
    scaled = [(run * amount).assign(time=run["time"] * time) for run in runs]
    plain, other = (MassActionRegressor("2 A -> B").fit(each).k_interval_ for each in (runs, scaled))
    np.testing.assert_allclose(other * amount * time, plain, rtol=1e-3)


def test_outliers_and_the_noise_model_are_reported(simulate):
    runs = simulate("A -> B", [0.5], TWO_STARTS, noise=0.02)
    runs[1].loc[10, "B"] *= 2
    model = MassActionRegressor("A -> B", robust=True).fit(runs)
    assert model.outliers_[["experiment", "species"]].to_numpy().tolist() == [["2", "B"]]
    assert model.outliers_["time"][0] == runs[1]["time"][10]
    assert model.noise_.relative["A"] == pytest.approx(0.02, rel=0.25)


def test_attributes_exist_only_where_they_apply_and_follow_a_refit(simulate):
    runs, model = simulate("A -> B", [0.5], TWO_STARTS), ICRNNRegressor(1)
    assert not hasattr(model, "k_interval_")
    first = model.fit(runs).k_interval_
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).k_interval_, first)
    assert not hasattr(model, "activation_energy_stderr_")
    assert model.fit(simulate("A -> B", [1.0], TWO_STARTS)).k_interval_[0, 0] > first[0, 1]
    assert not hasattr(model.set_params(stoichiometry="real").fit(runs), "k_interval_")
    stated = MassActionRegressor("A -> B").fit(runs)
    assert not hasattr(stated, "rivals_")
    with pytest.raises(ValueError, match="between 0 and 1"):
        stated.intervals(95)
