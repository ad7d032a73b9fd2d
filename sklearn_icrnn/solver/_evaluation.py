"""The one evaluation of a model: bind, integrate, observe, whiten. Each stage carries its derivatives."""

import math
from typing import NamedTuple

import numpy as np

from .._compile import subroutine, whole
from .._typing import Floats, Ints
from ._lanes import WIDTH, load, store, zeros
from ._rates import play_at
from ._rosenbrock import Accuracy, integrate
from ._system import SIGNALS, System, Workspace
from ._whitening import Normal, Whitening, accumulate, whiten_run

# The source of a term of `Binding` that holds no parameter.
NO_PARAMETER = -1
# Further under its limit than this many standard deviations, a censored reading says nothing more.
_FAR_UNDER = 6.0
# Further over it, the tail of the normal distribution would underflow, and it counts as a reading there.
_FAR_OVER = 30.0


class Binding(NamedTuple):
    """How parameters give a run's `x`: each slot is a sum of terms, or the exponential of that.

    A term is a factor, times one of the run's covariates, times a parameter. Sources number the shared
    parameters first, and then the columns of the run's own.
    """

    slots: Floats  # (2, slots): the sum's first value; and 1 where the slot is its exponential
    terms: Ints  # (terms, 3): slot, source, covariate
    factors: Floats  # (terms,)
    covariates: Floats  # (runs, covariates)
    lanes: Ints  # (runs, own columns): the lane of each, or -1 where it is held
    instrument: Ints  # (2, columns), or empty: the slots of each column's response and baseline
    onset: int  # the slot of the time at which the run sets off
    n_own: int  # lanes before the shared parameters
    n_moving: int  # the first so many shared parameters act on the states


class Readings(NamedTuple):
    """All runs end to end."""

    first_row: Ints  # (runs + 1,)
    times: Floats  # (rows,)
    jumps: Floats  # (rows, first slots), or no rows
    values: Floats  # (rows, columns)
    limits: Floats  # (rows, columns), or no rows: NaN but for censored readings


class Point(NamedTuple):
    """Parameters, and what one pass over the data gives there."""

    theta: Floats  # (shared,)
    own: Floats  # (runs, own columns)
    states: Floats  # (rows, states)
    curve: Floats  # (rows, columns): the readings to be expected
    normal: Normal


class Buffers(NamedTuple):
    jacobian: Floats  # (longest run * states, width)
    design: Floats  # (cells, width): of the longest run; or, if `gram` is empty, of all runs
    gram: Floats  # (width, width); empty to keep the design as it is before whitening


@subroutine
def _bind(binding: Binding, point: Point, run: int, work: Workspace) -> None:
    x, dx, terms, n_shared = work.x, work.dx, binding.terms, len(point.theta)
    for slot in range(binding.slots.shape[1]):
        x[slot] = binding.slots[0, slot]
    for at in range(0, dx.size, WIDTH):
        store(dx, at, zeros())
    for term in range(len(terms)):
        slot, source = terms[term, 0], terms[term, 1]
        factor, lane = binding.factors[term] * binding.covariates[run, terms[term, 2]], -1
        if source == NO_PARAMETER:
            x[slot] += factor
        elif source < n_shared:
            x[slot] += factor * point.theta[source]
            lane = binding.n_own + source
        else:
            x[slot] += factor * point.own[run, source - n_shared]
            lane = binding.lanes[run, source - n_shared]
        if lane >= 0:
            dx[slot, lane] += factor
    for slot in range(binding.slots.shape[1]):
        if binding.slots[1, slot]:
            x[slot] = np.exp(x[slot])
            for at in range(slot * dx.shape[1], (slot + 1) * dx.shape[1], WIDTH):
                store(dx, at, x[slot] * load(dx, at))


@subroutine
def _observe(
    system: System,
    binding: Binding,
    work: Workspace,
    states: Floats,
    jacobian: Floats,
    n_lanes: int,
    curve: Floats,
    design: Floats,
) -> None:
    """Fill a run's `curve` and `design`. A column shows the state of its position, unless it is a signal."""
    x, dx, outputs, parts = work.x, work.dx, system.outputs, system.parts
    (n_rows, n_columns), n, width = curve.shape, system.n_states, design.shape[1]
    for row in range(n_rows):
        for i in range(n_columns):
            curve[row, i] = states[row, i]
            for lane in range(0, width, WIDTH):
                slope = load(jacobian, (row * n + i) * width + lane) if lane < n_lanes else zeros()
                store(design, (row * n_columns + i) * width + lane, slope)
        if parts[1, SIGNALS] < len(outputs):
            play_at(system, work, states[row], whole(SIGNALS), whole(SIGNALS))
        for at in range(parts[1, SIGNALS], len(outputs)):
            value, i, slot = work.tape[1, outputs[at, 0]], whole(outputs[at, 1]), whole(outputs[at, 2])
            if slot == n:
                curve[row, i] = value
            for lane in range(0, width if slot >= n else n_lanes, WIDTH):
                cell = (row * n_columns + i) * width + lane
                slope = (
                    load(dx, slot * width + lane)
                    if slot >= n
                    else load(jacobian, (row * n + slot) * width + lane)
                )
                store(design, cell, zeros() if slot == n else load(design, cell) + value * slope)
        for i in range(binding.instrument.shape[1]):
            response, baseline = binding.instrument[0, i], binding.instrument[1, i]
            for lane in range(0, width, WIDTH):
                cell = (row * n_columns + i) * width + lane
                slope = x[response] * load(design, cell) + curve[row, i] * load(dx, response * width + lane)
                store(design, cell, slope + load(dx, baseline * width + lane))
            curve[row, i] = x[response] * curve[row, i] + x[baseline]


@subroutine
def _compare(
    readings: Readings, inverse_sigma: Floats, first: int, curve: Floats, target: int, design: Floats
) -> None:
    """Put the residuals in the column `target` of a run's design.

    That of a censored reading is the one whose square is -2 log of the chance of falling under the limit.
    """
    n_columns, width = curve.shape[1], design.shape[1]
    for row in range(len(curve)):
        for i in range(n_columns):
            cell, residual = row * n_columns + i, readings.values[first + row, i] - curve[row, i]
            weight = inverse_sigma[first + row, i]
            if len(readings.limits) and readings.limits[first + row, i] > 0.0 and weight > 0.0:
                residual = readings.limits[first + row, i] - curve[row, i]
                z = min(residual * weight, _FAR_UNDER)
                if z > -_FAR_OVER:
                    chance = 0.5 * math.erfc(-z / math.sqrt(2.0))
                    size = math.sqrt(-2.0 * math.log(chance))
                    residual, slope = (
                        -size / weight,
                        math.exp(-0.5 * z * z) / (math.sqrt(2.0 * math.pi) * chance * size),
                    )
                    for at in range(cell * width, (cell + 1) * width, WIDTH):
                        store(design, at, slope * load(design, at))
            design[cell, target] = residual


@subroutine
def evaluate(
    system: System,
    binding: Binding,
    readings: Readings,
    whitening: Whitening,
    accuracy: Accuracy,
    point: Point,
    work: Workspace,
    buffers: Buffers,
    ceiling: float,
) -> float:
    """One pass over the data. Returns the sum of squares, or infinity once it fails or passes `ceiling`."""
    n_shared, n_columns, width = len(point.theta), point.curve.shape[1], buffers.design.shape[1]
    first_probe = width - len(system.probed)
    n_lanes = width if first_probe < width else binding.n_own + binding.n_moving
    total = 0.0
    for run in range(len(point.own)):
        first, last = readings.first_row[run], readings.first_row[run + 1]
        states, curve, times = point.states[first:last], point.curve[first:last], readings.times[first:last]
        design = buffers.design[0 if len(buffers.gram) else first * n_columns :]
        _bind(binding, point, run, work)
        jumps, jacobian = readings.jumps[first:last], buffers.jacobian
        if not integrate(
            system, work, accuracy, times, jumps, binding.onset, n_lanes, first_probe, states, jacobian
        ):
            return np.inf
        _observe(system, binding, work, states, jacobian, n_lanes, curve, design)
        _compare(readings, whitening.inverse_sigma, first, curve, binding.n_own + n_shared, design)
        if len(buffers.gram):
            whiten_run(whitening, first, last, design)
            accumulate(design, curve.size, run, buffers.gram, point.normal)
            total = point.normal.shared[n_shared, n_shared]
            if not total < ceiling:
                return np.inf
    return total
