"""The filters that whiten the readings, against the covariance matrix that they stand for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn.likelihood import first_weights
from sklearn_icrnn.solver import normal_equations


@pytest.mark.parametrize("sizes", [{}, {"smooth": 3.0}, {"dilution": 2.0}])
def test_whitening_is_the_inverse_of_the_dense_covariance(posed, dense_covariance, sizes):
    rng, tables = np.random.default_rng(0), []
    for time in ([0, 0.1, 0.5, 0.5, 1.2, 2, 4.0], [0, 1, 1.5, 3, 3.1]):
        values = rng.uniform(0.2, 1.0, (len(time), 3))
        values[[2, 4], [0, 2]] = np.nan
        tables.append(pd.DataFrame(values, columns=[*"ABC"]).assign(time=time))
    problem, _ = posed(tables, "A -> B; B -> C")
    weights, (n_own, n_shared) = first_weights(problem).with_sizes(sizes), (3, 7)
    design = np.zeros((problem.values.size, 16))
    design[:, : n_own + n_shared + 1] = rng.normal(size=(len(design), n_own + n_shared + 1))
    normal = normal_equations(weights.whitening, problem.runs.first_row, design, n_own, n_shared)

    covariance, seen = dense_covariance(weights), design[problem.observed.ravel(), : n_own + n_shared + 1]
    solved, run = np.linalg.solve(covariance, seen), problem.run_of_row[np.nonzero(problem.observed)[0]]
    assert_allclose(normal.shared, (seen.T @ solved)[n_own:, n_own:], rtol=1e-8)
    assert_allclose(normal.own, [seen[run == at, :n_own].T @ solved[run == at] for at in (0, 1)], rtol=1e-8)
    assert weights.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
