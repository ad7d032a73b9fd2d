"""Why Levenberg-Marquardt overfits noisy data a little, and what the usual remedies do about it."""

from functools import partial

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork, datasets
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch
from sklearn_icrnn.neural._integral_pass import IntegralPass
from sklearn_icrnn.neural._levenberg_marquardt import levenberg_marquardt
from sklearn_icrnn.neural._parameters import bounds_without_trace_orders, from_network, to_network

from ._markdown import count, section, table
from ._paper_fits import N_REACTIONS, collocation_loss
from ._running import timed

RUNS, HELD_OUT, NEW_RUNS = 20, 4, 60
# Each squared weight costs this share of the unpenalised loss. A tenth of it did no better on other seeds.
PENALTY = 0.01

Runs = list[pd.DataFrame]


def _fit(runs: Runs, scored: Runs | None = None) -> ICRNNRegressor:
    return timed(lambda: ICRNNRegressor(N_REACTIONS, "real").fit(runs, X_val=scored))[0]


class _Penalised(IntegralPass):
    """The iCRNN's pass with a ridge penalty on the changes, and so on the orders."""

    def __init__(self, batch: Batch, theta: np.ndarray) -> None:
        super().__init__(batch)
        plain = batch.loss
        self.strengths = np.full(theta.shape, PENALTY * plain(self.residuals(theta), "mse"))
        self.strengths[:, -1] = 0.0
        batch.loss = lambda residuals, kind: plain(residuals, kind) + np.vdot(self.strengths, self.theta**2)

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        self.theta = theta
        return super().residuals(theta)

    def normal_equations(self, theta: np.ndarray, *rest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        matrix, gradient = super().normal_equations(theta, *rest)
        return matrix + np.diag(self.strengths.ravel()), gradient + (self.strengths * theta).ravel()


def _with_penalty(model: ICRNNRegressor, runs: Runs) -> ReactionNetwork:
    batch = Batch(as_experiments(runs))
    theta = from_network(model.network_, batch, tied=True)
    bounds = bounds_without_trace_orders(theta, batch)
    descent = levenberg_marquardt(_Penalised(batch, theta), theta, bounds, "mse", 100, model.tol)
    return to_network(descent.theta, batch)


def _losses(seed: int) -> dict[str, float]:
    """Each way's validation MSE, as a multiple of the true network's."""
    data = datasets.make_em(noise=0.05, n_train=4 * RUNS, n_validation=NEW_RUNS, random_state=seed)
    runs, new = data.train[:RUNS], data.validation
    mended = [run.copy() for run in runs]
    for run, x0 in zip(mended, data.x0, strict=False):
        run.loc[0, list(data.network.species)] = x0
    # The descent is the same whichever runs are scored, so the second fit gives the loss at the chosen step.
    stop = np.argmin(_fit(runs[HELD_OUT:], runs[:HELD_OUT]).validation_loss_curve_)
    scored = partial(collocation_loss, runs=new, loss="mse")
    model = _fit(runs)
    losses = {
        "as it is": scored(model.network_),
        f"stopped early, on {HELD_OUT} of the runs": _fit(runs[HELD_OUT:], new).validation_loss_curve_[stop],
        "with a ridge penalty": scored(_with_penalty(model, runs)),
        "given the true first rows": scored(_fit(mended).network_),
        f"given {len(data.train)} runs": scored(_fit(data.train).network_),
    }
    truth = scored(data.network)
    return {name: loss / truth for name, loss in losses.items()}


def overfit(quick: bool, seed: int) -> str:
    ratios = pd.DataFrame([_losses(seed + batch) for batch in range(1 if quick else 20)])
    rows = [
        [name, f"{each.median():.3f}", f"{each.max():.2f}", count(each > 1)] for name, each in ratios.items()
    ]
    return section(
        "Overfitting with Levenberg-Marquardt",
        f"""The iCRNN is fitted to {RUNS} runs of EM at 5 % noise. Its MSE on {NEW_RUNS} new runs is divided
        by the true network's. The penalty is {PENALTY:g} of the loss for each squared weight.""",
        table(["fit", "median ratio", "largest", "batches over 1"], rows),
    )
