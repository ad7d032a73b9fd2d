"""PySINDy, with its rate equations turned into a network that the scoring can read."""

from itertools import product

import numpy as np
import pandas as pd
import pysindy

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.datasets import Dataset

from ._running import timed
from ._scoring import constant_error, terms

# As shares of the smallest true coefficient, of a run's length, and of the regression's largest eigenvalue.
THRESHOLDS = (0.1, 0.25, 0.5, 0.8)
WINDOWS = (0.1, 0.2, 0.4)
RIDGES = (1e-12, 1e-7, 1e-6, 1e-5, 1e-4)
# Integration windows in each run. This is PySINDy's default; its time is nearly in proportion.
N_WINDOWS = 100


class _Remembering(pysindy.STLSQ):
    """Keeps its regression, so that another threshold needs no second pass over the data."""

    def fit(self, x: np.ndarray, y: np.ndarray) -> "_Remembering":
        self.regression = np.asarray(x), np.asarray(y)
        return super().fit(x, y)


def fit_sindy(
    runs: list[pd.DataFrame], weak: bool, window: float = 0.1, n_windows: int = N_WINDOWS
) -> pysindy.SINDy:
    """One fit, over all monomials of degree 1 and 2, to runs that share their times."""
    times, library = runs[0]["time"].to_numpy(), pysindy.PolynomialLibrary(2, include_bias=False)
    optimizer = _Remembering()
    if weak:
        np.random.seed(0)  # noqa: NPY002 (PySINDy places its windows with the global generator.)
        library = pysindy.WeakPDELibrary(
            library, spatiotemporal_grid=times, K=n_windows, H_xt=window * times[-1] / 2
        )
        model = pysindy.SINDy(optimizer, library)
    else:
        smoothing = {"window_length": int(window * len(times)) | 1}
        model = pysindy.SINDy(optimizer, library, pysindy.SmoothedFiniteDifference(smoother_kws=smoothing))
    return model.fit([run.drop(columns="time").to_numpy() for run in runs], t=[times] * len(runs))


def tuned_sindy(data: Dataset, weak: bool) -> tuple[list[ReactionNetwork], float]:
    """Over all settings, the answers with the best terms and the best constants; and the seconds of one
    fit."""
    truth, species, answers, seconds = data.network, list(data.train[0].columns.drop("time")), [], []
    true_terms = terms(truth)
    smallest = min(map(abs, true_terms.values()))
    orders = pysindy.PolynomialLibrary(2, include_bias=False).fit(np.ones((2, len(species)))).powers_.T
    for window in WINDOWS:
        model, taken = timed(fit_sindy, data.train, weak, window)
        seconds.append(taken)
        features, rates = model.optimizer.regression
        largest = np.linalg.norm(features, 2) ** 2
        for threshold, ridge in product(THRESHOLDS, RIDGES):
            optimizer, _ = timed(pysindy.STLSQ(threshold * smallest, ridge * largest).fit, features, rates)
            answers.append(ReactionNetwork(species, optimizer.coef_, orders, np.ones(orders.shape[1])))
    answers.sort(key=lambda each: constant_error(each, truth))
    return [min(answers, key=lambda each: len(terms(each).keys() ^ true_terms)), answers[0]], min(seconds)
