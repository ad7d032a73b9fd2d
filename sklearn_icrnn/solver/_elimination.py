"""Small symmetric systems, and the Gaussian integral over the parameters of a linear model."""

import numpy as np

from .._compile import kernel, subroutine
from .._typing import Floats, Ints
from ._whitening import Normal


@subroutine
def eliminate(rows: Floats, n_rows: int) -> None:
    """Gauss-Jordan on the positive semi-definite block at the top left; a null pivot is dropped."""
    for p in range(n_rows):
        pivot = rows[p, p]
        scale = 1.0 / pivot if pivot > 1e-200 else 0.0
        for q in range(rows.shape[1]):
            rows[p, q] *= scale
        for other in range(n_rows):
            factor = rows[other, p]
            if other != p and factor != 0.0:
                for q in range(rows.shape[1]):
                    rows[other, q] -= factor * rows[p, q]


@subroutine
def _sweep(square: Floats, p: int, precision: float) -> float:
    """Integrate out parameter `p` of an upper triangle; return the log of how far its variance shrank."""
    pivot = max(square[p, p], 0.0) + precision
    for q in range(p + 1, len(square)):
        factor = square[p, q] / pivot
        if factor != 0.0:
            for r in range(q, len(square)):
                square[q, r] -= factor * square[p, r]
    return np.log(pivot / precision)


@kernel
def marginalise(
    normal: Normal, own_prior: Floats, shared_prior: Floats, groups: Ints, scales: Floats, square: Floats
) -> tuple[float, float]:
    """The least sum of squares under priors centred on zero, and the log determinant that their fit costs.

    The precision of a parameter is that in `own_prior` (runs, own) or `shared_prior`, times the scale of its
    group; `groups` is (runs + 1, own + shared), and its last row is for the shared ones. A parameter of
    infinite precision is held. `square` is scratch, of side own + shared + 1.
    """
    n_runs, n_own, width = normal.own.shape
    for p in range(n_own, width):
        for q in range(p, width):
            square[p, q] = normal.shared[p - n_own, q - n_own]
    cost = 0.0
    for run in range(n_runs + 1):
        for p in range(n_own if run < n_runs else 0):
            for q in range(p, width):
                square[p, q] = normal.own[run, p, q]
        for p in range(0 if run < n_runs else n_own, n_own if run < n_runs else width - 1):
            precision = (own_prior[run, p] if run < n_runs else shared_prior[p - n_own]) * scales[
                groups[run, p]
            ]
            if precision < np.inf:
                cost += _sweep(square, p, precision)
    return max(square[width - 1, width - 1], 0.0), cost
