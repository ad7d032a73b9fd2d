"""The CRNN's forward pass and its gradient, compiled: Bogacki and Shampine's 3(2) pair, and its adjoint.

Every evaluation of the rates is a row of a tape, so the way back needs no logarithm or exponential. Step j
has the rows 3j to 3j + 3, and shares the last with the next step.
"""

from typing import NamedTuple

import numpy as np

from .._compile import inlined, subroutine, whole
from .._typing import Floats, Ints
from ._batch import CEILING, FLOOR, Batch

_TABLEAU = np.array([[1 / 2, 0, 0], [0, 3 / 4, 0], [2 / 9, 1 / 3, 4 / 9]])
_ERROR_WEIGHTS = (-5 / 72, 1 / 12, 1 / 9, -1 / 8)
_STAGES = 3
# This bounds the second-order estimate. The solution is closer, and far closer than AdamW comes to the data.
_RELATIVE_TOLERANCE = 1e-3
# Well under the clamp, where a small order makes a rate steepest and so decides the gradient.
_ABSOLUTE_TOLERANCE = FLOOR / 100
# As a share of the run.
_FIRST_STEP = 0.01
# The usual controller: aim a little under the tolerance, and change the step by a bounded factor.
_SAFETY, _LEAST_FACTOR, _GREATEST_FACTOR = 0.85, 0.2, 5.0
# The rule is explicit, so this allows for a step about 10,000 times as fast as the run is long.
_MAX_STEPS = 5_000
# A solution has blown up at this multiple of the largest reading.
_BLOWN_UP = 1e6


class Runs(NamedTuple):
    """A `Batch` as plain arrays, with one row for each point."""

    times: Floats
    values: Floats
    weights: Floats
    bounds: Ints

    @classmethod
    def of(cls, batch: Batch) -> "Runs":
        values, weights = np.ascontiguousarray(batch.values.T), np.ascontiguousarray(batch.weights.T)
        return cls(np.concatenate(batch.grids), values, weights, batch.bounds)


class Tape(NamedTuple):
    """What a solve leaves behind. ``on_x`` and ``on_slopes`` are derivatives of the loss."""

    orders: Floats
    steps: Floats
    x: Floats
    logs: Floats
    rates: Floats
    slopes: Floats
    on_x: Floats
    on_slopes: Floats

    @classmethod
    def of(cls, n_reactions: int, n_species: int) -> "Tape":
        n_rows = _STAGES * _MAX_STEPS + 1
        x, logs, slopes, on_x, on_slopes = np.empty((5, n_rows, n_species))
        orders, rates = np.empty((n_reactions, n_species)), np.empty((n_rows, n_reactions))
        return cls(orders, np.empty(_MAX_STEPS), x, logs, rates, slopes, on_x, on_slopes)


@subroutine
def solve(theta: Floats, runs: Runs, run: int, squared: bool, tape: Tape) -> tuple[float, int]:
    """One run's share of the loss, which is infinite if the solve fails, and the number of steps."""
    times, x, slopes, n_species = runs.times, tape.x, tape.slopes, tape.x.shape[1]
    point, end = runs.bounds[run], runs.bounds[run + 1]
    tied = theta.shape[1] == n_species + 1
    total = 0.0
    for i in range(n_species):
        for r in range(len(theta)):
            tape.orders[r, i] = max(-theta[r, i], 0.0) if tied else theta[r, n_species + i]
        x[0, i] = max(runs.values[point, i], 0.0)
        tape.on_x[0, i] = tape.on_slopes[0, i] = 0.0
        error = x[0, i] - runs.values[point, i]
        total += runs.weights[point, i] * (error * error if squared else error)
    _evaluate(theta, tape, whole(0))
    point += 1
    now, last, n_steps = 0.0, times[end - 1], whole(0)
    h = _FIRST_STEP * last
    for _ in range(_MAX_STEPS):
        if point == end:
            return total, n_steps
        first, then = _STAGES * n_steps, min(now + h, last)
        h = then - now
        for stage in range(_STAGES):
            for i in range(n_species):
                slope = 0.0
                for earlier in range(stage + 1):
                    slope += _TABLEAU[stage, earlier] * slopes[first + earlier, i]
                x[first + stage + 1, i] = x[first, i] + h * slope
                tape.on_x[first + stage + 1, i] = tape.on_slopes[first + stage + 1, i] = 0.0
            _evaluate(theta, tape, first + stage + 1)
        error, size = _step_error(tape, first, h)
        if error <= 1:
            if size > _BLOWN_UP:
                break
            beyond = point
            while beyond < end and times[beyond] <= then:
                beyond += 1
            if beyond > point:
                total += _compare(runs, point, beyond, now, h, squared, tape, first)
            tape.steps[n_steps] = h
            now, point, n_steps = then, beyond, n_steps + 1
        # The fourth root is quicker than the cube root, and only a little more cautious.
        factor = _SAFETY / np.sqrt(np.sqrt(error))
        h *= min(factor, _GREATEST_FACTOR) if factor > _LEAST_FACTOR else _LEAST_FACTOR
    return np.inf, n_steps


@inlined
def _evaluate(theta: Floats, tape: Tape, row: int) -> None:
    n_reactions, n_species = tape.orders.shape
    for i in range(n_species):
        tape.logs[row, i] = np.log(min(max(tape.x[row, i], FLOOR), CEILING))
    for r in range(n_reactions):
        exponent = theta[r, -1]
        for i in range(n_species):
            exponent += tape.orders[r, i] * tape.logs[row, i]
        tape.rates[row, r] = np.exp(exponent)
    for i in range(n_species):
        slope = 0.0
        for r in range(n_reactions):
            slope += theta[r, i] * tape.rates[row, r]
        tape.slopes[row, i] = slope


@inlined
def _step_error(tape: Tape, first: int, h: float) -> tuple[float, float]:
    """The root mean square error in units of the tolerance, and the largest concentration."""
    n_species = tape.x.shape[1]
    squares = largest = 0.0
    for i in range(n_species):
        error = 0.0
        for stage in range(_STAGES + 1):
            error += _ERROR_WEIGHTS[stage] * tape.slopes[first + stage, i]
        size = max(abs(tape.x[first, i]), abs(tape.x[first + _STAGES, i]))
        squares += (h * error / (_ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * size)) ** 2
        largest = max(largest, size)
    return np.sqrt(squares / n_species), largest


@inlined
def _compare(
    runs: Runs, point: int, beyond: int, now: float, h: float, squared: bool, tape: Tape, first: int
) -> float:
    """The loss at the points within a step, on Hermite's cubic. Its derivatives go onto the tape."""
    last, total, per_step = first + _STAGES, 0.0, 1 / h
    for i in range(tape.x.shape[1]):
        start, rise = tape.x[first, i], tape.x[last, i] - tape.x[first, i]
        linear, final = h * tape.slopes[first, i], h * tape.slopes[last, i]
        quadratic, cubic = 3 * rise - 2 * linear - final, linear + final - 2 * rise
        on_start = on_linear = on_quadratic = on_cubic = 0.0
        for at in range(point, beyond):
            u = (runs.times[at] - now) * per_step
            error = start + u * (linear + u * (quadratic + u * cubic)) - runs.values[at, i]
            pull = runs.weights[at, i] * (2 * error if squared else np.copysign(1.0, error))
            total += pull * error
            on_start += pull
            on_linear += pull * u
            on_quadratic += pull * u * u
            on_cubic += pull * u * u * u
        on_rise = 3 * on_quadratic - 2 * on_cubic
        tape.on_x[first, i] += on_start - on_rise
        tape.on_x[last, i] += on_rise
        tape.on_slopes[first, i] += h * (on_linear - 2 * on_quadratic + on_cubic)
        tape.on_slopes[last, i] += h * (on_cubic - on_quadratic)
    return total / 2 if squared else total


@subroutine
def pull_back(theta: Floats, tape: Tape, n_steps: int, factor: float, gradient: Floats) -> None:
    """``factor`` times the gradient of the loss that `solve` last gave, for its steps held as they were."""
    n_reactions, n_species = tape.orders.shape
    tied, on_x, on_slopes = theta.shape[1] == n_species + 1, tape.on_x, tape.on_slopes
    for r in range(n_reactions):
        for p in range(theta.shape[1]):
            gradient[r, p] = 0.0
    for row in range(_STAGES * n_steps, -1, -1):
        for r in range(n_reactions):
            rate, on_exponent = tape.rates[row, r], 0.0
            for i in range(n_species):
                on_exponent += theta[r, i] * on_slopes[row, i] * rate
            gradient[r, -1] += factor * on_exponent
            for i in range(n_species):
                gradient[r, i] += factor * rate * on_slopes[row, i]
                if not tied:
                    gradient[r, n_species + i] += factor * on_exponent * tape.logs[row, i]
                elif theta[r, i] < 0:
                    gradient[r, i] -= factor * on_exponent * tape.logs[row, i]
                if tape.orders[r, i] > 0 and FLOOR < tape.x[row, i] < CEILING:
                    on_x[row, i] += on_exponent * tape.orders[r, i] / tape.x[row, i]
        if row > 0:
            step, stage = divmod(row - 1, _STAGES)
            for i in range(n_species):
                on_x[_STAGES * step, i] += on_x[row, i]
                for earlier in range(stage + 1):
                    weight = tape.steps[step] * _TABLEAU[stage, earlier]
                    on_slopes[_STAGES * step + earlier, i] += weight * on_x[row, i]
