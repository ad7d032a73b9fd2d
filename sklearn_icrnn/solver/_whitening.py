"""From errors that differ in size and go together to independent ones of unit variance; and their products.

A design has a row for each cell, in the order of the table. Its columns are the derivatives by a run's own
parameters, then by the shared ones, and then the residual.
"""

from typing import NamedTuple

import numpy as np

from .._compile import short_kernel, subroutine
from .._threads import side_by_side, split
from .._typing import Floats, Ints
from ._lanes import WIDTH, load, store, zeros

# A block of runs has at least this many derivatives: a millisecond's work, beside which a call costs little.
_BLOCK = 250_000


class Whitening(NamedTuple):
    """The arrays after the first have no rows where they are not needed.

    Errors that drift along a series are removed by a Kalman filter with two states. What is left is then
    shrunk along the direction in which the cells of one row err together.
    """

    inverse_sigma: Floats  # (rows, columns): of the innovation; zero for a cell that is not observed
    filters: Floats  # (rows, columns, 6): the transition from the row before, and the two gains
    common: Floats  # (rows, columns): a row's errors lose their product with this, times this


class Normal(NamedTuple):
    """Products of the columns of a whitened design."""

    shared: Floats  # (shared + 1, shared + 1), summed over runs
    own: Floats  # (runs, own, own + shared + 1)


@subroutine
def whiten_run(whitening: Whitening, first: int, last: int, design: Floats) -> None:
    """In place, for the `design` of these rows."""
    inverse_sigma, filters, common = whitening
    n_columns, width = inverse_sigma.shape[1], design.shape[1]
    for i in range(n_columns if len(filters) else 0):
        for lane in range(0, width, WIDTH):
            level, trend = zeros(), zeros()
            for row in range(first, last):
                step, at = filters[row, i], ((row - first) * n_columns + i) * width + lane
                level, trend = step[0] * level + step[1] * trend, step[2] * level + step[3] * trend
                if step[4] != 0.0:
                    innovation = load(design, at) + -1.0 * level
                    store(design, at, innovation)
                    level, trend = level + step[4] * innovation, trend + step[5] * innovation
    for row in range(first, last):
        for lane in range(0, width, WIDTH):
            begin, along = (row - first) * n_columns * width + lane, zeros()
            for i in range(n_columns):
                weight = inverse_sigma[row, i]
                # A signal may be undefined where nobody read it.
                cell = weight * load(design, begin + i * width) if weight > 0.0 else zeros()
                store(design, begin + i * width, cell)
                if len(common):
                    along = along + common[row, i] * cell
            for i in range(n_columns if len(common) else 0):
                store(design, begin + i * width, load(design, begin + i * width) + -common[row, i] * along)


@subroutine
def accumulate(design: Floats, n_cells: int, run: int, gram: Floats, normal: Normal) -> None:
    """Add a run's products to `normal`. `gram` is square, and as wide as the design."""
    width, n_own, n_used = design.shape[1], normal.own.shape[1], normal.own.shape[2]
    for lane in range(0, n_used, WIDTH):
        for p in range(lane, n_used, 4):
            a, b, c, d = zeros(), zeros(), zeros(), zeros()
            for cell in range(n_cells):
                row = load(design, cell * width + lane)
                a, b = a + design[cell, p] * row, b + design[cell, p + 1] * row
                c, d = c + design[cell, p + 2] * row, d + design[cell, p + 3] * row
            store(gram, p * width + lane, a)
            store(gram, (p + 1) * width + lane, b)
            store(gram, (p + 2) * width + lane, c)
            store(gram, (p + 3) * width + lane, d)
    for p in range(n_used):
        for q in range(0 if p < n_own else n_own, n_used):
            product = gram[max(p, q), min(p, q)]
            if p < n_own:
                normal.own[run, p, q] = product
            else:
                normal.shared[p - n_own, q - n_own] = product + (
                    normal.shared[p - n_own, q - n_own] if run else 0
                )


@short_kernel
def whiten(whitening: Whitening, first_row: Ints, design: Floats, gram: Floats, normal: Normal) -> None:
    """Whiten the design of all runs in place; and fill `normal`, unless `gram` is empty."""
    n_columns = whitening.inverse_sigma.shape[1]
    for run in range(len(first_row) - 1):
        first, last = first_row[run], first_row[run + 1]
        part = design[first * n_columns : last * n_columns]
        whiten_run(whitening, first, last, part)
        if len(gram):
            accumulate(part, len(part), run, gram, normal)


def run_blocks(n_runs: int, n_derivatives: int) -> list[slice]:
    return split(n_runs, n_derivatives / _BLOCK)


def whitened(whitening: Whitening, first_row: Ints, design: Floats) -> Floats:
    """The same array, whitened. Its width is a whole number of lanes."""
    whiten(whitening, first_row, design, np.zeros((0, 0)), Normal(np.zeros((0, 0)), np.zeros((0, 0, 0))))
    return design


def normal_equations(
    whitening: Whitening, first_row: Ints, design: Floats, n_own: int, n_shared: int
) -> Normal:
    """The products of a design, which is left as it is."""
    own, n_columns = (
        np.empty((len(first_row) - 1, n_own, n_own + n_shared + 1)),
        whitening.inverse_sigma.shape[1],
    )

    def part(block: slice) -> Floats:
        normal, starts = (
            Normal(np.empty((n_shared + 1,) * 2), own[block]),
            first_row[block.start : block.stop + 1],
        )
        ours = Whitening(*(each[starts[0] : starts[-1]] for each in whitening))
        cells = design[starts[0] * n_columns : starts[-1] * n_columns].copy()
        whiten(ours, starts - starts[0], cells, np.empty((design.shape[1],) * 2), normal)
        return normal.shared

    return Normal(np.asarray(sum(side_by_side(part, run_blocks(len(own), design.size)))), own)
