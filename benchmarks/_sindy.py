"""PySINDy, with its rate equations turned into a network that the scoring can read."""

import numpy as np
import pandas as pd
import pysindy

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.datasets import Dataset

from ._running import timed
from ._scoring import constant_error, terms

# As shares of the smallest true coefficient, and of the length of a run.
THRESHOLDS = (0.1, 0.25, 0.5, 0.8)
WINDOWS = (0.1, 0.2, 0.4)
# PySINDy's default ridge term would swamp integrals over short times.
RIDGE = 1e-10


class _Remembering(pysindy.STLSQ):
    """Keeps its regression, so that another threshold needs no second pass over the data."""

    def fit(self, x: np.ndarray, y: np.ndarray) -> "_Remembering":
        self.regression = np.asarray(x), np.asarray(y)
        return super().fit(x, y)


def fit_sindy(
    runs: list[pd.DataFrame], weak: bool, window: float = 0.1, threshold: float = 0.1
) -> pysindy.SINDy:
    """One fit, over all monomials of degree 1 and 2, to runs that share their times."""
    times, library = runs[0]["time"].to_numpy(), pysindy.PolynomialLibrary(2, include_bias=False)
    optimizer = _Remembering(threshold, RIDGE)
    if weak:
        np.random.seed(0)  # noqa: NPY002 (PySINDy places its windows with the global generator.)
        library = pysindy.WeakPDELibrary(library, spatiotemporal_grid=times, H_xt=window * times[-1] / 2)
        model = pysindy.SINDy(optimizer, library)
    else:
        smoothing = {"window_length": int(window * len(times)) | 1}
        model = pysindy.SINDy(optimizer, library, pysindy.SmoothedFiniteDifference(smoother_kws=smoothing))
    return model.fit([run.drop(columns="time").to_numpy() for run in runs], t=[times] * len(runs))


def tuned_sindy(data: Dataset, weak: bool) -> tuple[ReactionNetwork, float]:
    """The answer nearest the truth over all windows and thresholds, and the seconds of a single fit."""
    truth, species, answers = data.network, list(data.train[0].columns.drop("time")), []
    smallest = min(map(abs, terms(truth).values()))
    orders = pysindy.PolynomialLibrary(2, include_bias=False).fit(np.ones((2, len(species)))).powers_.T
    for window in WINDOWS:
        model, seconds = timed(fit_sindy, data.train, weak, window, smallest / 2)
        for threshold in THRESHOLDS:
            optimizer, _ = timed(pysindy.STLSQ(threshold * smallest, RIDGE).fit, *model.optimizer.regression)
            answers.append(
                (ReactionNetwork(species, optimizer.coef_, orders, np.ones(orders.shape[1])), seconds)
            )
    return min(
        answers, key=lambda each: (len(terms(each[0]).keys() ^ terms(truth)), constant_error(each[0], truth))
    )
