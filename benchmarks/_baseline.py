"""The speed baseline: the paper's Algorithm 1 written plainly with autograd, for 20,000 epochs on EM."""

import time
from collections.abc import Callable
from functools import cache

import autograd.numpy as anp
import numpy as np
from autograd import grad
from scipy.interpolate import CubicSpline

from sklearn_icrnn import datasets

PAPER_EPOCHS = 20_000


@cache
def baseline_seconds(epochs: int = 300, clock: Callable[[], float] = time.perf_counter) -> float:
    """The seconds that the baseline takes here, timed over ``epochs`` epochs and scaled to the paper's."""
    data = datasets.make_em(noise=0.05, random_state=0)
    species, times = list(data.network.species), data.train[0]["time"].to_numpy()
    train, validation = (
        [run[species].to_numpy().T for run in runs] for runs in (data.train, data.validation)
    )
    J = CubicSpline(times, np.eye(len(times))).antiderivative()(times).T

    def loss(theta: np.ndarray, X: np.ndarray) -> float:
        Q_delta, b = theta[:-1], theta[-1]
        rates = anp.exp(anp.maximum(-Q_delta, 0).T @ np.log(np.clip(X, 1e-5, 10)) + b[:, None])
        return anp.mean((X[:, :1] + Q_delta @ rates @ J - X) ** 2)

    gradient, random = grad(loss), np.random.default_rng(0)
    theta = random.normal(0, 0.1, (len(species) + 1, len(data.network.k)))
    theta[-1] -= 10
    mean, square, updates, history = 0.0, 0.0, 0, []
    started = clock()
    for _ in range(epochs):
        for index in random.permutation(len(train)):
            slope, updates = gradient(theta, train[index]), updates + 1
            mean, square = 0.9 * mean + 0.1 * slope, 0.999 * square + 0.001 * slope**2
            step = mean / (1 - 0.9**updates) / (np.sqrt(square / (1 - 0.999**updates)) + 1e-8)
            theta = theta - 1e-3 * (step + 1e-8 * theta)
        history.append([np.mean([loss(theta, X) for X in runs]) for runs in (train, validation)])
    return (clock() - started) * PAPER_EPOCHS / epochs
