"""Steps that must be stopped when a species runs out, since their rate does not fall with it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ._expression import as_expression
from ._model import Model, Reaction
from ._rate_law import TEMPERATURE

# The order at zero is read between these amounts, which lie far below any constant in any unit.
_SCARCE, _SCARCER = 1e-60, 1e-80
_FIRST_ORDER = 0.999
_TRIALS, _DECADES = 32, 12  # the other names take this many values, within so many decades of one
# A step is at half its rate when this share of the smallest amount added is left: below any measurement,
# yet far enough above the solver's tolerance. Of 150 random real-valued networks, four stalled at 1e-10.
_TRACE = 1e-8
_SMALLEST = 1e-9  # of the largest amount; smaller ones do not lower the trace further


class Limiting(NamedTuple):
    """The species that a step uses up at an order below one, when its rate is positive and negative."""

    forward: tuple[str, ...]
    backward: tuple[str, ...]


def limiting_species(model: Model, values: Mapping[str, float]) -> list[Limiting]:
    """For each reaction. Its rate is to be multiplied by ``x / (x + trace)`` for each of them."""
    generator = np.random.default_rng(0)
    names = dict.fromkeys(name for reaction in model.reactions for name in reaction.rate.names)
    point = {name: 10 ** generator.uniform(-_DECADES, _DECADES, _TRIALS) for name in names}
    if TEMPERATURE not in model.species:
        point[TEMPERATURE] = generator.uniform(200, 1000, _TRIALS)
    point |= {each.name: np.full(_TRIALS, values[each.name]) for each in model.parameters}

    def limiting(reaction: Reaction, sign: int) -> Iterable[str]:
        used, made = (reaction.reactants, reaction.products)[::sign]
        for name in used:
            counts = [as_expression(side.get(name, 0.0)).evaluate(values) for side in (used, made)]
            if counts[0] > max(counts[1], 0):
                high, low = (sign * reaction.rate.evaluate(point | {name: x}) for x in (_SCARCE, _SCARCER))
                if np.any((low > 0) & (low >= high * (_SCARCER / _SCARCE) ** _FIRST_ORDER)):
                    yield name

    with np.errstate(all="ignore"):
        return [Limiting(tuple(limiting(each, 1)), tuple(limiting(each, -1))) for each in model.reactions]


def trace_amount(amounts: Iterable[float]) -> float:
    """The concentration at which a species counts as run out, given the starts, doses and feeds."""
    sizes = [abs(amount) for amount in amounts if amount] or [1.0]
    return _TRACE * max(min(sizes), _SMALLEST * max(sizes))
