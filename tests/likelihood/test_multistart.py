import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import datasets
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.likelihood import first_weights, plausible_range, race, random_starts, stated_problem


def problem_of(name, tables):
    return stated_problem(as_experiments(tables, None), datasets.catalytic_mechanisms()[name], "fit")


def test_the_plausible_range_follows_the_units():
    tables = datasets.make_catalytic("M9", random_state=0).train
    ranges = []
    for time, amount in ((1, 1), (60, 1e-3)):
        problem, mechanism = problem_of("M9", [table * [time, amount, amount, amount] for table in tables])
        k = np.exp(plausible_range(problem, mechanism)) * problem.k_units(mechanism)
        ranges.append(k * time * amount ** (mechanism.Q_re.sum(axis=0) - 1))
    assert_allclose(*ranges)


@pytest.mark.parametrize("name", ["M2", "M6", "M15", "M20"])
def test_a_race_reaches_the_curve_that_made_exact_data(name):
    problem, mechanism = problem_of(name, datasets.make_catalytic(name, 0.0, random_state=0).train)
    weights, level = first_weights(problem, False)
    starts = random_starts(problem, mechanism, 16, np.random.default_rng(0))
    best = race(problem, mechanism, weights, starts, problem.first_x0(level))[0]
    assert np.abs(best.curve - problem.values)[problem.observed].max() < 2e-3
