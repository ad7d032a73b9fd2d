"""The rate of each term, and its derivatives: directly for plain products, and from the tape otherwise."""

from .._compile import subroutine, whole
from .._typing import Floats
from ._system import CURVATURES, RATES, SLOPES, STAGES, System, Workspace
from ._tape import play


@subroutine
def play_at(system: System, work: Workspace, states: Floats, first_part: int, last_part: int) -> None:
    """Run these parts of the tape on `x` with these states in place of its own."""
    inputs = work.tape[0]
    for i in range(len(work.x)):
        inputs[i] = states[i] if i < system.n_states else work.x[i]
    first, last = whole(system.parts[0, first_part]), whole(system.parts[0, last_part + 1])
    play(system.code, first, last, inputs, work.tape[1])


@subroutine
def evaluate_rates(system: System, work: Workspace, stage: int) -> None:
    """Fill `work.rates[stage]` from the stage's point."""
    factors, point, parts = system.factors, work.stages[0, stage], system.parts
    for r in range(system.n_products):
        work.rates[stage, r] = (
            work.x[factors[r, 0]] * point[factors[r, 1]] * point[factors[r, 2]] * point[factors[r, 3]]
        )
    if system.n_products < len(system.change):
        play_at(system, work, point, whole(RATES), whole(RATES))
        for at in range(parts[1, RATES], parts[1, RATES + 1]):
            work.rates[stage, system.outputs[at, 1]] = work.tape[1, system.outputs[at, 0]]


@subroutine
def evaluate_slopes(system: System, work: Workspace) -> None:
    """Fill `work.partials[0, 0]` with each rate's derivatives at `x`."""
    factors, x, slopes, parts = system.factors, work.x, work.partials[0, 0], system.parts
    # A product of fewer than three states writes past its entries; the next term's overwrite that.
    for r in range(system.n_products):
        k, a, b, c = x[factors[r, 0]], x[factors[r, 1]], x[factors[r, 2]], x[factors[r, 3]]
        entry = whole(system.first[0, r])
        slopes[entry + 1], slopes[entry + 2], slopes[entry + 3] = k * b * c, k * a * c, k * a * b
    if system.n_products < len(system.change):
        for entry in range(system.first[0, system.n_products], len(system.inputs)):
            slopes[entry] = 0.0
        play_at(system, work, x, whole(RATES), whole(SLOPES))
        for at in range(parts[1, SLOPES], parts[1, SLOPES + 1]):
            slopes[system.outputs[at, 1]] = work.tape[1, system.outputs[at, 0]]


@subroutine
def differentiate_rates(system: System, work: Workspace) -> None:
    """Fill `work.partials` for the step just taken, and the probes' part of `work.rates`.

    A stage's right side is the rate at its point, plus the rate's gradient at `x` times the stage's slope.
    """
    factors, x, parts, outputs = system.factors, work.x, system.parts, system.outputs
    points, slopes, at_point, at_start = work.stages[0], work.stages[1], work.partials[0], work.partials[1]
    n_terms = len(system.change)
    for r in range(len(factors)):
        i, j, m = factors[r, 1], factors[r, 2], factors[r, 3]
        k, a, b, c = x[factors[r, 0]], x[i], x[j], x[m]
        for s in range(STAGES):
            u, v, w = points[s, i], points[s, j], points[s, m]
            da, db, dc = slopes[s, i], slopes[s, j], slopes[s, m]
            product = u * v * w + da * b * c + a * (db * c + b * dc)
            if r >= system.n_products:
                work.rates[s, n_terms + r - system.n_products] = k * product
                continue
            entry = whole(system.first[0, r])
            at_point[s, entry], at_start[s, entry] = 0.0, product
            at_point[s, entry + 1], at_start[s, entry + 1] = k * v * w, k * (db * c + b * dc)
            at_point[s, entry + 2], at_start[s, entry + 2] = k * u * w, k * (da * c + a * dc)
            at_point[s, entry + 3], at_start[s, entry + 3] = k * u * v, k * (da * b + a * db)
    if system.n_products == n_terms:
        return
    play_at(system, work, x, whole(RATES), whole(CURVATURES))
    for s in range(STAGES):
        for entry in range(system.first[0, system.n_products], len(system.inputs)):
            at_point[s, entry] = at_start[s, entry] = 0.0
        for at in range(parts[1, CURVATURES], parts[1, CURVATURES + 1]):
            at_start[s, outputs[at, 1]] += work.tape[1, outputs[at, 0]] * slopes[s, outputs[at, 2]]
    for s in range(STAGES):
        if s:
            play_at(system, work, points[s], whole(RATES), whole(SLOPES))
        for at in range(parts[1, SLOPES], parts[1, SLOPES + 1]):
            # Only a state differs between the point and the start.
            side = 0 if outputs[at, 2] < system.n_states else 1
            work.partials[side, s, outputs[at, 1]] += work.tape[1, outputs[at, 0]]
