"""The fits behind the paper's tables, and the published values."""

import time
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from sklearn_icrnn import CRNNRegressor, ICRNNRegressor, ReactionNetwork, datasets
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch
from sklearn_icrnn.neural._integral_pass import IntegralPass
from sklearn_icrnn.neural._parameters import from_network
from sklearn_icrnn.neural._transients import hidden_transients

SYSTEMS = {"M1": datasets.make_m1, "EM": datasets.make_em}
NOISES = (0.0, 0.025, 0.05)
LOSSES = ("mae", "mse")
N_REACTIONS = 4
ICRNN, CRNN, LM = "iCRNN", "CRNN", "iCRNN, LM"

# Reyes-Velázquez and Güttel, "Integral chemical reaction neural networks", tables for M1 and EM (Julia, Apple
# M2): validation loss and seconds, each at the three levels of noise.
PUBLISHED = {
    ("M1", CRNN, "mae"): ((6.5e-3, 1.3e-2, 1.9e-2), (213.2, 202.6, 196.5)),
    ("M1", CRNN, "mse"): ((1.0e-4, 4.1e-4, 1.1e-3), (241.6, 205.7, 208.1)),
    ("M1", ICRNN, "mae"): ((8.3e-3, 1.9e-2, 2.8e-2), (90.9, 90.5, 90.8)),
    ("M1", ICRNN, "mse"): ((1.7e-4, 6.7e-4, 1.6e-3), (92.2, 93.2, 92.2)),
    ("EM", CRNN, "mae"): ((3.2e-3, 8.9e-3, 1.6e-2), (321.0, 357.0, 284.6)),
    ("EM", CRNN, "mse"): ((2.9e-5, 3.9e-4, 9.8e-4), (409.2, 298.5, 284.7)),
    ("EM", ICRNN, "mae"): ((3.3e-3, 1.1e-2, 1.8e-2), (93.2, 93.2, 93.2)),
    ("EM", ICRNN, "mse"): ((7.3e-6, 2.4e-4, 9.1e-4), (93.3, 93.1, 93.2)),
}


class Outcome(NamedTuple):
    training_loss: float
    validation_curve: np.ndarray
    seconds: float  # of processor time
    n_failed_solves: int


def _estimator(method: str, loss: str, seed: int, epochs: int) -> ICRNNRegressor | CRNNRegressor:
    if method == LM:
        return ICRNNRegressor(N_REACTIONS, "real", loss=loss, random_state=seed)
    options = {"solver": "adamw", "loss": loss, "max_iter": epochs, "random_state": seed}
    if method == CRNN:
        return CRNNRegressor(N_REACTIONS, integrator="compiled", **options)
    return ICRNNRegressor(N_REACTIONS, "real", **options)


@cache
def _warm_up(method: str) -> None:
    data = datasets.make_em(n_train=2, n_validation=1, n_points=10, random_state=0)
    _estimator(method, "mse", 0, 1).fit(data.train, X_val=data.validation)


def fit(system: str, method: str, loss: str, noise: float, seed: int, epochs: int) -> Outcome:
    data = SYSTEMS[system](noise=noise, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        _warm_up(method)
        began = time.process_time()
        model = _estimator(method, loss, seed, epochs).fit(data.train, X_val=data.validation)
    seconds = time.process_time() - began
    return Outcome(model.loss_, model.validation_loss_curve_, seconds, getattr(model, "n_failed_solves_", 0))


def collocation_loss(network: ReactionNetwork, runs: list[pd.DataFrame], loss: str) -> float:
    """The iCRNN's loss for a given network."""
    batch = Batch(as_experiments(runs, species=network.species))
    residuals = IntegralPass(batch).residuals(from_network(network, batch, tied=True))
    return batch.loss(residuals, loss) * batch.loss_unit(loss)


def is_noted(data: datasets.Dataset) -> bool:
    """Whether the iCRNN would note that the first interval hides a change."""
    return bool(hidden_transients(Batch(as_experiments(data.train))))


def fastest_rate(data: datasets.Dataset) -> float:
    """How many times over the first interval holds the quickest time constant at any run's start."""
    network, interval = data.network, data.train[0]["time"].iloc[1]
    nudge = 1e-7 * np.eye(len(network.species))

    def slopes(states: np.ndarray) -> np.ndarray:
        return network.k * np.prod(states[:, :, None] ** network.Q_re, axis=1) @ network.Q_delta.T

    jacobians = [(slopes(x0 + nudge) - slopes(x0[None])) / 1e-7 for x0 in data.x0]
    return float(np.abs(np.linalg.eigvals(jacobians)).max() * interval)
