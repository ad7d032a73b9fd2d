"""Columns that were computed from others, such as a product taken from the loss of its reactant."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from .._typing import Bools, Floats, Ints

# No table is believed to more digits than this share of a column's largest value.
_FINEST = 1e-6
# A balance is exact if it holds to this many steps of the last digit; rounding alone leaves 0.4.
_EXACT = 0.6
# A column takes part only if it moves by this many such steps from row to row.
_MOVES = 20.0
# Rows to spare, beyond the number of columns, before a balance is more than chance.
_SPARE_ROWS = 2
# With gaps in the table, subsets are tried among this many columns at most.
_FEW_COLUMNS = 7
# A balance is one of stoichiometry if its weights are within this much of whole numbers up to the next.
_NEARLY_WHOLE, _MOST_MOLECULES = 0.03, 3
# Balances are independent if they differ by this share.
_DISTINCT = 0.05
# So many readings of a column show its rounding and how far it moves.
_ENOUGH_ROWS = 200
# A column that counts more than this is in no balance; and each counts a little, so that it is still fitted.
_WHOLLY, _LEAST_SHARE = 0.99, 0.05


class Balances(NamedTuple):
    """Arrays have a last axis of columns.

    Attributes
    ----------
    shares : ndarray
        How far each column counts, so that together they count as many times as they are independent.
    weights : ndarray of shape (balances, columns)
        Small whole numbers, under which the sum of the columns never changes within a run.
    steps : ndarray
        To which each column was rounded.
    """

    shares: Floats
    weights: Floats
    steps: Floats


def no_balances(n_columns: int) -> Balances:
    return Balances(np.ones(n_columns), np.zeros((0, n_columns)), np.ones(n_columns))


def rounding(readings: Floats) -> Floats:
    """The step to which each of a column's readings was rounded, by decimals or by significant digits."""
    size = np.abs(readings)
    decade = 10.0 ** np.floor(np.log10(np.where(size > 0, size, size[size > 0].min(initial=1.0))))
    step, sample = np.zeros(len(size)), slice(None, None, len(size) // 40 + 1)
    digits = 10.0 ** -np.arange(6)
    for unit in (np.full(len(size), decade.max()), decade):
        multiples = size[sample] / unit[sample] / digits[:, None]
        whole = (np.abs(multiples - np.round(multiples)) < 1e-7 * (1.0 + multiples)).all(axis=1)
        if whole.any():
            step = np.maximum(step, unit * digits[whole.argmax()])
    return step


def _balances(values: Floats, given: Bools, run: Ints, steps: Floats, columns: list[int]) -> Floats | None:
    """The exact balances among these columns, as rows over all; None if too few rows hold them all."""
    rows = np.flatnonzero(given[:, columns].all(axis=1))
    moves = np.diff(values[rows][:, columns], axis=0)[np.diff(run[rows]) == 0] / steps[columns]
    if len(moves) < len(columns) + _SPARE_ROWS:
        return None
    _, sizes, axes = np.linalg.svd(moves, full_matrices=False)
    exact = axes[sizes < _EXACT * np.sqrt(len(moves) - len(columns) + 1)]
    found = np.zeros((len(exact), len(steps)))
    found[:, columns] = exact / steps[columns]
    return found


def _whole(basis: Floats) -> Floats:
    """Those rows of the reduced echelon form that are multiples of small whole numbers, as those numbers."""
    pivots = qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    rows = np.linalg.solve(basis[:, pivots], basis)
    found = []
    for row in rows:
        multiples = np.outer(np.arange(1, _MOST_MOLECULES + 1), row)
        whole = np.abs(multiples - np.rint(multiples)).max(axis=1) < _NEARLY_WHOLE
        found += [
            each
            for each in np.rint(multiples[whole][:1])
            if np.count_nonzero(each) > 1 and np.abs(each).max() <= _MOST_MOLECULES
        ]
    return np.reshape(found, (-1, basis.shape[1]))


def exact_balances(values: Floats, given: Bools, run: Ints) -> Balances:
    """`values` are as the user wrote them. First rows are passed over, as they often hold nominal amounts."""
    given = given & (np.diff(run, prepend=-1) == 0)[:, None]
    steps, sizes, columns = np.ones(given.shape[1]), np.ones(given.shape[1]), []
    for i in np.flatnonzero(given.sum(axis=0) > _SPARE_ROWS + 2).tolist():
        series = values[given[:, i], i][:_ENOUGH_ROWS]
        steps[i] = max(rounding(series).max(), _FINEST * np.abs(series).max(), 1e-300)
        moves = np.diff(series)[np.diff(run[given[:, i]][:_ENOUGH_ROWS]) == 0]
        if len(moves) and (size := np.sqrt(np.mean(moves**2))) > _MOVES * steps[i]:
            sizes[i] = size
            columns.append(i)
    found = [_balances(values, given, run, steps, columns)] if len(columns) > 1 else []
    if found and found[0] is None and len(columns) <= _FEW_COLUMNS:
        subsets = (subset for size in (2, 3, 4) for subset in combinations(columns, size))
        found = [_balances(values, given, run, steps, list(subset)) for subset in subsets]
    balances = np.vstack([np.zeros((0, len(steps))), *(each for each in found if each is not None)])
    if not len(balances):
        return no_balances(len(steps))
    balances = balances * sizes
    _, spans, axes = np.linalg.svd(
        balances / np.linalg.norm(balances, axis=1, keepdims=True), full_matrices=False
    )
    axes = axes[spans > _DISTINCT]
    shares = 1.0 - (axes**2).sum(axis=0)
    return Balances(
        np.where(shares > _WHOLLY, 1.0, np.maximum(shares, _LEAST_SHARE)), _whole(axes / sizes), steps
    )
