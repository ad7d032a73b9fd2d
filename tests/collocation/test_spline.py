import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from sklearn_icrnn.collocation import SplineIntegral


def grids(fewest):
    steps = st.lists(st.floats(0.01, 1), min_size=fewest - 1, max_size=12)
    return steps.map(lambda steps: np.cumsum([0.0, *steps]))


@given(grids(2))
def test_J_is_scipys_spline_integral(grid):
    identity = np.eye(len(grid))
    expected = CubicSpline(grid, identity).antiderivative()(grid).T
    assert_allclose(SplineIntegral([grid])(identity), expected, rtol=1e-8, atol=1e-9)


@given(grids(4))
def test_cubics_are_integrated_exactly(grid):
    powers = np.arange(4)[:, None]
    assert_allclose(SplineIntegral([grid])(grid**powers), grid ** (powers + 1) / (powers + 1), atol=1e-8)


@pytest.mark.parametrize("warp", [lambda u: u, lambda u: u + 0.3 * np.sin(3 * u), np.expm1])
def test_convergence_is_of_fourth_order(warp):
    errors = []
    for n in (80, 160, 320):
        grid = warp(np.linspace(0, 1, n + 1))
        errors.append(np.abs(SplineIntegral([grid])(np.cos(4 * grid)[None]) - np.sin(4 * grid) / 4).max())
    assert (np.log2(np.divide(errors[:-1], errors[1:])) > 3.8).all()


@given(st.lists(grids(1), min_size=1, max_size=3), st.booleans())
def test_the_transpose_is_the_transpose(runs, guarded):
    integral = SplineIntegral(runs, guarded)
    identity = np.eye(integral.bounds[-1])
    assert_allclose(integral.transposed(identity), integral(identity).T, rtol=1e-8, atol=1e-9)


def test_the_guard_keeps_crowded_readings_from_magnifying_noise():
    grid = np.array([0, 1, 2, 2.001, 3, 4, 5])
    plain, guarded = (SplineIntegral([grid], guard)(np.eye(7)) for guard in (False, True))
    assert np.abs(plain).max() > 20
    assert np.abs(guarded).max() < 1.5
    assert_allclose(grid**2 @ guarded, grid**3 / 3, atol=1e-8)
