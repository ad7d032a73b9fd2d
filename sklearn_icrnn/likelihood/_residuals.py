"""What the order of residuals in time says."""

import numpy as np

from .._compile import kernel
from .._typing import Bools, Floats, Ints
from ._problem import Problem
from ._weights import Weights


@kernel
def _neighbours(first_row: Ints, residuals: Floats, counted: Bools) -> tuple[float, float, int]:
    products, squares, pairs = 0.0, 0.0, 0
    for run in range(len(first_row) - 1):
        for i in range(residuals.shape[1]):
            last = np.nan
            for row in range(first_row[run], first_row[run + 1]):
                if counted[row, i]:
                    if not np.isnan(last):
                        products, pairs = products + last * residuals[row, i], pairs + 1
                    last = residuals[row, i]
                    squares += last * last
    return products, squares, pairs


def serial_inflation(problem: Problem, curve: Floats, weights: Weights, n_parameters: int = 0) -> float:
    """How many readings are worth one independent reading, given how alike neighbouring residuals are."""
    residuals = (problem.values - curve) * weights.root
    products, squares, pairs = _neighbours(problem.runs.first_row, residuals, problem.counted)
    if pairs == 0:
        return 1.0
    # Fitting takes slow swings out of the residuals, and so hides some of their correlation.
    fitted = (n_parameters + problem.n_readings - problem.n_free) / problem.n_readings
    correlation = min((products + fitted * squares) / (squares + weights.padding + 1e-300), 0.99)
    n_series = problem.n_readings - pairs
    # However alike they are, each series still says a few separate things.
    most = max(problem.n_readings / (4.0 * n_series), 1.0)
    return float(np.clip((1.0 + correlation) / (1.0 - correlation), 1.0, most)) if correlation > 0.03 else 1.0


def trending(problem: Problem) -> Bools:
    """The species whose readings follow on from each other, as noise about a constant would not."""
    first_row, counted = problem.runs.first_row, problem.counted
    means = np.add.reduceat(problem.values * counted, first_row[:-1]) / np.maximum(
        np.add.reduceat(counted, first_row[:-1]), 1
    )
    centred, found = problem.values - means[problem.run_of_row], np.zeros(len(problem.species), dtype=bool)
    for i in range(len(found)):
        column = np.ascontiguousarray(centred[:, i : i + 1])
        products, squares, pairs = _neighbours(first_row, column, np.ascontiguousarray(counted[:, i : i + 1]))
        found[i] = pairs >= 6 and products > min(3.5 / np.sqrt(pairs), 0.5) * squares
    return found
