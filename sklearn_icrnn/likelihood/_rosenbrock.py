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
from ._mechanism import Terms

_STAGES = 6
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


class Accuracy(NamedTuple):
    """The error allowed in a step is ``absolute[species] + relative * |x|``."""

    absolute: Floats
    relative: float
    max_steps: int


class Workspace(NamedTuple):
    """Scratch arrays. In whole lanes, `padded` is the species and a constant 1; `width`, the parameters."""

    x: Floats  # (padded,): the state, set by the caller
    k: Floats  # (terms,): set by the caller
    dx: Floats  # (padded, width): derivatives of the state, set by the caller
    dk: Floats  # (reactions, width): derivatives of the constants, set by the caller
    inverse: Floats  # (padded, padded), transposed
    points: Floats  # (stages, padded)
    slopes: Floats  # (stages, padded)
    right: Floats  # (padded,)
    rates: Floats  # (stages, terms padded)
    partials: Floats  # (stages, reactions, 6)
    d_point: Floats  # (padded, lanes)
    d_slopes: Floats  # (stages, padded, lanes)
    d_right: Floats  # (padded, lanes)


def whole_lanes(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def workspace(terms: Terms, width: int) -> Workspace:
    n_reactions, padded = terms.change.shape
    n_terms = len(terms.slots)
    return Workspace(
        np.zeros(padded),
        np.zeros(n_terms),
        np.zeros((padded, width)),
        np.zeros((n_reactions, width)),
        np.zeros((padded, padded)),
        np.zeros((_STAGES, padded)),
        np.zeros((_STAGES, padded)),
        np.zeros(padded),
        np.zeros((_STAGES, n_terms + WIDTH)),
        np.zeros((_STAGES, n_reactions, 6)),
        np.zeros((padded, WIDTH)),
        np.zeros((_STAGES, padded, WIDTH)),
        np.zeros((padded, WIDTH)),
    )


@subroutine
def _power(x: float, order: float) -> tuple[float, float, float]:
    """x to this order, with its first two derivatives."""
    if order == 1.0:
        return x, 1.0, 0.0
    if x <= 1e-100:
        return 0.0, 0.0, 0.0
    value = x**order
    return value, order * value / x, order * (order - 1.0) * value / (x * x)


@subroutine
def _attempt(terms: Terms, work: Workspace, n: int, h: float) -> None:
    """The stages of one step of length h for n species."""
    slots, orders, change = terms.slots, terms.orders, terms.change
    x, k, inverse, points, slopes, right = work.x, work.k, work.inverse, work.points, work.slopes, work.right
    n_reactions, padded = change.shape
    for i in range(n):
        for block in range(0, padded, WIDTH):
            store(inverse, i * padded + block, zeros())
    for r in range(n_reactions):
        a, da, _ = _power(x[slots[r, 0]], orders[r, 0])
        b, db, _ = _power(x[slots[r, 1]], orders[r, 1])
        c, dc, _ = _power(x[slots[r, 2]], orders[r, 2])
        for slot, partial in enumerate((da * b * c, a * db * c, a * b * dc)):
            if slots[r, slot] < n:
                for block in range(0, padded, WIDTH):
                    at = slots[r, slot] * padded + block
                    store(inverse, at, load(inverse, at) + -k[r] * partial * load(change, r * padded + block))
    # Gauss-Jordan without pivoting: a vanishing pivot spoils the error estimate, and the step is cut.
    # The diagonal 1 / (gamma h) joins each pivot as it is reached.
    for i in range(n):
        scale = 1.0 / (inverse[i, i] + 1.0 / (_GAMMA * h))
        for block in range(0, padded, WIDTH):
            unit = i * padded + block
            pivot = scale * (load(terms.hollow, unit) * load(inverse, unit) + load(terms.identity, unit))
            store(right, block, pivot)
        for j in range(n):
            factor = -inverse[j, i]
            for block in range(0, padded, WIDTH):
                kept = load(terms.hollow, i * padded + block) * load(inverse, j * padded + block)
                store(inverse, j * padded + block, kept + factor * load(right, block))
        for block in range(0, padded, WIDTH):
            store(inverse, i * padded + block, load(right, block))
    for s in range(_STAGES):
        for block in range(0, padded, WIDTH):
            point, carried = load(x, block), zeros()
            for j in range(s):
                slope = load(slopes, j * padded + block)
                point = point + _A[s, j] * slope
                carried = carried + _C[s, j] * slope
            store(points, s * padded + block, point)
            store(right, block, (1.0 / h) * carried)
        for r in range(n_reactions):
            work.rates[s, r] = (
                k[r]
                * _power(points[s, slots[r, 0]], orders[r, 0])[0]
                * _power(points[s, slots[r, 1]], orders[r, 1])[0]
                * _power(points[s, slots[r, 2]], orders[r, 2])[0]
            )
        for block in range(0, padded, WIDTH):
            total = load(right, block)
            for r in range(n_reactions):
                total = total + work.rates[s, r] * load(change, r * padded + block)
            store(right, block, total)
        for block in range(0, padded, WIDTH):
            total = zeros()
            for j in range(n):
                total = total + right[j] * load(inverse, j * padded + block)
            store(slopes, s * padded + block, total)


@subroutine
def _differentiate_rates(terms: Terms, work: Workspace) -> None:
    """How each stage's right-hand side moves with a term's constant, the stage's point and the state."""
    slots, orders = terms.slots, terms.orders
    x, points, slopes, partials = work.x, work.points, work.slopes, work.partials
    for r in range(len(slots)):
        i, j, m = slots[r, 0], slots[r, 1], slots[r, 2]
        a, da, dda = _power(x[i], orders[r, 0])
        b, db, ddb = _power(x[j], orders[r, 1])
        c, dc, ddc = _power(x[m], orders[r, 2])
        k = work.k[r]
        for s in range(_STAGES):
            u, du, _ = _power(points[s, i], orders[r, 0])
            v, dv, _ = _power(points[s, j], orders[r, 1])
            w, dw, _ = _power(points[s, m], orders[r, 2])
            move_a, move_b, move_c = da * slopes[s, i], db * slopes[s, j], dc * slopes[s, m]
            rate = u * v * w + move_a * b * c + a * (move_b * c + b * move_c)
            if r >= len(terms.change):
                work.rates[s, r] = k * rate
                continue
            work.rates[s, r] = rate
            partials[s, r, 0] = k * du * v * w
            partials[s, r, 1] = k * u * dv * w
            partials[s, r, 2] = k * u * v * dw
            partials[s, r, 3] = k * (dda * slopes[s, i] * b * c + da * (move_b * c + b * move_c))
            partials[s, r, 4] = k * (ddb * slopes[s, j] * a * c + db * (move_a * c + a * move_c))
            partials[s, r, 5] = k * (ddc * slopes[s, m] * a * b + dc * (move_a * b + a * move_b))


@subroutine
def _differentiate_stages(terms: Terms, work: Workspace, n: int, h: float, lane: int, probe: int) -> None:
    """Derivatives of the stages by the eight parameters from `lane` on.

    `probe` counts from the first probe lane, and is negative before it.
    """
    slots, dx, partials = terms.slots, work.dx, work.partials
    d_point, d_slopes, d_right = work.d_point, work.d_slopes, work.d_right
    n_reactions, padded = terms.change.shape
    n_probes, width = len(slots) - n_reactions, dx.shape[1]
    for s in range(_STAGES):
        for i in range(n):
            point, carried = load(dx, i * width + lane), zeros()
            for j in range(s):
                slope = load(d_slopes, (j * padded + i) * WIDTH)
                point = point + _A[s, j] * slope
                carried = carried + _C[s, j] * slope
            store(d_point, i * WIDTH, point)
            store(d_right, i * WIDTH, (1.0 / h) * carried)
        for r in range(n_reactions):
            rate = work.rates[s, r] * load(work.dk, r * width + lane)
            for slot in range(3):
                i = slots[r, slot]
                rate = rate + (
                    partials[s, r, slot] * load(d_point, i * WIDTH)
                    + partials[s, r, 3 + slot] * load(dx, i * width + lane)
                )
            for entry in range(terms.first_changed[r], terms.first_changed[r + 1]):
                i = terms.changed[entry]
                store(d_right, i * WIDTH, load(d_right, i * WIDTH) + terms.change[r, i] * rate)
        if probe >= 0:
            at = probe // n_probes * WIDTH
            forcing = load(work.rates, s * work.rates.shape[1] + n_reactions + probe % n_probes)
            store(d_right, at, load(d_right, at) + forcing)
        for i in range(n):
            total = zeros()
            for j in range(n):
                total = total + work.inverse[j, i] * load(d_right, j * WIDTH)
            store(d_slopes, (s * padded + i) * WIDTH, total)


@subroutine
def integrate(
    terms: Terms,
    work: Workspace,
    accuracy: Accuracy,
    times: Floats,
    doses: Floats,
    n_lanes: int,
    curve: Floats,
    jacobian: Floats,
) -> bool:
    """Integrate from time 0, and say whether that succeeded.

    Fills `curve` (rows, species) and the first `n_lanes` columns of `jacobian` (rows * species, width).
    `doses` is (rows, species), or empty. With probe terms, the last (species * probes) lanes are the
    derivatives by a flux of each probe term into each species.
    """
    x, dx, slopes = work.x, work.dx, work.slopes
    n_rows, n = curve.shape
    padded, width = dx.shape
    first_probe = n_lanes - n * (len(terms.slots) - len(terms.change))
    span = times[n_rows - 1]
    t, h, row, dosed, cut = 0.0, 0.02 * span, 0, 0, True
    for _ in range(accuracy.max_steps + 30 * len(doses)):
        while row < n_rows and (times[row] <= t or dosed < row):
            if dosed == row:
                for i in range(n):
                    curve[row, i] = x[i]
                    for lane in range(0, n_lanes, WIDTH):
                        store(jacobian, (row * n + i) * width + lane, load(dx, i * width + lane))
                row += 1
            for i in range(n if len(doses) else 0):
                x[i] += doses[row - 1, i]
            dosed = row
        if row == n_rows:
            return True
        # A step may cover the rows up to the next dose, and no more.
        last = row if len(doses) else n_rows - 1
        while last < n_rows - 1:
            added = 0.0
            for i in range(n):
                added += abs(doses[last, i])
            if added > 0.0 or times[last] > t + 2.0 * h:
                break
            last += 1
        arrives = t + 1.05 * h >= times[last]
        step = times[last] - t if arrives else h
        _attempt(terms, work, n, step)
        error = 0.0
        for i in range(n):
            after = abs(work.points[_STAGES - 1, i] + slopes[_STAGES - 1, i])
            allowed = accuracy.absolute[i] + accuracy.relative * max(abs(x[i]), after)
            error += (slopes[_STAGES - 1, i] / allowed) ** 2
            if abs(x[i]) > _EXPLODED:
                return False
        growth = 0.9 / np.sqrt(np.sqrt(np.sqrt(error + 1e-30)))
        if not error <= 1.0:
            h, cut = step * (growth if growth > 0.1 and not cut else 0.2), True
            if h < 1e-14 * t:
                return False
            continue
        reached = times[last] if arrives else t + step
        end = row
        while end <= last and times[end] <= reached:
            end += 1
        if n_lanes:
            _differentiate_rates(terms, work)
        for lane in range(0, n_lanes, WIDTH):
            _differentiate_stages(terms, work, n, step, lane, lane - first_probe)
            for i in range(n):
                start, whole, bend, twist = load(dx, i * width + lane), zeros(), zeros(), zeros()
                for s in range(_STAGES):
                    slope = load(work.d_slopes, (s * padded + i) * WIDTH)
                    whole, bend = whole + _D[0, s] * slope, bend + _D[1, s] * slope
                    twist = twist + _D[2, s] * slope
                for at in range(row, end):
                    part = (times[at] - t) / step
                    value = start + part * (whole + (1.0 - part) * (bend + part * twist))
                    store(jacobian, (at * n + i) * width + lane, value)
                store(dx, i * width + lane, start + whole)
        for i in range(n):
            move, sag, skew = 0.0, 0.0, 0.0
            for s in range(_STAGES):
                move += _D[0, s] * slopes[s, i]
                sag += _D[1, s] * slopes[s, i]
                skew += _D[2, s] * slopes[s, i]
            for at in range(row, end):
                part = (times[at] - t) / step
                curve[at, i] = x[i] + part * (move + (1.0 - part) * (sag + part * skew))
            x[i] += move
        dosed = end - 1 if end > row else row
        t, row = reached, end
        # A third of the run at most: the error estimate does not see the sensitivities.
        h = min(max(step * min(growth, 1.0 if cut else 6.0), h if arrives else 0.0), span / 3.0)
        cut = False
    return False
