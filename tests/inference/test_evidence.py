"""The marginal likelihood against brute-force quadrature of closed-form curves."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.inference._evidence import estimate_evidence
from sklearn_icrnn.likelihood import first_weights, plausible_range, race, random_starts, stated_problem

TIME = np.linspace(0, 5, 21)


def parallel(k1, k2):
    return np.exp(-(k1 + k2) * TIME)


def consecutive(k1, k2):
    return 1 - (k2 * np.exp(-k1 * TIME) - k1 * np.exp(-k2 * TIME)) / (k2 - k1)


def quadrature(curve, readings, fit):
    problem = fit.problem
    axes, densities = [], []
    for (low, high), n_cells in zip(plausible_range(problem, fit.mechanism).T, (700, 701), strict=True):
        axis = np.linspace(low - 5, high + 5.01 + n_cells % 2 / 100, n_cells)
        taper = np.exp(-np.maximum(np.maximum(low - axis, axis - high), 0))
        axes.append(np.exp(axis) / problem.time_scale)
        densities.append(np.log(taper / taper.sum()))
    root = fit.weights.root[:, 0] / problem.scale
    squares = np.array(
        [(((curve(k1, axes[1][:, None]) - readings) * root) ** 2).sum(axis=1) for k1 in axes[0]]
    )
    return logsumexp(-0.5 * problem.n_free * np.log(squares) + densities[0][:, None] + densities[1])


@pytest.mark.parametrize(
    ("reactions", "column", "curve", "k"),
    [
        pytest.param("A -> B; A -> C", "A", parallel, (0.3, 0.3), id="only a sum is seen"),
        pytest.param("A -> I; I -> P", "P", consecutive, (0.6, 500.0), id="bounded on one side"),
        pytest.param("A -> I; I -> P", "P", consecutive, (0.5, 3.0), id="two mirrored optima"),
    ],
)
def test_agrees_with_quadrature(reactions, column, curve, k):
    rng = np.random.default_rng(0)
    readings = curve(*k) + rng.normal(0, 0.02, len(TIME)) * (TIME > 0)
    experiments = as_experiments(pd.DataFrame({"time": TIME, column: readings}), None)
    problem, mechanism = stated_problem(experiments, reactions, {"A": 1.0})
    weights, level = first_weights(problem, False)
    starts = random_starts(problem, mechanism, 12, rng)
    fits = race(problem, mechanism, weights, starts, problem.first_x0(level))
    evidence = estimate_evidence(fits, problem.n_free, 12, rng)
    assert evidence.log == pytest.approx(quadrature(curve, readings, fits[0]), abs=0.3)
