"""Weighted least squares over all runs, with each run's own starts removed by a Schur complement.

The shared parameters `theta` are the log constants, then the activation terms if there are temperatures, then
the logs of the starts that all runs share.
"""

from typing import NamedTuple

import numpy as np

from .._compile import kernel, subroutine, whole
from .._typing import Floats, Ints
from ._lanes import WIDTH, load, store, zeros
from ._mechanism import Terms
from ._rosenbrock import Accuracy, Workspace, integrate

# What `Runs.start_kind` holds; SHARED + j means the j-th shared start.
FIXED, OWN, SHARED = 0, 1, 2
CONVERGED, ABANDONED, EXHAUSTED, FAILED = range(4)
# One step changes a constant at most tenfold.
_LOG_REACH = np.log(10.0)


class Runs(NamedTuple):
    """The design of all runs, in scaled units."""

    first_row: Ints  # (runs + 1,)
    times: Floats  # (rows,): since the run's start
    doses: Floats  # (rows, species), or (0, species)
    coldness: Floats  # (runs,), or (0,) at one temperature: log k falls by the activation term times this
    start_kind: Ints  # (runs, species)
    lowest_start: Floats  # (species,)


class Point(NamedTuple):
    """Parameters, and what one pass over the data gives there."""

    theta: Floats  # (shared,)
    x0: Floats  # (runs, species)
    curve: Floats  # (rows, species)
    shared: Floats  # (shared, shared + 1): J'J, and J'r in the last column
    own: Floats  # (runs, own, shared + own + 1): the rows of the same for each run's own starts


class Effort(NamedTuple):
    """When to stop, in terms of the weighted sum of squares."""

    max_passes: int
    enough: float  # stop when a further step promises less than this share of the sum and `padding`
    bar: float = np.inf  # give up when `patience` times the promised gain would not bring the sum under this
    logarithmic: bool = False  # step in log k, which suits a far start; steps in k suit a near one
    padding: float = 0.0
    patience: float = 2.0


class Scratch(NamedTuple):
    jacobian: Floats  # (longest run * species, width)
    residuals: Floats  # (longest run * species,)
    gram: Floats  # (width + 1, width)
    reduced: Floats  # (shared, shared + 1): `Point.shared` with the own starts removed
    system: Floats  # (shared, shared + 1)
    own: Floats  # like `Point.own`
    step: Floats  # (shared,)
    held: Floats  # (shared,): the step of a parameter that sits at a limit, else NaN


@subroutine
def begin_run(runs: Runs, run: int, theta: Floats, x0: Floats, work: Workspace) -> int:
    """Load a run's constants and starts, with their derivatives; return how many parameters it has."""
    n_reactions, width = work.dk.shape
    n_species = x0.shape[1]
    first_start = n_reactions * (2 if len(runs.coldness) else 1)
    for r in range(n_reactions):
        cold = runs.coldness[run] if len(runs.coldness) else 0.0
        work.k[r] = np.exp(theta[r] - cold * theta[first_start - n_reactions + r])
        if width:
            work.dk[r, first_start - n_reactions + r] = -cold * work.k[r]
            work.dk[r, r] = work.k[r]
    count = len(theta)
    work.x[n_species] = 1.0
    for i in range(n_species):
        for lane in range(0, width, WIDTH):
            store(work.dx, i * width + lane, zeros())
        kind = runs.start_kind[run, i]
        if kind >= SHARED:
            x0[run, i] = np.exp(theta[first_start + kind - SHARED])
            if width:
                work.dx[i, first_start + kind - SHARED] = x0[run, i]
        elif kind == OWN and width:
            work.dx[i, count] = 1.0
            count += 1
        work.x[i] = x0[run, i]
    return count


@subroutine
def _accumulate(jacobian: Floats, residuals: Floats, n_cells: int, n_lanes: int, gram: Floats) -> None:
    """The lower triangle of J'J, and J'r in the last row."""
    width = gram.shape[1]
    for lane in range(0, n_lanes, WIDTH):
        total = zeros()
        for cell in range(n_cells):
            total = total + residuals[cell] * load(jacobian, cell * width + lane)
        store(gram, width * width + lane, total)
        for p in range(lane, n_lanes, 4):
            a, b, c, d = zeros(), zeros(), zeros(), zeros()
            for cell in range(n_cells):
                row = load(jacobian, cell * width + lane)
                a, b = a + jacobian[cell, p] * row, b + jacobian[cell, p + 1] * row
                c, d = c + jacobian[cell, p + 2] * row, d + jacobian[cell, p + 3] * row
            store(gram, p * width + lane, a)
            store(gram, (p + 1) * width + lane, b)
            store(gram, (p + 2) * width + lane, c)
            store(gram, (p + 3) * width + lane, d)


@subroutine
def _evaluate(
    terms: Terms,
    runs: Runs,
    values: Floats,
    weights: Floats,
    accuracy: Accuracy,
    point: Point,
    work: Workspace,
    scratch: Scratch,
    ceiling: float,
) -> float:
    """One pass over the data. Returns the sum of squares, or infinity once it fails or passes `ceiling`."""
    jacobian, residuals, gram, shared, own = (
        scratch.jacobian,
        scratch.residuals,
        scratch.gram,
        point[3],
        point[4],
    )
    n_shared, n_species, width = len(point.theta), values.shape[1], gram.shape[1]
    for p in range(n_shared):
        for q in range(n_shared + 1):
            shared[p, q] = 0.0
    total = 0.0
    for run in range(len(point.x0)):
        first, last = runs.first_row[run], runs.first_row[run + 1]
        count = begin_run(runs, run, point.theta, point.x0, work)
        curve = point.curve[first:last]
        if not integrate(
            terms, work, accuracy, runs.times[first:last], runs.doses[first:last], count, curve, jacobian
        ):
            return np.inf
        n_cells = whole(0)
        for row in range(last - first):
            for i in range(n_species):
                weight = weights[first + row, i]
                if weight > 0.0:
                    residuals[n_cells] = weight * (values[first + row, i] - curve[row, i])
                    total += residuals[n_cells] ** 2
                    for lane in range(0, count, WIDTH):
                        derivative = load(jacobian, (row * n_species + i) * width + lane)
                        store(jacobian, n_cells * width + lane, weight * derivative)
                    n_cells += 1
        if not total < ceiling:
            return np.inf
        _accumulate(jacobian, residuals, n_cells, count, gram)
        for p in range(n_shared):
            shared[p, n_shared] += gram[width, p]
            for q in range(n_shared):
                shared[p, q] += gram[max(p, q), min(p, q)]
        for p in range(n_shared, count):
            own[run, p - n_shared, own.shape[2] - 1] = gram[width, p]
            for q in range(count):
                own[run, p - n_shared, q] = gram[max(p, q), min(p, q)]
    return total


@subroutine
def _eliminate(rows: Floats, n_rows: int, offset: int) -> None:
    """Gauss-Jordan on a positive semi-definite block from column `offset` on; a null pivot is dropped."""
    for p in range(n_rows):
        pivot = rows[p, offset + p]
        scale = 1.0 / pivot if pivot > 1e-200 else 0.0
        for q in range(rows.shape[1]):
            rows[p, q] *= scale
        for other in range(n_rows):
            factor = rows[other, offset + p]
            if other != p and factor != 0.0:
                for q in range(rows.shape[1]):
                    rows[other, q] -= factor * rows[p, q]


@subroutine
def _remove_own_starts(runs: Runs, point: Point, damping: float, scratch: Scratch) -> float:
    """Fill `scratch.reduced` and `scratch.own`; return what moving the own starts alone would gain."""
    n_shared, last, reduced = len(point.theta), point.own.shape[2] - 1, scratch.reduced
    for p in range(n_shared):
        for q in range(n_shared + 1):
            reduced[p, q] = point.shared[p, q]
    gain = 0.0
    for run in range(len(point.x0)):
        source, rows, count = point.own[run], scratch.own[run], whole(0)
        for i in range(point.x0.shape[1]):
            if runs.start_kind[run, i] == OWN:
                free = point.x0[run, i] > runs.lowest_start[i] or source[count, last] > 0.0
                for q in range(last + 1):
                    rows[count, q] = source[count, q] if free else 0.0
                rows[count, n_shared + count] *= 1.0 + 1e-10
                rows[count, n_shared + count] += damping if free else 0.0
                count += 1
        _eliminate(rows, count, n_shared)
        for j in range(count):
            gain += source[j, last] * rows[j, last]
            for p in range(n_shared):
                reduced[p, n_shared] -= source[j, p] * rows[j, last]
                for q in range(n_shared):
                    reduced[p, q] -= source[j, p] * rows[j, q]
    return gain


@subroutine
def _solve(theta: Floats, limits: Floats, n_linear: int, damping: float, scratch: Scratch) -> float:
    """The damped step of the shared parameters, inside their limits; returns what it promises to gain."""
    n, reduced, system, step, held = len(theta), scratch.reduced, scratch.system, scratch.step, scratch.held
    for p in range(n):
        stuck = theta[p] <= limits[0, p] if reduced[p, n] < 0.0 else theta[p] >= limits[1, p]
        held[p] = 0.0 if stuck else np.nan
    for _ in range(n + 1):
        for p in range(n):
            free = np.isnan(held[p])
            for q in range(n + 1):
                system[p, q] = reduced[p, q] if free else 0.0
            system[p, p] = abs(system[p, p]) * (1.0 + 1e-13) + damping if free else 1.0
            if not free:
                system[p, n] = held[p]
        _eliminate(system, n, whole(0))
        worst, excess, bound = -1, 1.0, 0.0
        for p in range(n):
            step[p] = system[p, n]
            if np.isnan(held[p]):
                room = max(limits[0, p] - theta[p], -_LOG_REACH)
                if step[p] > 0.0:
                    room = min(limits[1, p] - theta[p], _LOG_REACH)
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
def _move(runs: Runs, point: Point, n_linear: int, scratch: Scratch, trial: Point) -> None:
    step, last = scratch.step, point.own.shape[2] - 1
    for p in range(len(step)):
        trial.theta[p] = point.theta[p] + (np.log(1.0 + step[p]) if p < n_linear else step[p])
    for run in range(len(point.x0)):
        count = 0
        for i in range(point.x0.shape[1]):
            start = point.x0[run, i]
            if runs.start_kind[run, i] == OWN:
                start += scratch.own[run, count, last]
                for p in range(len(step)):
                    start -= scratch.own[run, count, p] * step[p]
                start = max(start, runs.lowest_start[i])
                count += 1
            trial.x0[run, i] = start


@kernel
def minimise(
    terms: Terms,
    runs: Runs,
    values: Floats,
    weights: Floats,
    accuracy: Accuracy,
    limits: Floats,
    effort: Effort,
    points: tuple[Point, Point],
    work: Workspace,
    scratch: Scratch,
) -> tuple[int, int, float, float]:
    """Descend from `points[0]`, with `theta` inside `limits` (2, shared). `weights` are one over the noise.

    Returns which of `points` holds the result, the status, the sum of squares, and what a further step
    promises. `scratch.reduced` is left with the information on the shared parameters at the result.
    """
    n_linear = 0 if effort.logarithmic else len(terms.change)
    at, total, promise, damping, failures, status = 1, np.inf, 0.0, 0.0, 0, EXHAUSTED
    expected = 0.0
    for attempt in range(effort.max_passes):
        reached = _evaluate(terms, runs, values, weights, accuracy, points[1 - at], work, scratch, total)
        least = 1e-12 * min(total, reached) / len(values)
        if reached < total:
            if attempt == 0:
                damping = 0.01 * reached if effort.logarithmic else 0.0
            else:
                ratio = (total - reached) / expected
                damping = max(damping * max(0.1, 1.0 - (2.0 * ratio - 1.0) ** 3), least)
                if ratio < 0.25:
                    damping = max(damping, 0.05 * expected)
            at, total, failures = 1 - at, reached, 0
        elif attempt == 0:
            return 0, FAILED, np.inf, 0.0
        else:
            failures += 1
            length = 1e-300
            for p in range(len(scratch.step)):
                length += scratch.step[p] ** 2
            damping = max(damping * 2.0 ** (failures + 1), expected / max(length, 0.01))
        point, enough = points[at], effort.enough * (total + effort.padding) + 1e-300
        if failures == 0:
            promise = _remove_own_starts(runs, point, least, scratch)
            promise += _solve(point.theta, limits, n_linear, least, scratch)
            if 0.0 <= promise < enough:
                status = CONVERGED
                break
            if promise >= 0.0 and total - effort.patience * promise > effort.bar:
                status = ABANDONED
                break
        expected = 0.0
        for _ in range(40):
            expected = _remove_own_starts(runs, point, damping + least, scratch)
            gain = _solve(point.theta, limits, n_linear, damping + least, scratch)
            expected += gain
            if gain >= 0.0:
                break
            damping = max(4.0 * damping, 1e-6 * total)
        if not expected > (enough if failures else 0.1 * enough):
            status, promise = CONVERGED, 0.0
            break
        _move(runs, point, n_linear, scratch, points[1 - at])
    _remove_own_starts(runs, points[at], 0.0, scratch)
    return at, status, total, max(promise, 0.0)


@kernel
def trace(
    terms: Terms,
    runs: Runs,
    theta: Floats,
    x0: Floats,
    probe_activation: Floats,
    accuracy: Accuracy,
    work: Workspace,
    curve: Floats,
    jacobian: Floats,
) -> bool:
    """Fill `curve` (rows, species) and `jacobian` (rows * species, width); say if every run succeeded."""
    n_species, n_reactions = curve.shape[1], len(terms.change)
    for run in range(len(x0)):
        first, last = runs.first_row[run], runs.first_row[run + 1]
        begin_run(runs, run, theta, x0, work)
        for p in range(len(probe_activation)):
            cold = runs.coldness[run] if len(runs.coldness) else 0.0
            work.k[n_reactions + p] = np.exp(-cold * probe_activation[p])
        if not integrate(
            terms,
            work,
            accuracy,
            runs.times[first:last],
            runs.doses[first:last],
            jacobian.shape[1],
            curve[first:last],
            jacobian[first * n_species : last * n_species],
        ):
            return False
    return True
