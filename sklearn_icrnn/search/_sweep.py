"""A least-squares fit on a subset of candidate columns, updated as one column enters or leaves.

Alongside the fit it keeps what every other candidate would add, so that all moves are priced in one scan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import subroutine
from .._typing import Floats, Ints

# Columns have unit length. This much is added to each diagonal, so that rounding cannot make one negative.
RIDGE = 1e-10


class Columns(NamedTuple):
    """Candidate j is the sum over e of ``weight[e, j]`` times base column ``base[e, j]``."""

    gram: Floats  # (base columns, block): block diagonal, each row holding its own block
    base: NDArray[np.uint32]  # (entries, candidates)
    weight: Floats  # (entries, candidates)
    reverse: NDArray[np.uint32]  # (candidates,)
    empty: Floats  # (3, candidates): `Subset.outside` for the empty subset


class Subset(NamedTuple):
    size: Ints  # (1,)
    squares: Floats  # (1,): the residual sum of squares
    members: Ints  # (room,)
    k: Floats  # (room,)
    inverse: Floats  # (room, room): of the members' Gram matrix
    loadings: Floats  # (room, candidates): each candidate regressed on the members
    # (3, candidates): the inner product of what the members leave of each candidate with the residual, with
    # itself, and with its reverse.
    outside: Floats


def empty_subset(room: int, n_candidates: int) -> Subset:
    return Subset(
        np.zeros(1, dtype=np.int64),
        np.zeros(1),
        np.zeros(room, dtype=np.int64),
        np.zeros(room),
        np.zeros((room, room)),
        np.zeros((room, n_candidates)),
        np.zeros((3, n_candidates)),
    )


@subroutine
def assign(target: Floats, source: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@subroutine
def _subtract(target: Floats, factor: float, source: Floats) -> None:
    for j in range(len(source)):
        target[j] -= factor * source[j]


@subroutine
def copy(source: Subset, target: Subset) -> None:
    target.size[0], target.squares[0] = source.size[0], source.squares[0]
    for i in range(source.size[0]):
        target.members[i], target.k[i] = source.members[i], source.k[i]
        assign(target.inverse[i], source.inverse[i])
        assign(target.loadings[i], source.loadings[i])
    for row in range(3):
        assign(target.outside[row], source.outside[row])


@subroutine
def _shift(columns: Columns, subset: Subset, row: Floats, k: float, scale: float) -> None:
    """Take the direction with inner products ``scale * row`` out of every candidate; or put it back."""
    _subtract(subset.outside[0], k * scale, row)
    length, cross, reverse = subset.outside[1], subset.outside[2], columns.reverse
    for j in range(len(row)):
        length[j] -= scale * row[j] * row[j]
    for j in range(len(row)):
        cross[j] -= scale * row[j] * row[reverse[j]]


@subroutine
def enter(columns: Columns, subset: Subset, new: int, spare: Floats) -> None:
    """`spare` has room for one value per base column."""
    n, block = subset.size[0], columns.gram.shape[1]
    for at in range(len(spare)):
        spare[at] = 0.0
    for e in range(len(columns.base)):
        if columns.weight[e, new] != 0.0:
            first = columns.base[e, new] // block * block
            _subtract(
                spare[first : first + block], -columns.weight[e, new], columns.gram[columns.base[e, new]]
            )
    row, loadings = subset.loadings[n], subset.loadings
    for j in range(len(row)):
        row[j] = 0.0
    for e in range(len(columns.base)):
        base, weight = columns.base[e], columns.weight[e]
        for j in range(len(row)):
            row[j] += weight[j] * spare[base[j]]
    row[new] += RIDGE
    for i in range(n):
        subset.inverse[n, i] = row[subset.members[i]]
    for i in range(n):
        _subtract(row, subset.inverse[n, i], loadings[i])
    length = max(subset.outside[1, new], RIDGE)
    for j in range(len(row)):
        row[j] /= length
    k = subset.outside[0, new] / length
    for i in range(n):
        share = loadings[i, new]
        for m in range(n):
            subset.inverse[i, m] += share * loadings[m, new] / length
        subset.inverse[i, n] = subset.inverse[n, i] = -share / length
        subset.k[i] -= share * k
    for i in range(n):
        _subtract(loadings[i], loadings[i, new], row)
    subset.squares[0] -= k * k * length
    _shift(columns, subset, row, k, length)
    subset.members[n], subset.k[n], subset.inverse[n, n], subset.size[0] = new, k, 1.0 / length, n + 1


@subroutine
def leave(columns: Columns, subset: Subset, slot: int) -> None:
    """The last member takes the place of the one that leaves."""
    last, inverse = subset.size[0] - 1, subset.inverse
    pivot, k = inverse[slot, slot], subset.k[slot]
    subset.squares[0] += k * k / pivot
    _shift(columns, subset, subset.loadings[slot], k, -1.0 / pivot)
    for i in range(last + 1):
        if i != slot:
            share = inverse[i, slot] / pivot
            subset.k[i] -= share * k
            _subtract(subset.loadings[i], share, subset.loadings[slot])
            _subtract(inverse[i], share, inverse[slot])
    subset.members[slot], subset.k[slot], subset.size[0] = subset.members[last], subset.k[last], last
    assign(subset.loadings[slot], subset.loadings[last])
    assign(inverse[slot], inverse[last])
    for i in range(last):
        inverse[i, slot] = inverse[i, last]
