import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning, MassActionRegressor

STARTS = [{"A": amount} for amount in (0.5, 1.0, 1.5, 2.0)]


def saturating(start, n_points):
    times = np.linspace(0, 2.5, n_points)
    left = 0.2 * lambertw(start / 0.2 * np.exp((start - times) / 0.2)).real
    noise = np.random.default_rng(n_points).normal(0, 0.01, (2, n_points))
    return pd.DataFrame({"time": times, "S": left + noise[0], "P": start - left + noise[1]})


def test_a_saturating_rate_law_is_not_passed_off_as_mass_action():
    with pytest.warns(LackOfFitWarning, match="No network found explains"):
        model = ICRNNRegressor(rate_laws="mass-action", max_order=1, systematic="none")
        model.fit([saturating(start, 30) for start in (0.5, 1.0, 2.0)])
    assert "lack of fit" in model.summary().verdict
    assert "supported" not in model.summary().verdict
    assert model.support_.max() <= 0.5
    assert sum(rival.weight for rival in model.rivals_) == pytest.approx(1)
    assert model.rivals_[0].weight < 0.8
    with pytest.warns(LackOfFitWarning):
        MassActionRegressor("S -> P").fit(saturating(2.0, 9))


@pytest.mark.parametrize(
    "written",
    [lambda x: x, lambda x: x.round(2), lambda x: x.map(lambda value: float(f"{value:.2g}"))],
    ids=["as it is", "decimals", "digits"],
)
@pytest.mark.parametrize("noise", [0.0, 0.03])
def test_true_reactions_raise_no_warning(simulate, written, noise):
    runs = simulate("A -> B; B -> C", [2.0, 0.7], STARTS, noise)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = MassActionRegressor("A -> B; B -> C").fit([written(run.set_index("time")) for run in runs])
    assert "no lack of fit" in model.summary()


def test_an_odd_experiment_is_named(simulate):
    runs = simulate("A -> B", [0.5], STARTS * 2) + simulate("A -> B", [0.8], STARTS[3:])
    with pytest.warns(LackOfFitWarning, match="experiment 9 is missed"):
        MassActionRegressor("A -> B", systematic="none").fit(runs)


@pytest.mark.parametrize(("size", "fails"), [(0.012, False), (0.1, True)])
def test_the_size_of_a_misfit_is_given_and_decides_whether_it_matters(size, fails):
    times = np.linspace(0, 5, 200)
    wave = size * np.sqrt(2) * np.sin(4 * times)
    readings = np.exp(-0.5 * times) + wave + np.random.default_rng(0).normal(0, 0.001, 200)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model = MassActionRegressor("A -> 0").fit(pd.DataFrame({"time": times, "A": readings}))
    assert [each.category for each in said] == [LackOfFitWarning] * fails
    verdict = model.summary().verdict
    assert ("do not explain" if fails else "follows the data to within") in verdict
    stated = float(re.search(r"([\d.]+) %", verdict)[1]) / 100
    missed = readings - model.network_.simulate(model.x0_[0], times)[:, 0]
    assert stated == pytest.approx(np.sqrt(np.mean(missed**2)) / np.ptp(readings), rel=0.1)


def test_a_gross_misfit_of_a_short_series_is_not_taken_for_noise():
    times = np.arange(7.0)
    readings = 1 - 0.16 * times + np.random.default_rng(0).normal(0, 0.005, 7)
    with pytest.warns(LackOfFitWarning, match="scatter between neighbouring readings"):
        MassActionRegressor("A -> 0").fit(pd.DataFrame({"time": times, "A": readings}))


def test_a_right_mechanism_seldom_fails_on_a_short_noisy_run():
    times, rng = np.linspace(0, 6, 8), np.random.default_rng(0)
    runs = [pd.DataFrame({"time": times, "A": rng.normal(np.exp(-0.5 * times), 0.06)}) for _ in range(60)]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        for run in runs:
            MassActionRegressor("A -> 0").fit(run)
    assert len(said) <= 3


def test_replicates_show_a_misfit_that_has_no_pattern():
    times = np.repeat(np.arange(8.0), 3)
    readings = np.exp(-0.2 * times) + 0.03 * (-1) ** times + np.random.default_rng(0).normal(0, 0.004, 24)
    with pytest.warns(LackOfFitWarning, match="scatter between replicates"):
        MassActionRegressor("A -> 0").fit(pd.DataFrame({"time": times, "A": readings}))


def test_a_precise_species_does_not_hide_the_misfit_of_another(simulate):
    runs = simulate("A -> I; I -> P", [1.0, 0.7], STARTS, keep=["A", "P"])
    with pytest.warns(LackOfFitWarning, match="one side of the curve"):
        MassActionRegressor("A -> P", systematic="none").fit(runs)


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
@pytest.mark.parametrize("name", ["focus_A", "focus_C", "measured/nafta_B"])
def test_first_order_is_not_endorsed_where_it_is_known_to_fail(public_data, name):
    model = MassActionRegressor("parent -> 0").fit(pd.read_csv(public_data / f"{name}.csv"))
    assert any(words in model.summary().verdict for words in ("lack of fit", "too few to judge"))


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_data_without_a_reaction_warn(noise):
    values = np.random.default_rng(0).normal([1.0, 2.0], noise, (25, 2))
    with pytest.warns(UserWarning, match="No reaction was found"):
        model = ICRNNRegressor().fit([values], np.arange(25.0))
    assert model.k_interval_.shape == (0, 2)
    assert model.summary().verdict.startswith("No reaction was found")
