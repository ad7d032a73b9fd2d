"""One descent under given weights, against SciPy on the likelihood written out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares, minimize
from scipy.stats import norm

from sklearn_icrnn.likelihood import KINDS, Noise, Parameters, descend, first_weights
from sklearn_icrnn.likelihood._weights import accuracy
from sklearn_icrnn.solver import StoppingRule

TIME, SIGMA = np.linspace(0, 1, 9), 0.03


def descent(problem, model, sizes=(), limits=None):
    n = len(problem.species)
    noise = Noise("constant", False, np.full(n, SIGMA / problem.scale), np.zeros(n), np.zeros(n))
    weights = replace(first_weights(problem), noise=noise, sizes=dict(sizes))
    parameters, fine = Parameters(model, problem, weights.effects), accuracy(np.full(n, 1e-10), 1e-10)
    own = parameters.own_from(problem.first_x0())
    return descend(parameters, weights, parameters.natural, own, StoppingRule(100, 1e-13), limits, fine)


@pytest.mark.parametrize("limit", [0.05, 0.15, 0.4])
def test_a_censored_reading_counts_by_its_chance_of_lying_under_the_limit(posed, limit):
    readings = np.exp(-4 * TIME) + np.random.default_rng(0).normal(0, SIGMA, len(TIME))
    under = readings < limit
    cells = [f"<{limit}" if hidden else x for x, hidden in zip(readings, under, strict=True)]
    fit = descent(*posed(pd.DataFrame({"time": TIME, "A": cells}), "A -> 0"))

    def deviance(point):
        curve = point[0] * np.exp(-point[1] * TIME)
        return np.where(under, -2 * norm.logcdf(limit, curve, SIGMA), ((readings - curve) / SIGMA) ** 2).sum()

    best = minimize(deviance, [1.0, 4.0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assert under.any() and fit.squares == pytest.approx(best.fun, abs=1e-5)
    assert_allclose([fit.x0[0, 0] * fit.problem.scale, fit.values["k1"]], best.x, rtol=1e-4)


@pytest.mark.parametrize("fastest", [50.0, 1.5])
def test_priors_limits_and_each_runs_own_parameters(posed, fastest):
    def curves(point):
        log_k, baseline, starts, speeds = point[0], point[1], point[2:5, None], point[5:, None]
        return starts * np.exp(-np.exp(log_k + speeds) * TIME) + baseline

    def residuals(point):
        priors = (
            point[1] / (KINDS["baseline"].typical * readings.max()),
            *point[5:] / (2 * KINDS["speed"].typical),
        )
        return np.append((readings - curves(point)) / SIGMA, priors)

    truth = np.array([1.0, 0.02, 1, 2, 3, -0.2, 0, 0.3])
    readings = curves(truth) + np.random.default_rng(0).normal(0, SIGMA, (3, len(TIME)))
    problem, model = posed([pd.DataFrame({"time": TIME, "A": run}) for run in readings], "A -> 0")
    fit = descent(problem, model, {"speed": 2.0, "baseline": 1.0}, np.array([[-9, -9], [np.log(fastest), 9]]))
    highest = np.append(np.log(fastest), np.full(7, np.inf))
    best = least_squares(residuals, 0.1 * truth, bounds=(-np.inf, highest), ftol=1e-14, xtol=1e-14)
    assert fit.converged and fit.squares == pytest.approx(2 * best.cost)
    found = [fit.theta[0], fit.values["baseline[A]"], *fit.x0[:, 0] * problem.scale, *fit.effect("speed")]
    assert_allclose(found, best.x, atol=1e-5)
    variance = np.linalg.inv(best.jac.T @ best.jac)[0, 0]
    assert np.linalg.inv(fit.information)[0, 0] == pytest.approx(variance, rel=1e-4)
