"""The marginal likelihood against brute-force quadrature of closed-form curves."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.likelihood import (
    NOISE_READINGS,
    Options,
    Parameters,
    first_weights,
    pose,
    race,
    random_starts,
)
from sklearn_icrnn.network import read_model
from sklearn_icrnn.ranking._ridge import Landscape, log_likelihood
from sklearn_icrnn.ranking._sampling import correct_laplace

TIME = np.linspace(0, 5, 21)


def parallel(k1, k2):
    return np.exp(-(k1 + k2) * TIME)


def consecutive(k1, k2):
    return 1 - (k2 * np.exp(-k1 * TIME) - k1 * np.exp(-k2 * TIME)) / (k2 - k1)


def quadrature(curve, readings, fit):
    """The log of the mean likelihood, as a share of that at the fit."""
    problem = fit.problem
    axes, densities = [], []
    for (low, high), n_cells in zip(fit.parameters.plausible.T, (700, 701), strict=True):
        axis = np.linspace(low - 5, high + 5.01 + n_cells % 2 / 100, n_cells)
        taper = np.exp(-np.maximum(np.maximum(low - axis, axis - high), 0))
        axes.append(np.exp(axis))
        densities.append(np.log(taper / taper.sum()))
    root = fit.weights.inverse_sigma[:, 0] / problem.scale
    squares = np.array(
        [(((curve(k1, axes[1][:, None]) - readings) * root) ** 2).sum(axis=1) for k1 in axes[0]]
    )
    floor, n = fit.weights.noise_floor + NOISE_READINGS, problem.n_free + NOISE_READINGS
    heights = -0.5 * n * np.log((squares + floor) / (fit.squares + floor))
    return logsumexp(heights + densities[0][:, None] + densities[1])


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
    problem, model = pose(experiments, read_model(reactions, [column]).model, Options({"A": 1.0}))
    parameters = Parameters(model, problem)
    starts, own = random_starts(parameters, 12, rng), parameters.own_from(problem.first_x0())
    fits = race(parameters, first_weights(problem), starts, own)
    evidence = Landscape(fits).laplace(fits[0]) + correct_laplace(fits, 12, rng)[0]
    assert evidence - log_likelihood(fits[0]) == pytest.approx(quadrature(curve, readings, fits[0]), abs=0.3)
