"""Formulas as immutable trees. They are built by the parser or by arithmetic, and are never run as Python."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

FUNCTIONS = ("exp", "log", "sqrt")
_NUMERIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "^": np.float_power,
    "negative": operator.neg,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}


@dataclass(frozen=True)
class Expression:
    """A "number" with its `value`, a "name" with its `name`, or an operation on `operands`.

    The operations are ``+ - * / ^``, "negative" and the `FUNCTIONS`.
    """

    operation: str
    operands: tuple["Expression", ...] = ()
    name: str = ""
    value: float = 0.0

    @cached_property
    def names(self) -> tuple[str, ...]:
        """In order of first appearance."""
        if self.operation == "name":
            return (self.name,)
        return tuple(dict.fromkeys(name for operand in self.operands for name in operand.names))

    def walk(self) -> Iterator["Expression"]:
        """This node and all under it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def substitute(self, replacements: Mapping[str, "Expression"]) -> "Expression":
        if self.operation == "name":
            return replacements.get(self.name, self)
        if not self.operands:
            return self
        return Expression(self.operation, tuple(each.substitute(replacements) for each in self.operands))

    def rewrite(self, change: Callable[["Expression"], "Expression"]) -> "Expression":
        """With `change` applied to every node, from the leaves up."""
        operands = tuple(each.rewrite(change) for each in self.operands)
        return change(Expression(self.operation, operands) if operands else self)

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """From a number or an array for each name."""
        if self.operation == "name":
            return values[self.name]
        if self.operation == "number":
            return self.value
        return _NUMERIC[self.operation](*(each.evaluate(values) for each in self.operands))

    def __add__(self, other: "Expression | float") -> "Expression":
        return Expression("+", (self, as_expression(other)))

    def __sub__(self, other: "Expression | float") -> "Expression":
        return Expression("-", (self, as_expression(other)))

    def __mul__(self, other: "Expression | float") -> "Expression":
        return Expression("*", (self, as_expression(other)))

    def __truediv__(self, other: "Expression | float") -> "Expression":
        return Expression("/", (self, as_expression(other)))

    def __rtruediv__(self, other: float) -> "Expression":
        return as_expression(other) / self

    def __pow__(self, other: "Expression | float") -> "Expression":
        return Expression("^", (self, as_expression(other)))

    def __neg__(self) -> "Expression":
        return Expression("negative", (self,))


def as_expression(item: Expression | str | float) -> Expression:
    """A text is one name; it is not parsed."""
    if isinstance(item, Expression):
        return item
    return Expression("name", name=item) if isinstance(item, str) else Expression("number", value=float(item))


def exp(argument: Expression) -> Expression:
    return Expression("exp", (argument,))
