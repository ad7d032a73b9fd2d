import numpy as np
import pytest

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.likelihood import KINDS, Options, pose
from sklearn_icrnn.likelihood._weights import _smooth_shape
from sklearn_icrnn.network import read_model


@pytest.fixture(scope="session")
def posed():
    def make(tables, text, initial="fit", **options):
        """The problem and the model."""
        experiments = as_experiments(tables)
        return pose(experiments, read_model(text, experiments.species).model, Options(initial, **options))

    return make


@pytest.fixture(scope="session")
def dense_covariance():
    def make(weights):
        """Of the observed cells, written out element by element."""
        problem, sizes = weights.problem, weights.sizes
        row, column = np.nonzero(problem.observed)
        run, level, (place, heights) = (
            problem.run_of_row[row],
            weights.level[row, column],
            _smooth_shape(problem),
        )
        apart = np.abs(place[row, None] - place[row])
        matern = (1 + apart) * np.exp(-apart) * (run[:, None] == run) * (column[:, None] == column)
        smooth = KINDS["smooth"].typical * sizes.get("smooth", 0) * heights[run, column]
        dilution = KINDS["dilution"].typical * sizes.get("dilution", 0) * level
        shared = np.outer(smooth, smooth) * matern + np.outer(dilution, dilution) * (row[:, None] == row)
        return np.diag(weights.variance[row, column]) + shared

    return make
