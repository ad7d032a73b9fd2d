"""One run integrated by Rodas4, with the exact derivative of every step.

Rodas4 is the L-stable Rosenbrock method of order 4, with dense output, of Hairer and Wanner, *Solving
Ordinary Differential Equations II*, section VI.4. Sensitivities are carried along the accepted steps, eight
parameters at a time.
"""

from typing import NamedTuple

import numpy as np

from .._compile import subroutine
from .._typing import Floats
from ._lanes import WIDTH, load, store, zeros
from ._rates import differentiate_rates, evaluate_rates, evaluate_slopes
from ._system import STAGES, System, Workspace

_GAMMA = 0.25
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
_A = np.array(
    [
        [0.0, 0.0, 0.0, 0.0, 0.0],
        [1.544, 0.0, 0.0, 0.0, 0.0],
        [0.9466785280815826, 0.2557011698983284, 0.0, 0.0, 0.0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0.0, 0.0],
        [*_LAST, 0.0],
        [*_LAST, 1.0],
    ]
)
_C = np.array(
    [
        [0.0, 0.0, 0.0, 0.0, 0.0],
        [-5.6688, 0.0, 0.0, 0.0, 0.0],
        [-2.430093356833875, -0.2063599157091915, 0.0, 0.0, 0.0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0.0, 0.0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0.0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)
# Rows: the whole step, and the two polynomials of the dense output.
_D = np.array(
    [
        [*_LAST, 1.0, 1.0],
        [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662, 0],
        [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872, 0],
    ]
)
# In units of the largest reading: past this a trajectory has exploded.
_EXPLODED = 1e9
# The first step, and the longest, as shares of the run. The error estimate does not see the sensitivities.
_FIRST_STEP, _LONGEST_STEP = 0.02, 1 / 3
# A new step aims at this share of the one that would just be accepted.
_SAFETY = 0.9
# The most that a step grows, and what it is cut to when the error estimate is no guide.
_MAX_GROWTH, _BLIND_CUT = 6.0, 0.2
# Further steps allowed for each row, where rows may interrupt the integration.
_STEPS_PER_JUMP = 30


class Accuracy(NamedTuple):
    """The error allowed in a step is ``absolute[state] + relative * |x|``."""

    absolute: Floats
    relative: float
    max_steps: int


@subroutine
def _attempt(system: System, work: Workspace, h: float) -> None:
    """The stages of one step of length h."""
    n, change, masks, x, inverse = system.n_states, system.change, system.masks, work.x, work.inverse
    points, slopes, (n_terms, padded) = work.stages[0], work.stages[1], change.shape
    right = inverse[padded]
    for at in range(0, n * padded, WIDTH):
        store(inverse, at, zeros())
    evaluate_slopes(system, work)
    for r in range(n_terms):
        for entry in range(system.first[0, r], system.first[0, r + 1]):
            if system.inputs[entry] < n:
                for block in range(0, padded, WIDTH):
                    at = system.inputs[entry] * padded + block
                    term = -work.partials[0, 0, entry] * load(change, r * padded + block)
                    store(inverse, at, load(inverse, at) + term)
    # Gauss-Jordan without pivoting: a vanishing pivot spoils the error estimate, and the step is cut.
    # The diagonal 1 / (gamma h) joins each pivot as it is reached.
    for i in range(n):
        scale, hollow = 1.0 / (inverse[i, i] + 1.0 / (_GAMMA * h)), (padded + i) * padded
        for block in range(0, padded, WIDTH):
            unit = i * padded + block
            store(
                right, block, scale * (load(masks, hollow + block) * load(inverse, unit) + load(masks, unit))
            )
        for j in range(n):
            factor = -inverse[j, i]
            for block in range(0, padded, WIDTH):
                kept = load(masks, hollow + block) * load(inverse, j * padded + block)
                store(inverse, j * padded + block, kept + factor * load(right, block))
        for block in range(0, padded, WIDTH):
            store(inverse, i * padded + block, load(right, block))
    for s in range(STAGES):
        for block in range(0, padded, WIDTH):
            point, carried = load(x, block), zeros()
            for j in range(s):
                slope = load(slopes, j * padded + block)
                point = point + _A[s, j] * slope
                carried = carried + _C[s, j] * slope
            store(points, s * padded + block, point)
            store(right, block, (1.0 / h) * carried)
        evaluate_rates(system, work, s)
        for block in range(0, padded, WIDTH):
            total = load(right, block)
            for r in range(n_terms):
                total = total + work.rates[s, r] * load(change, r * padded + block)
            store(right, block, total)
        for block in range(0, padded, WIDTH):
            total = zeros()
            for j in range(n):
                total = total + right[j] * load(inverse, j * padded + block)
            store(slopes, s * padded + block, total)


@subroutine
def _differentiate_stages(system: System, work: Workspace, h: float, lane: int, probe: int) -> None:
    """Derivatives of the stages by the eight parameters from `lane` on.

    `probe` counts from the first probe lane, and is negative before it.
    """
    n, dx, partials, first, inverse = system.n_states, work.dx, work.partials, system.first, work.inverse
    d_slopes, d_point, d_right = work.lanes, work.lanes[STAGES], work.lanes[STAGES + 1]
    n_terms, padded = system.change.shape
    width = dx.shape[1]
    for s in range(STAGES):
        for i in range(n):
            point, carried = load(dx, i * width + lane), zeros()
            for j in range(s):
                slope = load(d_slopes, (j * padded + i) * WIDTH)
                point = point + _A[s, j] * slope
                carried = carried + _C[s, j] * slope
            store(d_point, i * WIDTH, point)
            store(d_right, i * WIDTH, (1.0 / h) * carried)
        for r in range(n_terms):
            rate = zeros()
            for entry in range(first[0, r], first[0, r + 1]):
                i = system.inputs[entry]
                rate = rate + partials[1, s, entry] * load(dx, i * width + lane)
                if i < n:
                    rate = rate + partials[0, s, entry] * load(d_point, i * WIDTH)
            for entry in range(first[1, r], first[1, r + 1]):
                i = system.changed[entry]
                store(d_right, i * WIDTH, load(d_right, i * WIDTH) + system.change[r, i] * rate)
        for k in range(WIDTH if probe >= 0 else 0):
            d_right[system.probed[probe + k, 0], k] += work.rates[s, n_terms + system.probed[probe + k, 1]]
        # Four sums at once, as each has to wait for its own last addition. Any past `n` land in the padding.
        for i in range(0, n, 4):
            a, b, c, d = zeros(), zeros(), zeros(), zeros()
            for j in range(n):
                side = load(d_right, j * WIDTH)
                a, b = a + inverse[j, i] * side, b + inverse[j, i + 1] * side
                c, d = c + inverse[j, i + 2] * side, d + inverse[j, i + 3] * side
            at = (s * padded + i) * WIDTH
            store(d_slopes, at, a)
            store(d_slopes, at + WIDTH, b)
            store(d_slopes, at + 2 * WIDTH, c)
            store(d_slopes, at + 3 * WIDTH, d)


@subroutine
def integrate(
    system: System,
    work: Workspace,
    accuracy: Accuracy,
    times: Floats,
    jumps: Floats,
    onset: int,
    n_lanes: int,
    first_probe: int,
    states: Floats,
    jacobian: Floats,
) -> bool:
    """Integrate from the time in the slot `onset`, and say whether that succeeded.

    Fills `states` (rows, states) and the first `n_lanes` columns of `jacobian` (rows * states, width). Rows
    up to the onset, and up to time 0, show the start. `jumps` (rows, first slots), if not empty, is added to
    `x` just after each row. From the lane `first_probe` on, the derivatives are by the fluxes in
    `system.probed`.
    """
    x, dx, points, slopes = work.x, work.dx, work.stages[0], work.stages[1]
    (n_rows, n), width, padded = states.shape, dx.shape[1], points.shape[1]
    span = times[n_rows - 1] - min(x[onset], 0.0)
    t, h, row, jumped, cut, waiting = max(x[onset], 0.0), _FIRST_STEP * span, 0, 0, True, True
    for _ in range(accuracy.max_steps + _STEPS_PER_JUMP * len(jumps)):
        while row < n_rows and (times[row] <= t or jumped < row):
            if jumped == row:
                for i in range(n):
                    states[row, i] = x[i]
                    for lane in range(0, n_lanes, WIDTH):
                        store(jacobian, (row * n + i) * width + lane, load(dx, i * width + lane))
                row += 1
            for i in range(jumps.shape[1] if len(jumps) else 0):
                x[i] += jumps[row - 1, i]
            jumped = row
        if row == n_rows:
            return True
        t = x[onset] if waiting else t
        # A step may cover the rows up to the next jump, and no more.
        last = row if len(jumps) else n_rows - 1
        while last < n_rows - 1:
            added = 0.0
            for i in range(jumps.shape[1]):
                added += abs(jumps[last, i])
            if added > 0.0 or times[last] > t + 2.0 * h:
                break
            last += 1
        arrives = t + 1.05 * h >= times[last]
        step = times[last] - t if arrives else h
        _attempt(system, work, step)
        if waiting:
            # To set off later is to lag by the first slope.
            for r in range(len(system.change)):
                for i in range(n):
                    lag = -work.rates[0, r] * system.change[r, i]
                    for lane in range(0, min(n_lanes, first_probe) if lag != 0.0 else 0, WIDTH):
                        at = i * width + lane
                        store(dx, at, load(dx, at) + lag * load(dx, onset * width + lane))
            waiting = False
        error = 0.0
        for i in range(n):
            after = abs(points[STAGES - 1, i] + slopes[STAGES - 1, i])
            allowed = accuracy.absolute[i] + accuracy.relative * max(abs(x[i]), after)
            error += (slopes[STAGES - 1, i] / allowed) ** 2
            if abs(x[i]) > _EXPLODED:
                return False
        growth = _SAFETY / np.sqrt(np.sqrt(np.sqrt(error + 1e-30)))
        if not error <= 1.0:
            h, cut = step * (growth if growth > 0.1 and not cut else _BLIND_CUT), True
            if h < 1e-14 * abs(t):
                return False
            continue
        reached = times[last] if arrives else t + step
        end = row
        while end <= last and times[end] <= reached:
            end += 1
        if n_lanes:
            differentiate_rates(system, work)
        for lane in range(0, n_lanes, WIDTH):
            _differentiate_stages(system, work, step, lane, lane - first_probe)
            for i in range(n):
                start, whole, bend, twist = load(dx, i * width + lane), zeros(), zeros(), zeros()
                for s in range(STAGES):
                    slope = load(work.lanes, (s * padded + i) * WIDTH)
                    whole, bend = whole + _D[0, s] * slope, bend + _D[1, s] * slope
                    twist = twist + _D[2, s] * slope
                for at in range(row, end):
                    part = (times[at] - t) / step
                    value = start + part * (whole + (1.0 - part) * (bend + part * twist))
                    store(jacobian, (at * n + i) * width + lane, value)
                store(dx, i * width + lane, start + whole)
        for i in range(n):
            move, sag, skew = 0.0, 0.0, 0.0
            for s in range(STAGES):
                move += _D[0, s] * slopes[s, i]
                sag += _D[1, s] * slopes[s, i]
                skew += _D[2, s] * slopes[s, i]
            for at in range(row, end):
                part = (times[at] - t) / step
                states[at, i] = x[i] + part * (move + (1.0 - part) * (sag + part * skew))
            x[i] += move
        jumped = end - 1 if end > row else row
        t, row = reached, end
        h = max(step * min(growth, 1.0 if cut else _MAX_GROWTH), h if arrives else 0.0)
        h, cut = min(h, _LONGEST_STEP * span), False
    return False
