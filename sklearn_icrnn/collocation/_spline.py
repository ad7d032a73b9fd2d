"""Running integrals of not-a-knot cubic splines, in time and memory proportional to the number of points.

Between two knots the integral is ``h (y0 + y1) / 2 + h² (s0 - s1) / 12``, where the slopes ``s`` solve a
tridiagonal system that depends on the grid alone. Its factors stand in for the paper's dense matrix J.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .._compile import kernel, subroutine
from .._typing import Bools, Floats, Ints

# Columns of the table of factors. The right-hand side of a row weighs two neighbouring differences of y.
_HALF, _TWELFTH, _LOWER, _PIVOT, _UPPER, _EARLY, _LATE = range(7)
# An interval this much shorter than a neighbour would let a spline magnify noise by more than it gains.
_CROWDED = 0.15


class SplineIntegral:
    """The running integral over each of several grids, laid end to end.

    Parameters
    ----------
    grids : sequence of ndarray
        Each strictly increasing. Equal grids are factorised once.
    guarded : bool
        Whether to end a spline at an interval far shorter than its neighbours, and bridge that by the
        trapezium rule. A spline through two noisy readings taken almost together swings wildly.

    Attributes
    ----------
    bounds : ndarray of shape (grids + 1,)
        Grid ``g`` has the points ``bounds[g]:bounds[g + 1]``.
    """

    def __init__(self, grids: Sequence[Floats], guarded: bool = False) -> None:
        distinct = {grid.tobytes(): grid for grid in grids}
        factors = {key: _factors(grid, guarded) for key, grid in distinct.items()}
        tables, stencils = zip(*(factors[grid.tobytes()] for grid in grids), strict=True)
        self.table = np.concatenate(tables)
        self.stencil = np.concatenate(stencils)
        self.bounds = np.cumsum([0, *map(len, grids)])

    def __call__(self, values: Floats) -> Floats:
        """``values @ J``, for values of shape (rows, points)."""
        values = np.ascontiguousarray(values, dtype=float)
        result = np.empty_like(values)
        _integrate(self.table, self.stencil, self.bounds, values, result, np.empty(values.shape[1]))
        return result

    def transposed(self, values: Floats) -> Floats:
        """``values @ J.T``, which carries gradients backwards."""
        values = np.ascontiguousarray(values, dtype=float)
        result = np.empty_like(values)
        _transpose(self.table, self.stencil, self.bounds, values, result, np.empty(values.shape[1]))
        return result


def _factors(grid: Floats, guarded: bool) -> tuple[Floats, Ints]:
    """The table of factors, and for each row the first of the three points that its right-hand side reads."""
    n, h = len(grid), np.diff(grid)
    joined: Bools = np.ones(n - 1, dtype=bool)
    if guarded and n > 2:
        joined = h >= _CROWDED * np.maximum(np.r_[0, h[:-1]], np.r_[h[1:], 0])
    table, stencil = np.zeros((n, 7)), np.zeros(n, dtype=np.int64)
    table[:-1, _HALF], table[:, _PIVOT] = h / 2, 1.0
    edges = [0, *(np.flatnonzero(~joined) + 1), n]
    for start, end in pairwise(edges):
        if end - start > 2:
            table[start : end - 1, _TWELFTH] = h[start : end - 1] ** 2 / 12
            table[start:end, _LOWER:] = _slope_equations(h[start : end - 1])
            stencil[start:end] = np.clip(np.arange(start, end) - 1, start, end - 3)
    _eliminate(table)
    return table, stencil


def _slope_equations(h: Floats) -> Floats:
    """Lower, main and upper diagonals and the two weights of the right-hand side, for one spline."""
    rows = np.empty((len(h) + 1, 5))
    left, right = h[:-1], h[1:]
    rows[1:-1] = np.column_stack([right, 2 * (left + right), left, 3 * right / left, 3 * left / right])
    if len(h) == 2:
        # Three points define a parabola.
        rows[0], rows[-1] = (0, 1, 1, 2 / h[0], 0), (1, 1, 0, 0, 2 / h[1])
        return rows
    first, last = h[0] + h[1], h[-1] + h[-2]
    rows[0] = 0, h[1], first, (h[0] + 2 * first) * h[1] / (first * h[0]), h[0] ** 2 / (first * h[1])
    rows[-1] = last, h[-2], 0, h[-1] ** 2 / (last * h[-2]), (h[-1] + 2 * last) * h[-2] / (last * h[-1])
    return rows


@kernel
def _eliminate(table: Floats) -> None:
    """Thomas's algorithm, in place: multipliers, inverse pivots, and upper entries over their pivots."""
    for i in range(len(table)):
        if i > 0:
            table[i, _PIVOT] -= table[i, _LOWER] * table[i - 1, _UPPER]
            table[i, _LOWER] *= table[i - 1, _PIVOT]
        table[i, _PIVOT] = 1.0 / table[i, _PIVOT]
        table[i, _UPPER] *= table[i, _PIVOT]


@subroutine
def integrate_series(table: Floats, stencil: Ints, y: Floats, result: Floats, work: Floats) -> None:
    """``result = y @ J`` on one grid."""
    n, carried = len(y), 0.0
    for i in range(n):
        side = 0.0
        if n > 2:
            j = stencil[i]
            side = table[i, _EARLY] * (y[j + 1] - y[j]) + table[i, _LATE] * (y[j + 2] - y[j + 1])
        carried = side - table[i, _LOWER] * carried
        work[i] = carried * table[i, _PIVOT]
    slope = work[n - 1]
    for i in range(n - 2, -1, -1):
        earlier = work[i] - table[i, _UPPER] * slope
        work[i] = table[i, _HALF] * (y[i] + y[i + 1]) + table[i, _TWELFTH] * (earlier - slope)
        slope = earlier
    total = 0.0
    for i in range(n):
        result[i] = total
        total += work[i]


@subroutine
def transpose_series(table: Floats, stencil: Ints, g: Floats, result: Floats, work: Floats) -> None:
    """``result = g @ J.T`` on one grid: the steps of `integrate_series`, transposed and in reverse."""
    n, total = len(g), 0.0
    for i in range(n - 1, -1, -1):
        work[i] = total
        total += g[i]
    half, twelfth, carried = 0.0, 0.0, 0.0
    for i in range(n):
        next_half, next_twelfth = table[i, _HALF] * work[i], table[i, _TWELFTH] * work[i]
        result[i] = half + next_half
        slope = next_twelfth - twelfth - carried
        work[i] = slope * table[i, _PIVOT]
        half, twelfth, carried = next_half, next_twelfth, table[i, _UPPER] * slope
    if n > 2:
        carried = 0.0
        for i in range(n - 1, -1, -1):
            side = work[i] - carried
            carried = table[i, _LOWER] * side
            j, early, late = stencil[i], table[i, _EARLY] * side, table[i, _LATE] * side
            result[j] -= early
            result[j + 1] += early - late
            result[j + 2] += late


@kernel
def _integrate(table: Floats, stencil: Ints, bounds: Ints, y: Floats, result: Floats, work: Floats) -> None:
    for row in range(len(y)):
        for grid in range(len(bounds) - 1):
            a, b = bounds[grid], bounds[grid + 1]
            integrate_series(table[a:b], stencil[a:b], y[row][a:b], result[row][a:b], work)


@kernel
def _transpose(table: Floats, stencil: Ints, bounds: Ints, g: Floats, result: Floats, work: Floats) -> None:
    for row in range(len(g)):
        for grid in range(len(bounds) - 1):
            a, b = bounds[grid], bounds[grid + 1]
            transpose_series(table[a:b], stencil[a:b], g[row][a:b], result[row][a:b], work)
