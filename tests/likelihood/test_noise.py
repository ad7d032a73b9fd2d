"""The noise model, on residuals whose scatter is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sklearn_icrnn.likelihood import fit_constants
from sklearn_icrnn.likelihood._leverage import leverage
from sklearn_icrnn.likelihood._noise import estimate_noise

TIME = np.linspace(0, 1, 600)
CURVE = np.column_stack([np.exp(-4 * TIME), 0.5 * (1 - np.exp(-3 * TIME)) + 0.01])


@pytest.fixture
def estimate(posed):
    def make(constant, relative, noise="auto", absorbed=0.0):
        problem, _ = posed(pd.DataFrame(CURVE, columns=[*"AB"]).assign(time=TIME), "A -> B", noise=noise)
        sigma = np.hypot(constant, np.multiply(relative, CURVE))
        residuals = sigma * np.random.default_rng(0).normal(size=CURVE.shape)
        ones = np.ones(CURVE.shape)
        return estimate_noise(problem, residuals, CURVE, ones, absorbed * ones, False), residuals

    return make


@pytest.mark.parametrize(
    ("constant", "relative", "form", "per_species"),
    [
        (0.01, 0.0, "constant", False),
        (0.0, 0.03, "proportional", False),
        (0.003, 0.03, "two-component", False),
        ([0.002, 0.02], 0.0, "constant", True),
        (0.0, [0.05, 0.01], "proportional", True),
    ],
)
def test_the_form_and_the_size_are_found(estimate, constant, relative, form, per_species):
    noise, _ = estimate(constant, relative)
    assert (noise.form, noise.per_species) == (form, per_species)
    assert_allclose(noise.variance(CURVE) ** 0.5, np.hypot(constant, np.multiply(relative, CURVE)), rtol=0.12)


def test_two_components_maximise_the_likelihood(estimate):
    noise, residuals = estimate(0.003, 0.03, "two-component")

    def deviance(logs):
        variance = np.exp(2 * logs[0]) + np.exp(2 * logs[1]) * CURVE**2
        return (np.log(variance) + residuals**2 / variance).sum()

    assert_allclose([noise.constant[0], noise.relative[0]], np.exp(minimize(deviance, [-5, -3]).x), rtol=0.02)


def test_what_the_fit_absorbed_is_given_back(estimate):
    noise, residuals = estimate(0.01, 0.0, "constant", absorbed=0.36)
    assert_allclose(noise.constant, np.sqrt((residuals**2).mean()) / 0.8, rtol=1e-3)


def test_leverage_is_the_diagonal_of_the_hat_matrix(posed):
    time, rng = np.array([0, 0.3, 1, 2, 3.0]), np.random.default_rng(0)
    tables = [pd.DataFrame({"time": time, "A": a * np.exp(-time) * rng.normal(1, 0.02, 5)}) for a in (1, 2)]
    fit, _ = fit_constants(*posed(tables, "A -> 0", noise="proportional"), rng)
    # By the logs of the two starts, and by k.
    slopes = np.column_stack([np.repeat(np.eye(2), 5, axis=0), np.tile(time, 2)])
    slopes *= fit.curve * fit.weights.inverse_sigma
    assert_allclose(leverage(fit).ravel(), np.diag(slopes @ np.linalg.pinv(slopes)), atol=1e-3)
