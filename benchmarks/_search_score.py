"""Scoring the truth as the search would have. This alone reaches into the search."""

from unittest import mock

import numpy as np

from sklearn_icrnn import ICRNNRegressor
from sklearn_icrnn.datasets import Dataset
from sklearn_icrnn.likelihood import Mechanism
from sklearn_icrnn.network import GAS_CONSTANT
from sklearn_icrnn.search import _discovery
from sklearn_icrnn.search._steps import as_steps

from ._running import timed


def fit_then_score_truth(data: Dataset) -> tuple[ICRNNRegressor, float, float]:
    """A default fit, its seconds, and how much better than its answer the true network scores.

    The score is the search's own, -2 log posterior probability, under the weights with which it ended. The
    truth is first touched once the fit has returned. Every species must be measured.
    """
    with mock.patch.object(_discovery, "contenders", wraps=_discovery.contenders) as ending:
        model, seconds = timed(ICRNNRegressor().fit, data.train)
    pool, truth = ending.call_args.args[0], data.network
    problem, returned = pool.problem, pool.score(pool.ranked()[0])

    rows = [truth.species.index(name) for name in problem.species]
    mechanism = Mechanism(truth.Q_delta[rows], truth.Q_re[rows])
    k, activation = truth.k / problem.k_units(mechanism), np.zeros(len(truth.k))
    if truth.activation_energy is not None:
        warming = 1 / truth.reference_temperature - 1 / problem.reference_temperature
        k = k * np.exp(truth.activation_energy / GAS_CONSTANT * warming)
        activation = truth.activation_energy / problem.energy_scale
    unsorted = as_steps(mechanism, pool.ranks)
    order, steps = sorted(range(len(k)), key=unsorted.__getitem__), tuple(sorted(unsorted))
    x0 = data.x0[: len(data.train), rows] / problem.scale
    timed(pool.fit, steps, k[order], activation[order], x0, np.inf)
    if steps not in pool.entries:
        raise RuntimeError(f"The true network could not be fitted from its own constants:\n{truth}")
    return model, seconds, returned - pool.score(pool.entries[steps])
