"""The pool of fitted networks, against the closed form of a chain."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from sklearn_icrnn.likelihood import Options
from sklearn_icrnn.search._pool import WINDOW
from sklearn_icrnn.search._schemes import plain
from sklearn_icrnn.search._search import Search

TRUE, WRONG = "A -> B; B -> C", "A -> B; A -> C"


@pytest.fixture
def pool(chain, set_up):
    return Search(set_up(chain, Options("exact")), np.random.default_rng(0), lambda: None).pool


@pytest.fixture
def fit(pool, steps_of):
    def make(text, window=np.inf):
        steps = steps_of(pool.setting, text)
        return pool.fit(steps, np.full(len(steps), 3.0), np.zeros(len(steps)), None, window)

    return make


def consecutive(a, b, t, k1, k2):
    return a * np.exp(-k1 * t), b * np.exp(-k2 * t) + a * k1 / (k2 - k1) * (np.exp(-k1 * t) - np.exp(-k2 * t))


def parallel(a, b, t, k1, k2):
    left = a * np.exp(-(k1 + k2) * t)
    return left, b + (a - left) * k1 / (k1 + k2)


def least_squares_of(curves, pool):
    problem = pool.problem
    starts = problem.values[problem.runs.first_row[:-1]][problem.run_of_row]

    def residuals(k):
        a, b = curves(starts[:, 0], starts[:, 1], problem.runs.times, *k)
        curve = np.column_stack([a, b, starts.sum(axis=1) - a - b])
        return ((problem.values - curve) * pool.weights.inverse_sigma).ravel()

    return 2 * least_squares(residuals, [3.0, 1.0]).cost


@pytest.mark.parametrize("temperature", [1.0, 2.0])
def test_scores_differ_by_the_tempered_likelihood_and_the_prior(pool, fit, temperature):
    pool.temperature, pool.size = temperature, 2
    true, wrong = fit(TRUE), fit(WRONG)
    squares = [least_squares_of(curves, pool) for curves in (consecutive, parallel)]
    assert [true.fit.squares, wrong.fit.squares] == pytest.approx(squares, rel=0.02)
    floor, prior = pool.weights.noise_floor, pool.prior
    # Both have two constants that are well known and not slow, which therefore cost alike.
    by_hand = pool.readings / temperature * np.log((squares[1] + floor) / (squares[0] + floor))
    by_hand += prior.cost(plain(wrong.steps)) - prior.cost(plain(true.steps))
    assert pool.score(wrong) - pool.score(true) == pytest.approx(by_hand, rel=0.01)


@pytest.mark.parametrize("needless", ["A -> C", "A + B -> C", "C -> B; A -> C"])
def test_needless_reactions_are_pruned(pool, fit, steps_of, needless):
    entry = fit(f"{TRUE}; {needless}")
    assert entry.steps == steps_of(pool.setting, TRUE) and pool.ranked()[0] is entry
    assert sorted(entry.k / pool.problem.time_scale) == pytest.approx([0.4, 1.0], rel=0.05)


def test_a_known_reaction_is_not(chain, set_up, steps_of):
    setting = set_up(chain, known_reactions="A -> C")
    pool, steps = (
        Search(setting, np.random.default_rng(0), lambda: None).pool,
        steps_of(setting, f"{TRUE}; A -> C"),
    )
    assert pool.fit(steps, np.full(3, 3.0), np.zeros(3), None, np.inf).steps == steps


def test_a_network_outside_the_window_is_tried_but_not_kept(pool, fit, steps_of):
    true = fit(TRUE)
    assert fit(WRONG, WINDOW) is None
    assert steps_of(pool.setting, WRONG) in pool.tried
    assert pool.ranked() == [true] and pool.lowest == pool.score(true)


def test_a_leader_that_is_far_surpassed_is_no_longer_near(pool, fit):
    pool.size = 2
    wrong, true = fit(WRONG), fit(TRUE)
    assert pool.ranked() == [true, wrong] and pool.near(5) == [true]


def test_a_wanted_size_outranks_the_fit(pool, fit):
    true = fit(TRUE)
    pool.set_size(1)
    single = fit("A -> C")
    assert pool.ranked() == [single, true]
