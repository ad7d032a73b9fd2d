import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import CollocationTransformer

T = np.array([1.0, 1.5, 3.0, 3.2, 5.0])


def test_J_multiplies_from_the_right():
    transformer = CollocationTransformer().fit(np.ones((3, 5, 2)), T)
    assert_allclose(4 * T[None] ** 3 @ transformer.J_, [T**4 - 1])


def test_each_distinct_grid_is_computed_once():
    transformer = CollocationTransformer().fit(np.ones((3, 5, 2)), [T, 2 * T, T.copy()])
    first, second, third = transformer.J_
    assert first is third
    assert_allclose(second, 2 * first)
    assert_allclose(transformer.integrate(T, experiment=1), T @ second)


def test_a_long_series_is_integrated_without_the_dense_matrix():
    times = np.linspace(0, 10, 100_000)
    transformer = CollocationTransformer().fit([np.ones((len(times), 1))], times)
    assert_allclose(transformer.integrate(np.cos(times)), np.sin(times), atol=1e-10)
    with pytest.raises(AttributeError, match="integrate"):
        _ = transformer.J_
