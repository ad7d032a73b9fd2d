"""How much of each reading's noise a fit absorbs, and what it leaves."""

import numpy as np

from .._typing import Floats
from ..solver import whitened
from ._fit import Fit, design_at

# With fewer parameters than this for each reading, spreading them evenly is close enough.
_CROWDED = 0.02
# Derivatives are held for at most this many cells.
_MAX_CELLS = 30_000_000


def invert_blocks(blocks: Floats) -> Floats:
    """The inverse of each positive semi-definite matrix of a stack: huge along a flat direction."""
    size = np.sqrt(np.maximum(np.einsum("...ii->...i", blocks), 1e-100))
    scale = size[..., None] * size[..., None, :]
    return np.asarray(np.linalg.inv(np.nan_to_num(blocks / scale) + 1e-11 * np.eye(blocks.shape[-1])) / scale)


def independent_residuals(fit: Fit) -> Floats:
    """The residuals with their correlation taken out, at the size of the independent noise."""
    problem, weights, residuals = fit.problem, fit.weights, fit.residuals
    if not weights.sizes.keys() & {"smooth", "dilution"}:
        return residuals
    design = np.zeros((residuals.size, 8))
    design[:, 0] = residuals.ravel()
    white = whitened(weights.whitening, problem.runs.first_row, design)[:, 0].reshape(residuals.shape)
    return np.asarray(white / np.where(problem.counted, weights.inverse_sigma, np.inf))


def leverage(fit: Fit) -> Floats:
    """The diagonal of the hat matrix, which broadcasts to (rows, species).

    In short runs a fitted start takes up nearly all the noise of its own reading. Taken at face value, such
    residuals make a species look far more precise than it is.
    """
    problem, n_own, n_shared = fit.problem, fit.parameters.frame.n_lanes, len(fit.theta)
    n_fitted, n_readings = (fit.parameters.frame.lanes >= 0).sum() + n_shared, max(problem.n_independent, 1)
    even = np.full((1, 1), max(1.0 - max(fit.degrees_of_freedom, 1) / n_readings, 0.0))
    plain = problem.options.noise == "constant" or n_fitted < _CROWDED * n_readings
    if plain or fit.curve.size * (n_shared + n_own**2) > _MAX_CELLS:
        return even
    design = design_at(fit.parameters, fit.weights, fit.theta, fit.own, fit.equations)
    if design is None:
        return even
    cells = whitened(fit.weights.whitening, problem.runs.first_row, design).reshape(*fit.curve.shape, -1)
    own, shared = cells[:, :, :n_own], cells[:, :, n_own : n_own + n_shared]
    solved = own @ invert_blocks(fit.normal.own[:, :, :n_own])[problem.run_of_row]
    shared = shared - solved @ fit.normal.own[problem.run_of_row, :, n_own:-1]
    inverse = invert_blocks(fit.information + 1e-6 * np.eye(n_shared))
    total = (solved * own).sum(axis=2) + (shared @ inverse * shared).sum(axis=2)
    return np.clip(np.nan_to_num(total) / problem.share, 0.0, 0.999)
