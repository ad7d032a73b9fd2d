"""The compiled CRNN against the reference, which is `solve_ivp` with autograd."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import CRNNRegressor, datasets
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch
from sklearn_icrnn.neural._adamw import AdamW
from sklearn_icrnn.neural._ode_epochs import CompiledEpochs, ReferenceEpochs
from sklearn_icrnn.neural._parameters import from_network, wide_bounds


def train(epochs, theta, batch, kind, orders, rate=1e-3):
    optimiser = AdamW(theta, wide_bounds(theta, batch.n_species), rate)
    trainer = epochs(optimiser, batch, Batch(batch.experiments.take([0]), batch.scales), kind)
    return trainer.run(np.array(orders)), optimiser, trainer.n_failures


def assert_same_training(theta, batch, kind, orders, tolerance):
    (ours, compiled, _), (theirs, reference, _) = (
        train(epochs, theta, batch, kind, orders) for epochs in (CompiledEpochs, ReferenceEpochs)
    )
    assert_allclose(ours, theirs, rtol=tolerance)
    # AdamW's first moment is a weighted mean of the gradients.
    gradients = reference._moments[0]
    assert_allclose(compiled._moments[0], gradients, atol=tolerance * np.abs(gradients).max())


@pytest.mark.parametrize("kind", ["mse", "mae"])
def test_losses_and_gradients_match_the_reference(batch, theta, kind):
    theta[:, -1] -= 1
    assert_same_training(theta, batch, kind, [[2, 0, 1], [1, 2, 0]], 2e-3)


@pytest.mark.parametrize("make", [datasets.make_em, datasets.make_m1])
def test_they_match_from_empty_starts_with_fractional_orders(make):
    data = make(noise=0.025, n_train=2, n_validation=0, random_state=1)
    batch = Batch(as_experiments(data.train))
    theta = np.ascontiguousarray(from_network(data.network, batch, tied=True))
    theta += np.random.default_rng(0).normal(0, 0.05, theta.shape)
    # Here the reference itself is a percent or two from finite differences.
    assert_same_training(theta, batch, "mse", [[0, 1]], 3e-2)


@pytest.mark.parametrize(
    "reactions",
    [[[1.0, 1, 1, 2, 2, 2, 20]], [[-1.0, 1, 0, 1, 0, 0, 20], [1, -1, 0, 0, 1, 0, 20]]],
    ids=["blows up", "too stiff"],
)
def test_a_failed_solve_is_counted_and_moves_nothing(batch, reactions):
    losses, optimiser, n_failures = train(CompiledEpochs, np.array(reactions), batch, "mse", [[0, 1, 2]])
    assert np.isinf(losses).all()
    assert n_failures >= 3
    assert optimiser.theta.tolist() == reactions


def test_an_epoch_that_ends_in_failure_is_taken_back():
    times = np.linspace(0, 1, 5)
    batch, theta = Batch(as_experiments([np.exp(times)[:, None]], times)), np.array([[0.1, 1.0, 0.0]])
    losses, optimiser, n_failures = train(CompiledEpochs, theta, batch, "mse", [[0]], rate=20)
    assert n_failures == 1
    assert np.isfinite(losses).all()
    assert optimiser.theta.tolist() == theta.tolist()


def test_it_finds_a_known_constant():
    times = np.linspace(0, 4, 20)
    X = [a * np.column_stack([np.exp(-0.5 * times), 1 - np.exp(-0.5 * times)]) for a in (1, 2, 3)]
    model = CRNNRegressor(1, solver="adamw", integrator="compiled").fit(X, times)
    assert_allclose(model.k_, [0.5], rtol=0.01)
    assert_allclose(model.Q_delta_.ravel(), [-1, 1], atol=0.01)


@pytest.mark.parametrize(("integrator", "remedy"), [("compiled", 'solver="adamw"'), ("fast", "solve_ivp")])
def test_an_integrator_that_cannot_be_used_is_refused(integrator, remedy):
    with pytest.raises(ValueError, match=remedy):
        CRNNRegressor(1, integrator=integrator).fit([np.ones((4, 1))], np.arange(4))
