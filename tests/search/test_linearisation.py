"""The likelihood made linear about a fit, against finite differences by SciPy and against real refits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sklearn_icrnn.likelihood import Options
from sklearn_icrnn.search._linear import Scoring
from sklearn_icrnn.search._linearise import linearise
from sklearn_icrnn.search._search import Search
from sklearn_icrnn.search._steps import matrices

CHAIN, LEAK = "A -> B; B -> C", "B -> 0"


@pytest.fixture(scope="module")
def leaky(simulate, noisy):
    """A chain with a slight loss, whose second-order effects are small."""
    starts = [(1.0, 0, 0), (0.6, 0.3, 0), (1.5, 0, 0.2)]
    tables = simulate(lambda t, A, B, C: [-A, A - 0.42 * B, 0.4 * B], "ABC", starts, np.linspace(0, 5, 9))
    return noisy(tables, 0.003, 0.001)


def fitted(search, steps, origin=None):
    search.pool.size = len(steps)  # or the pool would prune it
    return search.pool.fit(steps, np.full(len(steps), 2.0), np.zeros(len(steps)), origin, np.inf)


def about_the_chain(setting, steps_of, sizes=None):
    search = Search(setting, np.random.default_rng(0), lambda: None, sizes)
    entry = fitted(search, steps_of(setting, CHAIN))
    linear = linearise(entry.fit, entry.steps, entry.k, entry.activation, search.candidates(), setting.ranks)
    return search, entry, linear


def curves(setting, steps, k, x0):
    """In the problem's scaled units."""
    (change, orders), problem = matrices(steps, setting.ranks), setting.problem

    def slopes(_, x):
        return change @ (k * np.prod(x[:, None] ** orders, axis=0))

    times = [problem.runs.times[problem.run_of_row == run] for run in range(len(x0))]
    solved = (
        solve_ivp(slopes, (0, t[-1]), start, t_eval=t, rtol=1e-10, atol=1e-12)
        for t, start in zip(times, x0, strict=True)
    )
    return np.vstack([each.y.T for each in solved])


@pytest.mark.parametrize("extra", [LEAK, "A -> C", "A + B -> C", "C -> B", "B + B -> A"])
def test_a_new_reaction_gets_the_constant_and_information_of_finite_differences(
    leaky, set_up, steps_of, extra
):
    setting = set_up(leaky, Options("exact"))
    _, entry, linear = about_the_chain(setting, steps_of)
    steps, k, weights = (*entry.steps, *steps_of(setting, extra)), np.append(entry.k, 0.0), entry.fit.weights

    def whitened(k):
        return (
            (setting.problem.values - curves(setting, steps, k, entry.fit.x0)) * weights.inverse_sigma
        ).ravel()

    design = np.column_stack(
        [(whitened(k - shift) - whitened(k + shift)) / 2e-4 for shift in 1e-4 * np.eye(3)]
    )
    wanted, information = (
        np.linalg.lstsq(design, whitened(k))[0][-1],
        1 / np.linalg.inv(design.T @ design)[-1, -1],
    )
    (constant,), (curvature,) = linear.additions(entry.steps, list(steps[-1:]))
    assert curvature == pytest.approx(information, rel=0.05)
    assert constant == pytest.approx(wanted, rel=0.05, abs=0.05 * information**-0.5)


@pytest.mark.parametrize("sizes", [None, {"speed": 1.0}, {"baseline": 1.0, "clock": 1.0}], ids=str)
def test_the_predicted_sum_of_squares_is_that_of_a_refit(leaky, set_up, steps_of, sizes):
    setting = set_up(leaky)
    search, entry, linear = about_the_chain(setting, steps_of, sizes)
    (leak,) = steps_of(setting, LEAK)
    refit = fitted(search, steps_of(setting, f"{CHAIN}; {LEAK}"), entry)
    (constant,), (curvature,) = linear.additions(entry.steps, [leak])
    gain = entry.fit.squares - refit.fit.squares
    assert gain > 0.3 * entry.fit.squares
    assert constant**2 * curvature == pytest.approx(gain, rel=0.1)
    assert constant == pytest.approx(refit.constants[leak], rel=0.1)


def test_the_missing_reaction_is_proposed(leaky, set_up, steps_of):
    setting = set_up(leaky)
    _, entry, linear = about_the_chain(setting, steps_of)
    everything = np.ones(len(linear.candidates), dtype=bool)
    scoring = Scoring(entry.fit.degrees_of_freedom, 0.0, 7.0, -1)
    ((best, *_),) = linear.propose(scoring, [(entry.steps, everything)], 4, 3, np.random.default_rng(0))
    assert best.steps == steps_of(setting, f"{CHAIN}; {LEAK}")
    assert sorted(best.k / setting.problem.time_scale) == pytest.approx([0.02, 0.4, 1.0], rel=0.2)
