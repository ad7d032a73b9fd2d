import numpy as np
import pytest

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch


@pytest.fixture(params=["complete", "ragged"])
def batch(request):
    random = np.random.default_rng(0)
    times = [np.linspace(0, 2, 9), np.linspace(0, 2, 9), np.array([1, 1.3, 1.7, 2, 2.6, 3.5])]
    X = [random.uniform(0.2, 1, (len(grid), 3)) for grid in times]
    X[0][4, 0], X[1][5, 1] = 0, -0.01
    if request.param == "ragged":
        X[0][0, 1] = X[1][3, 2] = X[2][-1, 0] = np.nan
        times[2][2] = times[2][1]
    return Batch(as_experiments(X, times))


@pytest.fixture(params=["tied", "free"])
def theta(request):
    theta = np.random.default_rng(1).normal(0, 0.4, (2, 4 if request.param == "tied" else 7))
    theta[:, 3:-1] = np.abs(theta[:, 3:-1]) + 0.1
    return theta
