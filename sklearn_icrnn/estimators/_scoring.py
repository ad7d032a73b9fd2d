"""Scorers for the error of simulated trajectories, to be given as ``scoring=``."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest

from ._base import NetworkRegressor, given_times


def neg_trajectory_mse(estimator: Any, X: Any, y: Any = None, *, times: Any = None) -> float:
    """Minus the mean squared error of ``estimator.predict`` over all measured values. It is always finite.

    Parameters
    ----------
    estimator : a fitted regressor of this package, or a pipeline or search that ends in one
    X : list of trajectories, 3-D array or DataFrame
    y, times : vector or list of vectors, optional
        The times, by position or by name.
    """
    return -_mean_error(estimator, X, given_times(y, times), power=2)


def neg_trajectory_mae(estimator: Any, X: Any, y: Any = None, *, times: Any = None) -> float:
    """Minus the mean absolute error of ``estimator.predict``; otherwise as `neg_trajectory_mse`."""
    return -_mean_error(estimator, X, given_times(y, times), power=1)


def _request_times() -> MetadataRequest:
    request = MetadataRequest(owner="trajectory scorer")
    request.score.add_request(param="times", alias=True)
    return request


# Metadata routing asks any scorer for this method, so the scorers can stay plain functions.
for _scorer in (neg_trajectory_mse, neg_trajectory_mae):
    _scorer.get_metadata_routing = _request_times  # type: ignore[attr-defined]


def final_regressor(estimator: Any, X: Any) -> tuple[NetworkRegressor, Any]:
    """The regressor inside pipelines and searches, and ``X`` as it reaches that regressor."""
    while not isinstance(estimator, NetworkRegressor):
        if isinstance(estimator, Pipeline):
            X, estimator = estimator[:-1].transform(X) if len(estimator) > 1 else X, estimator[-1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            raise TypeError(f"A fitted sklearn_icrnn regressor is needed, not {type(estimator).__name__}.")
    return estimator, X


def _mean_error(estimator: Any, X: Any, times: Any, power: int) -> float:
    regressor, X = final_regressor(estimator, X)
    _, errors, weights = regressor._errors(X, times)
    return float(np.average(np.abs(errors) ** power, weights=weights))
