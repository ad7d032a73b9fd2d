"""Differential equations and signals as the tables that the compiled code reads.

Everything that a run needs is one vector `x`: the states that are integrated, then a constant 1, then values
that only jump or never change. The slope of the states is a sum of terms, each a rate times a fixed
direction.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..model import Expression
from ._lanes import WIDTH, whole_lanes
from ._tape import ZERO, Code, Tape

# A product is a constant and up to this many states.
MAX_FACTORS = 3
# The parts of the tape, and of its table of outputs: the rates, their first and their second derivatives,
# and the signals with theirs.
RATES, SLOPES, CURVATURES, SIGNALS = range(4)

Direction = Mapping[int, float]


class System(NamedTuple):
    """Terms that are plain products come first, and those on the tape after them.

    An entry is one input of one term. Probes are further products that change nothing, and are only
    differentiated by.
    """

    n_states: int
    n_products: int
    factors: Code  # (products + probes, 4): slots of the constant and the states, filled up with that of 1
    probed: Code  # (whole lanes, 2): for each last lane, a state and the probe whose flux goes into it
    change: Floats  # (terms, padded states)
    first: Code  # (2, terms + 1): where each term's entries of `inputs`, and of `changed`, begin
    inputs: Code  # (entries,)
    changed: Code
    masks: Floats  # (2, padded, padded): the identity, and 1 less it
    code: Code  # (instructions, 3)
    outputs: Code  # (outputs, 3): a register; its term, entry or column; and the slot differentiated by
    parts: Code  # (2, 5): where each part of `code`, and of `outputs`, begins


@cache
def _masks(padded: int) -> Floats:
    return np.array([np.eye(padded), 1.0 - np.eye(padded)])


def _table(rows: Sequence[Sequence[int]], width: int) -> Code:
    return np.array(rows, dtype=np.uint32).reshape(len(rows), width)


def build_system(
    n_states: int,
    slot: Callable[[str | float], int],
    products: Sequence[tuple[Sequence[int], Direction]],
    formulas: Sequence[tuple[Expression, Direction]] = (),
    signals: Mapping[int, Expression] | None = None,
    probes: Sequence[Sequence[int]] = (),
    probed: Sequence[Sequence[int]] = (),
) -> System:
    """`products` and `probes` list the slots of their factors; `slot` places a name or a number in `x`."""
    inputs = [list(factors) for factors, _ in products]
    inputs += [list(dict.fromkeys(map(slot, rate.names))) for rate, _ in formulas]
    directions = [direction for _, direction in (*products, *formulas)]
    change = np.zeros((len(directions), whole_lanes(n_states + 1)))
    first = [[0], [0]]
    for row, own, direction in zip(change, inputs, directions, strict=True):
        for state, amount in direction.items():
            row[state] = amount
        first[0].append(first[0][-1] + len(own))
        first[1].append(first[1][-1] + len(direction))

    tape, n = Tape(slot), len(products)
    rates = [(tape.write(rate), term, 0) for term, (rate, _) in enumerate(formulas, n)]
    ends = [0, len(tape.code)]
    slopes = [
        (tape.derivative(register, each), entry, each)
        for register, term, _ in rates
        for entry, each in enumerate(inputs[term], first[0][term])
    ]
    slopes = [each for each in slopes if each[0] != ZERO]
    ends.append(len(tape.code))
    curvatures = [
        (second, entry, state)
        for term in range(n, len(inputs))
        for register, entry, _ in slopes
        if first[0][term] <= entry < first[0][term + 1]
        for state in inputs[term]
        if state < n_states and (second := tape.derivative(register, state)) != ZERO
    ]
    ends.append(len(tape.code))
    tape.restart()
    observed = []
    for column, formula in (signals or {}).items():
        # The value is marked as if it were the derivative by the constant 1.
        observed.append((register := tape.write(formula), column, n_states))
        by_input = [(tape.derivative(register, slot(name)), column, slot(name)) for name in formula.names]
        observed += [each for each in by_input if each[0] != ZERO]
    counts = np.cumsum([0, len(rates), len(slopes), len(curvatures), len(observed)]).tolist()
    filled = [[*each, *[n_states] * (MAX_FACTORS + 1 - len(each))] for each in (*inputs[:n], *probes)]
    return System(
        n_states,
        n,
        _table(filled, MAX_FACTORS + 1),
        # The lanes that are left over flow into the constant 1, which nothing reads.
        _table([*probed, *[(n_states, 0)] * (-len(probed) % WIDTH)], 2),
        change,
        _table(first, len(inputs) + 1),
        np.array([each for own in inputs for each in own], dtype=np.uint32),
        np.array([state for direction in directions for state in direction], dtype=np.uint32),
        _masks(change.shape[1]),
        _table(tape.code, 3),
        _table([*rates, *slopes, *curvatures, *observed], 3),
        _table([[*ends, len(tape.code)], counts], 5),
    )


class Workspace(NamedTuple):
    """Scratch arrays. In whole lanes, `padded` is the states and the constant 1; `width`, the parameters."""

    x: Floats  # (slots,)
    dx: Floats  # (slots, width): its derivatives
    inverse: Floats  # (padded + 1, padded): transposed; the last row is spare
    stages: Floats  # (2, stages, padded): the points, and the slopes
    rates: Floats  # (stages, terms + probes, padded)
    partials: Floats  # (2, stages, entries): how a stage moves with an input at its point, and at the start
    lanes: Floats  # (stages + 2, padded, 8): derivatives of the slopes, of the point, and of the right side
    tape: Floats  # (2, slots or instructions): its inputs, and its registers


STAGES = 6


def workspace(system: System, n_slots: int, width: int) -> Workspace:
    n_terms, padded = system.change.shape
    n_slots = max(n_slots, padded)
    return Workspace(
        np.zeros(n_slots),
        np.zeros((n_slots, width)),
        np.zeros((padded + 1, padded)),
        np.zeros((2, STAGES, padded)),
        np.zeros((STAGES, n_terms + len(system.factors) - system.n_products + WIDTH)),
        np.zeros((2, STAGES, len(system.inputs) + MAX_FACTORS + 1)),
        np.zeros((STAGES + 2, padded, WIDTH)),
        np.zeros((2, max(n_slots, len(system.code)))),
    )
