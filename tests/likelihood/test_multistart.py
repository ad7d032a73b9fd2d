import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import datasets
from sklearn_icrnn.likelihood import Parameters, first_weights, fit_constants, race, random_starts

MECHANISMS = datasets.catalytic_mechanisms()


def test_the_plausible_range_follows_the_units(posed):
    data, ranges = datasets.make_catalytic("M9", random_state=0), []
    for time, amount in ((1, 1), (60, 1e-3)):
        problem, model = posed(
            [table * [time, amount, amount, amount] for table in data.train], MECHANISMS["M9"]
        )
        k = np.exp(Parameters(model, problem).plausible)
        ranges.append(k * time * amount ** (data.network.Q_re.sum(axis=0) - 1))
    assert_allclose(*ranges)


@pytest.mark.parametrize("name", ["M2", "M6", "M15", "M20"])
def test_a_race_reaches_the_curve_that_made_exact_data(posed, name):
    problem, model = posed(datasets.make_catalytic(name, 0.0, random_state=0).train, MECHANISMS[name])
    weights, parameters = first_weights(problem), Parameters(model, problem)
    starts = random_starts(parameters, 16, np.random.default_rng(0))
    best = race(parameters, weights, starts, parameters.own_from(problem.first_x0()))[0]
    assert np.abs(best.curve - problem.values)[problem.observed].max() < 2e-3


@pytest.mark.parametrize(
    "rate", ["k * A / P", "k * A / time", "k * A * exp(c / P)", "k * exp(exp(exp(9 * A)))"]
)
def test_a_rate_that_is_never_finite_ends_in_a_message(posed, rate):
    table = pd.DataFrame({"time": [0, 1, 2], "A": [1.0, 0.6, 0.4], "P": [0.0, 0.4, 0.6]})
    with pytest.raises(ValueError, match=r"could not be integrated.* divides by"):
        fit_constants(*posed(table, f"A -> P rate = {rate}"), np.random.default_rng(0))
