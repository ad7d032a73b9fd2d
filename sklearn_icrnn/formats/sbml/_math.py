"""From SBML's mathematics to formulas, with what our exports add to a rate taken off again."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NoReturn

from ...model import GAS_CONSTANT, TEMPERATURE, Expression, as_expression, log_arrhenius
from .._identifiers import GAS, REFERENCE, TRACE
from ._library import library

# Functions and rules that call each other can make a small file into a vast formula.
_MAX_NODES, _MAX_DEPTH = 20_000, 150
ONE, _ZERO = as_expression(1.0), as_expression(0.0)
CLOCK = "<time>"  # no identifier, so that a parameter called time stays apart


def refuse(element: str, feature: str) -> NoReturn:
    raise ValueError(
        f"Cannot read the SBML: {element} {feature}, which a model here cannot hold. "
        "Take it out of the file, or write the model as text."
    )


class Converter:
    """Writes out function definitions and the `definitions`, which are trees by identifier."""

    def __init__(self, model: Any, definitions: Mapping[str, Any]) -> None:
        self.model, self.definitions, self.libsbml = model, definitions, library()
        self.element, self.nodes = "", 0
        self.used: set[str] = set()

    def formula(self, tree: Any, element: str, local: Mapping[str, Expression] | None = None) -> Expression:
        self.element, self.nodes = element, 0
        if tree is None:
            refuse(element, "has no <math>")
        return self.convert(tree, local or {}, 0)

    def convert(self, tree: Any, local: Mapping[str, Expression], depth: int) -> Expression:
        libsbml, kind, name = self.libsbml, tree.getType(), tree.getName()
        is_bound = kind == libsbml.AST_NAME and name in local
        self.nodes += sum(1 for _ in local[name].walk()) if is_bound else 1
        if self.nodes > _MAX_NODES or depth > _MAX_DEPTH:
            refuse(self.element, "has a formula that is circular or very large")
        if is_bound:
            return local[name]
        if kind == libsbml.AST_NAME and name in self.definitions:
            self.used.add(name)
            return self.convert(self.definitions[name], {}, depth + 1)
        if kind in (libsbml.AST_NAME, libsbml.AST_NAME_TIME):
            return as_expression(name if kind == libsbml.AST_NAME else CLOCK)
        if tree.isNumber() or kind in (
            libsbml.AST_CONSTANT_E,
            libsbml.AST_CONSTANT_PI,
            libsbml.AST_NAME_AVOGADRO,
        ):
            exact = {libsbml.AST_CONSTANT_E: math.e, libsbml.AST_CONSTANT_PI: math.pi}
            if kind == libsbml.AST_REAL_E:
                return as_expression(float(f"{tree.getMantissa():.17f}e{tree.getExponent()}"))
            return as_expression(exact.get(kind, tree.getValue()))
        parts = [self.convert(tree.getChild(at), local, depth + 1) for at in range(tree.getNumChildren())]
        if kind == libsbml.AST_FUNCTION:
            function = self.model.getFunctionDefinition(name)
            if function is None or function.getBody() is None or function.getNumArguments() != len(parts):
                refuse(self.element, f"calls {name} with no <functionDefinition> to match")
            bound = {function.getArgument(at).getName(): part for at, part in enumerate(parts)}
            return self.convert(function.getBody(), bound, depth + 1)
        name = "delay" if kind == libsbml.AST_FUNCTION_DELAY else name or tree.getOperatorName()
        return _operation(name, parts)


def _operation(name: str, parts: list[Expression]) -> Expression:
    """What has no counterpart keeps its name, and is refused by `check_formula` if it is not ours."""
    if name in ("plus", "times"):
        sign, neutral = ("+", _ZERO) if name == "plus" else ("*", ONE)
        return reduce(lambda a, b: Expression(sign, (a, b)), parts) if parts else neutral
    if len(parts) == 1 and name in ("minus", "ln", "exp"):
        if name == "minus" and parts[0].operation == "number":
            return as_expression(-parts[0].value)
        return Expression({"minus": "negative", "ln": "log"}.get(name, name), tuple(parts))
    if len(parts) == 2 and name in ("minus", "divide", "power"):
        return Expression({"minus": "-", "divide": "/", "power": "^"}[name], tuple(parts))
    if len(parts) == 2 and name == "root":
        return Expression("sqrt", (parts[1],)) if parts[0].value == 2 else parts[1] ** (1.0 / parts[0])
    if len(parts) == 2 and name == "log":
        return Expression("log", (parts[1],)) / Expression("log", (parts[0],))
    return Expression(f"<{name}>", tuple(parts))


def check_formula(formula: Expression, element: str) -> Expression:
    for node in formula.walk():
        if node.operation[0] == "<":
            refuse(element, f"uses {node.operation}")
    for node in formula.walk():
        if not node.names and not math.isfinite(node.evaluate({})):
            refuse(element, "holds a number that is not finite")
    return formula


def without(formula: Expression, is_factor: Callable[[Expression], bool]) -> Expression | None:
    """The product without the first such factor of its numerator, or None if it has none."""
    if is_factor(formula):
        return ONE
    for at in {"*": (0, 1), "/": (0,)}.get(formula.operation, ()):
        if (rest := without(formula.operands[at], is_factor)) is not None:
            other = formula.operands[1 - at]
            if rest == ONE and formula.operation == "*":
                return other
            return Expression(formula.operation, (other, rest) if at else (rest, other))
    return None


def unguarded(formula: Expression, species: Mapping[str, Any]) -> Expression:
    """Without the clipping and stopping at zero, which every model here has of itself."""

    def bare(node: Expression) -> Expression:
        parts = node.operands
        if node.operation == "<max>" and len(parts) == 2 and parts[0].name in species:
            return parts[0] if parts[1] in (_ZERO, as_expression(TRACE)) else node
        if node.operation == "*" and parts[1].operation == "/":
            x = parts[1].operands[0]
            return parts[0] if parts[1] == x / (Expression("<abs>", (x,)) + as_expression(TRACE)) else node
        if (
            node.operation == "<piecewise>"
            and len(parts) == 3
            and _ungrouped(parts[0]) == _ungrouped(parts[2])
        ):
            return parts[0]
        return node

    return formula.rewrite(bare)


def _ungrouped(formula: Expression) -> list[Any]:
    """The formula whatever the grouping of its sums and products, which libSBML does not keep."""
    parts: list[Any] = [formula.operation, formula.name, formula.value]
    for operand in formula.operands:
        inner = _ungrouped(operand)
        parts += inner[3:] if operand.operation == formula.operation in ("+", "*") else [inner]
    return parts


def isothermal(formula: Expression, energies: dict[str, str], element: str) -> Expression:
    """Without Arrhenius' law as we write it. `energies` gains the energy of each constant that had it."""
    trial = {TEMPERATURE: 310.0, REFERENCE: 290.0, GAS: GAS_CONSTANT}

    def bare(node: Expression) -> Expression:
        if node.operation != "*" or node.operands[1].operation != "exp":
            return node
        scaled, exponent = node.operands[0], node.operands[1].operands[0]
        constant = (scaled.operands[1] if scaled.operation == "*" else scaled).name
        others = [name for name in exponent.names if name not in trial]
        if not constant or len(others) != 1 or len(exponent.names) != 4:
            return node
        check_formula(exponent, element)
        if not math.isclose(exponent.evaluate(trial | {others[0]: 5e4}), log_arrhenius(5e4, 310.0, 290.0)):
            return node
        if energies.setdefault(constant, others[0]) != others[0]:
            refuse(element, f"gives {constant} a second activation energy")
        return scaled

    return formula.rewrite(bare)
