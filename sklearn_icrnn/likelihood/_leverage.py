"""How much of each reading's noise a fit absorbs."""

import numpy as np

from .._typing import Floats
from ._fit import Fit
from ._sensitivities import sensitivities

# With fewer parameters than this for each reading, spreading them evenly is close enough.
_CROWDED = 0.02
# Derivatives are held for at most this many cells.
_MAX_CELLS = 30_000_000


def even_leverage(fit: Fit) -> Floats:
    share = 1.0 - max(fit.degrees_of_freedom, 1) / max(fit.problem.n_readings, 1)
    return np.full((1, 1), max(share, 0.0))


def leverage(fit: Fit) -> Floats:
    """The diagonal of the hat matrix, which broadcasts to (rows, species).

    In short runs a fitted start takes up nearly all the noise of its own reading. Taken at face value, such
    residuals make a species look far more precise than it is.
    """
    problem, even, n_shared = fit.problem, even_leverage(fit), len(fit.theta)
    n_own = int(problem.n_own_starts.max())
    if even.item() < _CROWDED or fit.curve.size * (n_shared + n_own) > _MAX_CELLS:
        return even
    traced = sensitivities(problem.runs, fit.mechanism, fit.theta, fit.x0, fit.weights.accuracy)
    if traced is None:
        return even
    columns = (traced[1][:, :, : n_shared + n_own] * fit.weights.root[:, :, None]).reshape(fit.curve.size, -1)
    n_species = len(problem.species)
    first, run = problem.runs.first_row[:-1] * n_species, np.repeat(problem.run_of_row, n_species)
    total = np.zeros(len(columns))
    for own in range(n_shared + n_own - 1, n_shared - 1, -1):
        direction = columns[:, own] / np.sqrt(np.add.reduceat(columns[:, own] ** 2, first) + 1e-12)[run]
        total += direction**2
        columns = columns[:, :own]
        columns -= direction[:, None] * np.add.reduceat(direction[:, None] * columns, first)[run]
    square = columns.T @ columns
    total += (columns @ np.linalg.inv(square + np.diag(1e-9 * np.diag(square) + 1e-6)) * columns).sum(axis=1)
    return np.clip(total, 0.0, 0.999).reshape(fit.curve.shape)
