"""Every fast derivative against autograd's, and autograd's model against the paper's formula."""

import numpy as np
import pytest
from autograd import grad, jacobian
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch, _model
from sklearn_icrnn.neural._adamw import AdamW
from sklearn_icrnn.neural._integral_pass import IntegralPass
from sklearn_icrnn.neural._ode_pass import OdePass
from sklearn_icrnn.neural._parameters import wide_bounds


def test_the_model_is_the_papers_forward_pass():
    random, times = np.random.default_rng(0), np.linspace(0, 1, 8)
    X, Q_delta, b = random.uniform(0.1, 1, (3, 8)), random.normal(size=(3, 2)), random.normal(size=2)
    X[0, 0] = 1
    J = CubicSpline(times, np.eye(8)).antiderivative()(times).T
    predicted = X[:, :1] + Q_delta @ np.exp(np.maximum(-Q_delta, 0).T @ np.log(X) + b[:, None]) @ J
    batch, theta = Batch(as_experiments([X.T], times)), np.column_stack([Q_delta.T, b])
    assert _model.loss(theta, batch, "mse") == pytest.approx(np.mean((predicted - X) ** 2))
    assert _model.loss(theta, batch, "mae") == pytest.approx(np.mean(np.abs(predicted - X)))


def test_normal_equations_match_autograd(batch, theta):
    forward, weights = IntegralPass(batch), batch.weights.ravel()
    residuals = forward.residuals(theta)
    assert_allclose(residuals, _model.residuals(theta, batch), atol=1e-12)
    F = jacobian(_model.residuals)(theta, batch).reshape(-1, theta.size)
    assert_allclose(np.vstack([forward.jacobian(theta, species) for species in range(3)]), F, atol=1e-12)
    matrix, gradient = forward.normal_equations(theta, residuals, batch.weights)
    assert_allclose(matrix, (F.T * weights) @ F, atol=1e-12)
    assert_allclose(2 * gradient, grad(_model.loss)(theta, batch, "mse").ravel(), atol=1e-12)


@pytest.mark.parametrize("kind", ["mse", "mae"])
def test_compiled_epochs_are_algorithm_1(batch, theta, kind):
    orders = np.array([[2, 0, 1], [1, 2, 0], [0, 1, 2]])
    runs = [Batch(batch.experiments.take([run]), batch.scales) for run in range(3)]
    optimiser = AdamW(theta, wide_bounds(theta, 3), 1e-3)
    losses = optimiser.run(orders, batch, runs[2], kind)

    mean = square = 0
    for count, run in enumerate(orders.ravel(), start=1):
        slope = grad(_model.loss)(theta, runs[run], kind)
        mean, square = 0.9 * mean + 0.1 * slope, 0.999 * square + 0.001 * slope**2
        step = mean / (1 - 0.9**count) / (np.sqrt(square / (1 - 0.999**count)) + 1e-8)
        theta = theta - 1e-3 * (step + 1e-8 * theta)
    assert_allclose(optimiser.theta, theta, atol=1e-10)
    assert_allclose(optimiser._moments[0], mean, atol=1e-10)
    assert_allclose(losses[-1], [_model.loss(theta, batch, kind), _model.loss(theta, runs[2], kind)])


def test_ode_sensitivities_match_finite_differences(batch, theta):
    theta[:, -1] -= 1
    forward, weights = OdePass(batch), batch.weights.ravel()
    steps = 1e-3 * np.eye(theta.size).reshape(-1, *theta.shape)
    F = np.array(
        [(forward.residuals(theta + h) - forward.residuals(theta - h)).ravel() / 2e-3 for h in steps]
    )
    residuals = forward.residuals(theta)
    matrix, gradient = forward.normal_equations(theta, residuals, batch.weights)
    assert_allclose(matrix, (F * weights) @ F.T, atol=1e-3 * np.abs(matrix).max())
    assert_allclose(gradient, F @ (weights * residuals.ravel()), atol=1e-3 * np.abs(gradient).max())


def test_a_failed_solve_is_counted(batch):
    forward = OdePass(batch)
    assert np.isinf(forward.residuals(np.array([[1.0, 1, 1, 2, 2, 2, 10]]))).all()
    assert forward.n_failures == 1
