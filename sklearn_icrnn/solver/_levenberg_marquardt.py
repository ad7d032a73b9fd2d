"""Least squares with bounds and Gaussian priors. Each run's own parameters leave by a Schur complement."""

from typing import NamedTuple

import numpy as np

from .._compile import short_kernel, subroutine, whole
from .._typing import Floats, Ints
from ._elimination import eliminate
from ._evaluation import Binding, Buffers, Point, Readings, evaluate
from ._rosenbrock import Accuracy
from ._system import System, Workspace
from ._whitening import Whitening

CONVERGED, ABANDONED, EXHAUSTED, FAILED, WAITING = range(5)
# A call makes a whole descent; or one pass over the data; or one step, from a pass that the caller has made.
DESCEND, ONLY_SUM, ONLY_STEP = range(3)
# The rows of `Bounds.shared` and `Bounds.own`.
LOWER, UPPER, CENTRE, PRECISION = range(4)
# The longest step in any parameter: tenfold, for one that is a logarithm.
_REACH = np.log(10.0)
# The first damping from a far start, as a share of the sum of squares.
_FAR_DAMPING = 0.01
# A step that gains under this share of what was predicted is followed by a damped one.
_POOR_STEP = 0.25


class Bounds(NamedTuple):
    """The limits of each parameter, and the centre and precision of its prior."""

    shared: Floats  # (4, shared)
    own: Floats  # (4, runs, own columns)
    n_linear: int  # the first so many shared parameters are logarithms that step as their exponentials


class StoppingRule(NamedTuple):
    """In terms of the sum of squares."""

    max_passes: int
    tolerance: float  # stop when the predicted reduction is under this share of the sum and `noise_floor`
    noise_floor: float = 0.0
    cutoff: float = np.inf  # give up when `patience` times the predicted reduction would not get under this
    patience: float = 2.0
    logarithmic: bool = False  # step in the logarithms themselves, which suits a far start


class Scratch(NamedTuple):
    reduced: Floats  # (2, shared, shared + 1): the normal equations without the own parameters; and a copy
    own: Floats  # like `Normal.own`
    steps: Floats  # (2, shared): the step; and that of a parameter at a limit, NaN for the others
    descent: Floats  # see `fresh_descent`


def fresh_descent(task: int = DESCEND, ceiling: float = np.inf) -> Floats:
    """The task; then passes made, best point, failures, sum, reduction, damping, and the gain expected."""
    return np.array([task, 0.0, 1.0, 0.0, ceiling, 0.0, 0.0, 0.0])


@subroutine
def _add_priors(lanes: Ints, bounds: Bounds, point: Point) -> float:
    """Add them to the normal equations, and return what they add to the sum of squares."""
    shared, own = point.normal
    total, n = 0.0, len(point.theta)
    for p in range(n):
        precision, gap = bounds.shared[PRECISION, p], bounds.shared[CENTRE, p] - point.theta[p]
        shared[p, p] += precision
        shared[p, n] += precision * gap
        total += precision * gap * gap
    for run in range(len(lanes)):
        for j in range(lanes.shape[1]):
            if lanes[run, j] >= 0:
                precision, gap = bounds.own[PRECISION, run, j], bounds.own[CENTRE, run, j] - point.own[run, j]
                own[run, lanes[run, j], lanes[run, j]] += precision
                own[run, lanes[run, j], own.shape[2] - 1] += precision * gap
                total += precision * gap * gap
    return total


@subroutine
def _remove_own(lanes: Ints, bounds: Bounds, point: Point, damping: float, scratch: Scratch) -> float:
    """Fill `scratch.reduced[0]` and `scratch.own`; return what moving the own parameters alone would gain."""
    n, reduced, (_, n_own, width) = len(point.theta), scratch.reduced[0], scratch.own.shape
    for p in range(n):
        for q in range(n + 1):
            reduced[p, q] = point.normal.shared[p, q]
    gain = 0.0
    for run in range(len(lanes)):
        source, rows, count = point.normal.own[run], scratch.own[run], whole(0)
        for j in range(lanes.shape[1]):
            if lanes[run, j] >= 0:
                value, rising = point.own[run, j], source[count, width - 1] > 0.0
                free = value < bounds.own[UPPER, run, j] if rising else value > bounds.own[LOWER, run, j]
                for q in range(width):
                    rows[count, q] = source[count, q] if free else 0.0
                rows[count, count] = rows[count, count] * (1.0 + 1e-10) + damping if free else 0.0
                count += 1
        eliminate(rows, count)
        for j in range(count):
            gain += source[j, width - 1] * rows[j, width - 1]
            for p in range(n):
                for q in range(n + 1):
                    reduced[p, q] -= source[j, n_own + p] * rows[j, n_own + q]
    return gain


@subroutine
def _solve(theta: Floats, limits: Floats, n_linear: int, damping: float, scratch: Scratch) -> float:
    """The damped step of the shared parameters, inside their limits; returns its predicted reduction."""
    n, reduced, system = len(theta), scratch.reduced[0], scratch.reduced[1]
    step, held = scratch.steps[0], scratch.steps[1]
    for p in range(n):
        stuck = theta[p] <= limits[LOWER, p] if reduced[p, n] < 0.0 else theta[p] >= limits[UPPER, p]
        held[p] = 0.0 if stuck else np.nan
    for _ in range(n + 1):
        for p in range(n):
            free = np.isnan(held[p])
            for q in range(n + 1):
                system[p, q] = reduced[p, q] if free else 0.0
            system[p, p] = abs(system[p, p]) * (1.0 + 1e-13) + damping if free else 1.0
            if not free:
                system[p, n] = held[p]
        eliminate(system, n)
        worst, excess, bound = -1, 1.0, 0.0
        for p in range(n):
            step[p] = system[p, n]
            if np.isnan(held[p]):
                room = max(limits[LOWER, p] - theta[p], -_REACH)
                if step[p] > 0.0:
                    room = min(limits[UPPER, p] - theta[p], _REACH)
                if p < n_linear:
                    room = np.exp(room) - 1.0
                if abs(step[p]) > excess * abs(room):
                    worst, excess, bound = p, abs(step[p] / room), room
        if worst < 0:
            break
        held[worst] = bound
    gain = 0.0
    for p in range(n):
        gain += 2.0 * step[p] * reduced[p, n]
        for q in range(n):
            gain -= step[p] * reduced[p, q] * step[q]
    return gain


@subroutine
def _move(lanes: Ints, bounds: Bounds, point: Point, n_linear: int, scratch: Scratch, trial: Point) -> None:
    step, (_, n_own, width) = scratch.steps[0], scratch.own.shape
    for p in range(len(step)):
        trial.theta[p] = point.theta[p] + (np.log(1.0 + step[p]) if p < n_linear else step[p])
    for run in range(len(lanes)):
        for j in range(lanes.shape[1]):
            value, lane = point.own[run, j], lanes[run, j]
            if lane >= 0:
                value += scratch.own[run, lane, width - 1]
                for p in range(len(step)):
                    value -= scratch.own[run, lane, n_own + p] * step[p]
                value = min(max(value, bounds.own[LOWER, run, j]), bounds.own[UPPER, run, j])
            trial.own[run, j] = value


@short_kernel
def minimise(
    system: System,
    binding: Binding,
    readings: Readings,
    whitening: Whitening,
    accuracy: Accuracy,
    bounds: Bounds,
    rule: StoppingRule,
    points: tuple[Point, Point],
    work: Workspace,
    buffers: Buffers,
    scratch: Scratch,
) -> tuple[int, int, float, float]:
    """Descend from `points[0]`; or only evaluate there, if `buffers.gram` is empty.

    Returns which of `points` holds the result, the status, the sum of squares, and the reduction predicted
    for a further step. `scratch.reduced[0]` is left with the information on the shared parameters.
    After a single step the status is `WAITING`, and the point returned is the one to evaluate next.
    """
    n_linear, lanes = 0 if rule.logarithmic else bounds.n_linear, binding.lanes
    state, n, status = scratch.descent, len(points[0].theta), EXHAUSTED
    task, passes, at, failures = int(state[0]), int(state[1]), int(state[2]), int(state[3])
    total, reduction, damping, expected = state[4], state[5], state[6], state[7]
    for attempt in range(passes, rule.max_passes):
        if task != ONLY_STEP:
            reached = evaluate(
                system, binding, readings, whitening, accuracy, points[1 - at], work, buffers, total
            )
            if task == ONLY_SUM or not len(buffers.gram):
                return 0, CONVERGED if reached < np.inf else FAILED, reached, 0.0
        elif attempt == passes:
            reached = points[1 - at].normal.shared[n, n]
        else:
            state[1], state[2], state[3] = attempt, at, failures
            state[4], state[5], state[6], state[7] = total, reduction, damping, expected
            return 1 - at, WAITING, total, 0.0
        reached += _add_priors(lanes, bounds, points[1 - at])
        least = 1e-12 * min(total, reached) / len(readings.times)
        if reached < total:
            if attempt == 0:
                damping = _FAR_DAMPING * reached if rule.logarithmic else 0.0
            else:
                ratio = (total - reached) / expected
                damping = max(damping * max(0.1, 1.0 - (2.0 * ratio - 1.0) ** 3), least)
                if ratio < _POOR_STEP:
                    damping = max(damping, 0.05 * expected)
            at, total, failures = 1 - at, reached, 0
        elif attempt == 0:
            return 0, FAILED, np.inf, 0.0
        else:
            failures += 1
            length = 1e-300
            for p in range(scratch.steps.shape[1]):
                length += scratch.steps[0, p] ** 2
            damping = max(damping * 2.0 ** (failures + 1), expected / max(length, 0.01))
        point, enough = points[at], rule.tolerance * (total + rule.noise_floor) + 1e-300
        if failures == 0:
            reduction = _remove_own(lanes, bounds, point, least, scratch)
            reduction += _solve(point.theta, bounds.shared, n_linear, least, scratch)
            if 0.0 <= reduction < enough:
                status = CONVERGED
                break
            if reduction >= 0.0 and total - rule.patience * reduction > rule.cutoff:
                status = ABANDONED
                break
        expected = 0.0
        for _ in range(40):
            expected = _remove_own(lanes, bounds, point, damping + least, scratch)
            gain = _solve(point.theta, bounds.shared, n_linear, damping + least, scratch)
            expected += gain
            if gain >= 0.0:
                break
            damping = max(4.0 * damping, 1e-6 * total)
        if not expected > (enough if failures else 0.1 * enough):
            status, reduction = CONVERGED, 0.0
            break
        _move(lanes, bounds, point, n_linear, scratch, points[1 - at])
    _remove_own(lanes, bounds, points[at], 0.0, scratch)
    return at, status, total, max(reduction, 0.0)
