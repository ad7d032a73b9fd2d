"""The units of parameters, worked out from the formulas that hold them."""

from collections.abc import Mapping

import numpy as np

from .._typing import Floats
from ._expression import Expression
from ._model import Model
from ._rate_law import TEMPERATURE, TIME

_BASE = 3  # concentration, time and temperature
_DIGITS = 9  # powers that agree to this many decimals are the same
_ANY_ORDERS = (0.7310586, 1.3862944)  # a power that differs between these depends on an unknown order


def dimensions(
    model: Model, values: Mapping[str, float] | None = None
) -> dict[str, tuple[float, float] | None]:
    """Each parameter's powers of concentration and of time, or None where the formulas do not settle them.

    An order that is not held needs its entry in `values`. What a signal measures has no known unit.
    """
    known = {each.name: each.value for each in model.parameters if each.fixed and each.value is not None}
    known |= values or {}
    first, second = (
        _Analysis(model, {each.name: order for each in model.parameters} | known).solve()
        for order in _ANY_ORDERS
    )
    return {name: powers if powers == second[name] else None for name, powers in first.items()}


class _Analysis:
    """A dimension is a vector: a weight on each parameter's unknown dimension, then on the base ones."""

    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self.names, self.values = [each.name for each in model.parameters], values
        *unknowns, concentration, time, kelvin = np.eye(len(self.names) + _BASE)
        self.of_name = {TIME: time, TEMPERATURE: kelvin, **dict(zip(self.names, unknowns, strict=True))}
        self.of_name |= dict.fromkeys(model.species, concentration)
        # Vectors that must be zero, and those that are zero unless a number has a unit, as in `0.5 + S`.
        self.rules: list[Floats] = []
        self.presumptions: list[Floats] = []
        for reaction in model.reactions:
            self.rules.append(self.of(reaction.rate) - concentration + time)
            counts = (*reaction.reactants.values(), *reaction.products.values())
            self.rules += [self.of_name[count] for count in counts if isinstance(count, str)]
        for signal in model.signals.values():
            self.of(signal)

    def of(self, node: Expression) -> Floats:
        operation, parts = node.operation, [self.of(operand) for operand in node.operands]
        if operation == "name":
            return self.of_name[node.name]
        if operation in ("*", "/"):
            return parts[0] + parts[1] if operation == "*" else parts[0] - parts[1]
        if operation in ("negative", "sqrt"):
            return parts[0] / (2 if operation == "sqrt" else 1)
        if operation in ("+", "-"):
            named = [part for part, operand in zip(parts, node.operands, strict=True) if operand.names]
            (self.rules if len(named) == 2 else self.presumptions).append(parts[0] - parts[1])
            return (named or parts)[0]
        if operation == "^":
            self.rules.append(parts[1])
            if set(node.operands[1].names) <= set(self.names):
                with np.errstate(all="ignore"):
                    return parts[0] * np.nan_to_num(
                        node.operands[1].evaluate(self.values), posinf=0, neginf=0
                    )
        self.presumptions += parts[:1]
        return np.zeros(len(self.names) + _BASE)

    def solve(self) -> dict[str, tuple[float, float] | None]:
        """By Gauss-Jordan elimination. Parameters in rules that contradict each other have no unit."""
        pivots: dict[int, Floats] = {}
        torn = np.zeros(len(self.names), dtype=bool)
        for at, rule in enumerate(self.rules + self.presumptions):
            row = rule - sum(
                rule[column] * pivots[column] for column in rule.nonzero()[0].tolist() if column in pivots
            )
            weights = np.abs(row[:-_BASE]).round(_DIGITS)
            if weights.any():
                column = int(weights.argmax())
                row = row / row[column]
                pivots = {c: x - x[column] * row if x[column] else x for c, x in pivots.items()} | {
                    column: row
                }
            elif at < len(self.rules) and row.round(_DIGITS).any():
                torn |= rule[:-_BASE] != 0
        powers: dict[str, tuple[float, float] | None] = dict.fromkeys(self.names)
        for column, row in pivots.items():
            *unknowns, concentration, time, kelvin = (0.0 - row.round(_DIGITS)).tolist()
            if np.count_nonzero(unknowns) == 1 and not kelvin and not torn[column]:
                powers[self.names[column]] = concentration, time
        return powers
