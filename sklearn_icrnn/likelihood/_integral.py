"""The integral form of the rate equations: linear in the constants, and needing no ODE solve.

Each series is cut into windows. Its average over a window, less its starting value, equals the average of the
integrated rates. A scalar Kalman filter then removes the unknown start and weighs the windows, allowing for
error that builds up in the integrals.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._typing import Bools, Floats, Ints
from ..solver import MAX_FACTORS
from ._problem import Problem

# Enough windows to follow one rise or fall; an oscillating run gets this many for each.
_WINDOWS = 12
# The relative error expected of an integral across one window, from noise and from the trapezoid rule.
_DRIFT = 0.1


@kernel
def _mark(first_row: Ints, level: Floats, scale: Floats, smooth: bool, marked: Bools, path: Floats) -> None:
    for run in range(len(first_row) - 1):
        first, last = first_row[run], first_row[run + 1]
        memory = max(1.0, (last - first) ** 0.5 / 2.0) if smooth else 1.0
        swings, length = 1.0, 1e-300
        for i in range(len(scale)):
            low = high = value = turn = level[first, i]
            travel = 0.0
            for row in range(first + 1, last):
                move = (level[row, i] - value) / min(memory, 1.0 + (row - first) / 4.0)
                value += move
                path[row] += abs(move) / (abs(value) + 0.1 * scale[i])
                length += abs(move) / (abs(value) + 0.1 * scale[i])
                low, high = min(low, value), max(high, value)
                if abs(value - turn) > 0.15 * scale[i]:
                    travel, turn = travel + abs(value - turn), value
            swings = max(swings, 0.6 * travel / (high - low + 1e-300))
        progress = 0.0
        for row in range(first, last):
            progress += _WINDOWS * swings * (0.6 * path[row] / length + 0.4 / (last - first))
            if progress >= 1.0 or row < first + 3 or row == last - 1 or last - first <= 2 * _WINDOWS:
                marked[row], progress = True, 0.0


def landmarks(problem: Problem, level: Floats, noisy: bool) -> Bools:
    """Rows that outline `level` (rows, species): dense where it moves, and on both sides of a dose."""
    marked = np.zeros(len(level), dtype=bool)
    _mark(problem.runs.first_row, level, problem.species_scale, noisy, marked, np.zeros(len(level)))
    dosed = np.flatnonzero(problem.runs.doses.any(axis=1))
    marked[np.minimum(dosed[:, None] + np.arange(3), len(level) - 1)] = True
    marked |= problem.runs.interrupted
    return np.asarray(marked)


@kernel
def _whiten(
    first_row: Ints,
    times: Floats,
    level: Floats,
    curve: Floats,
    doses: Floats,
    precision: Floats,
    marked: Bools,
    slots: NDArray[np.uint32],
    speed: Floats,
    drift: float,
    process_noise: float,
    work: Floats,
    design: Floats,
) -> None:
    """Fill `design` (species, marked rows, terms + 1): the integrals, then the readings, of unit variance."""
    n_species, n_terms = level.shape[1], len(slots)
    integral, before, state = work[0, 0], work[0, 1], work[0, 2]
    sums, estimate = work[1], work[2]
    total, error, previous, since = work[3, 0], work[3, 1], work[3, 2], work[3, 3]
    out = 0
    for run in range(len(first_row) - 1):
        for i in range(n_species):
            error[i] = np.inf
        for row in range(first_row[run], first_row[run + 1]):
            step = times[row] - times[row - 1] if row > first_row[run] else 0.0
            for dosed in range(2 if len(doses) else 1):
                for i in range(n_species):
                    state[i] = curve[row, i] + (doses[row, i] if dosed else 0.0)
                state[n_species] = 1.0
                for p in range(n_terms):
                    rate = speed[row] * state[slots[p, 0]] * state[slots[p, 1]] * state[slots[p, 2]]
                    if not dosed and 0.0 < rate < 0.6 * before[p]:
                        # A steep fall is nearer an exponential than a straight line.
                        integral[p] += step * (before[p] - rate) / min(np.log(before[p] / rate), 10.0)
                    elif not dosed:
                        integral[p] += 0.5 * step * (rate + before[p])
                    before[p] = rate
            for i in range(n_species):
                integral[n_terms] = level[row, i]
                total[i] += precision[row, i]
                for p in range(n_terms + 1):
                    sums[i, p] += precision[row, i] * integral[p]
                if not marked[row] or total[i] == 0.0:
                    continue
                variance, mean = 1.0 / total[i], sums[i, n_terms] / total[i]
                error[i] += (drift * (mean - previous[i])) ** 2 + variance
                if process_noise > 0.0:
                    error[i] += (
                        (process_noise * (times[row] - since[i])) ** 2 if row > first_row[run] + 1 else np.inf
                    )
                gain = 1.0 / (1.0 + variance / error[i])
                scale = 1.0 / np.sqrt(error[i] + variance)
                for p in range(n_terms + 1):
                    innovation = sums[i, p] * variance - estimate[i, p]
                    design[i, out, p] = scale * innovation
                    estimate[i, p] += gain * innovation
                    sums[i, p] = 0.0
                error[i], previous[i], total[i], since[i] = gain * variance, mean, 0.0, times[row]
            out += marked[row]


def integral_design(
    problem: Problem,
    level: Floats,
    curve: Floats,
    precision: Floats,
    marked: Bools,
    monomials: Sequence[Sequence[int]],
    speed: Floats,
    process_noise: float = 0.0,
    batch: slice = slice(None),
) -> Floats:
    """The weighted linear problem of each species, shape (species, windows, monomials + 1).

    Parameters
    ----------
    level, curve, precision : ndarrays of shape (rows, species)
        The readings with no gap; the concentrations to take rates from, which may be the same; and one over
        the readings' variance, zero for a value that was filled in.
    marked : bool ndarray of shape (rows,)
        The last row of each window.
    monomials : sequence of sequences
        The position of the species of each factor.
    speed : ndarray of shape (rows,)
        A factor on all rates, such as that of the temperature.
    process_noise : float
        Error in the integrals per unit of time, the same for all species. Give it to allow for fast reactions
        that nearly cancel; a run's first interval, in which those settle, is then left out.
    batch : slice
        The runs to use.
    """
    runs, n_species, n_terms = problem.runs, level.shape[1], len(monomials)
    first, last, _ = batch.indices(len(runs))
    slots = np.array(
        [[*each, *[n_species] * (MAX_FACTORS - len(each))] for each in monomials], dtype=np.uint32
    )
    first_row = runs.first_row[first : last + 1]
    design = np.zeros((n_species, int(marked[first_row[0] : first_row[-1]].sum()), n_terms + 1))
    work = np.zeros((4, max(n_species, 5), max(n_terms, n_species) + 1))
    _whiten(
        first_row,
        runs.times,
        level - runs.added(curve),
        curve,
        runs.doses,
        precision,
        marked,
        slots.reshape(-1, MAX_FACTORS),
        speed,
        _DRIFT,
        float(process_noise),
        work,
        design,
    )
    return design


def activation_guesses(problem: Problem) -> Floats:
    """Shared activation terms worth trying: 0 to 180 kJ/mol, in steps of about e-fold in a rate."""
    if not problem.has_temperatures:
        return np.zeros(1)
    highest = min(180e3 / problem.energy_scale, 10.0)
    return np.linspace(0.0, highest, int(np.clip(highest + 2, 3, 7)))
