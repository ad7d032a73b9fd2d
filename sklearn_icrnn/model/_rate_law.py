"""Mass action, Arrhenius' law, and the parts of any rate law."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from ._expression import Expression, as_expression

GAS_CONSTANT = 8.31446261815324  # J / (mol K), exact in the SI
# Names that a formula may use besides species and parameters: the time since the start, and kelvin.
TIME, TEMPERATURE = "time", "temperature"


def mass_action(constant: Expression | str, orders: Mapping[str, Any]) -> Expression:
    """The constant times each species to its order, which is a number or a parameter's name."""
    rate = as_expression(constant)
    for species, order in orders.items():
        rate = rate * (as_expression(species) if order == 1 else as_expression(species) ** order)
    return rate


def log_arrhenius(energy: Any, temperature: Any, reference: Any) -> Any:
    """``log(k(temperature) / k(reference))``, for numbers, arrays or expressions; J/mol and kelvin."""
    return energy * (1.0 / temperature - 1.0 / reference) / -GAS_CONSTANT


class Factors(NamedTuple):
    """A rate as ``number * prod(parameter ** power) * prod(species ** order) * prod(rest ** power)``.

    Only species of the numerator have `orders`, and an order may hold parameters.
    """

    number: float
    parameters: dict[str, float]
    orders: dict[str, Expression]
    rest: list[tuple[Expression, float]]


def _number(expression: Expression) -> float | None:
    return None if expression.names else float(expression.evaluate({}))


def _flatten(expression: Expression, power: float) -> Iterator[tuple[Expression, float]]:
    operation, operands = expression.operation, expression.operands
    if operation in ("*", "/"):
        yield from _flatten(operands[0], power)
        yield from _flatten(operands[1], power if operation == "*" else -power)
    elif operation == "sqrt":
        yield from _flatten(operands[0], 0.5 * power)
    elif operation == "^" and (exponent := _number(operands[1])) is not None:
        yield from _flatten(operands[0], exponent * power)
    else:
        yield expression, power


def factorise(rate: Expression, species: Collection[str]) -> Factors:
    """The factors of a product; a sum is a single one of the `rest`."""
    number, rest = 1.0, []
    parameters: dict[str, float] = {}
    orders: dict[str, Expression] = {}
    for factor, power in _flatten(rate, 1.0):
        base = factor.operands[0] if factor.operation == "^" else factor
        exponent = () if base is factor else factor.operands[1].names
        if any(name in species or name in (TIME, TEMPERATURE) for name in exponent):
            rest.append((factor, power))
        elif base.operation == "name" and base.name in species:
            order = as_expression(power)
            if base is not factor:
                order = factor.operands[1] if power == 1.0 else factor.operands[1] * power
            order = orders[base.name] + order if base.name in orders else order
            orders[base.name] = order if order.names else as_expression(order.evaluate({}))
        elif factor.operation == "name" and factor.name not in (TIME, TEMPERATURE):
            parameters[factor.name] = parameters.get(factor.name, 0.0) + power
        elif factor.operation == "number" and factor.value > 0:
            number *= factor.value**power
        else:
            rest.append((factor, power))
    return Factors(number, parameters, orders, rest)
