"""Formulas from text and back. Nothing is ever run as Python."""

import math
import re
from collections.abc import Collection

import numpy as np

from ...model import FUNCTIONS, Expression, as_expression
from ._names import PLAIN_NAME, QUOTED_NAME, quote_name, unquote_name
from ._scanner import NAME, QUOTES, Scanner, any_of

MAX_LENGTH = 2000  # characters other than spaces; the longest published enzyme laws take a few hundred
MAX_NESTING = 60  # operations within one another; copying a deeper tree would near Python's recursion limit

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SHAPE = "A formula has names, numbers, + - * / ^, brackets, exp, log and sqrt, as in `Vmax * S / (Km + S)`."
_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "negative": _SIGN, "^": _POWER}


def parse_expression(text: str, subject: str = "the formula") -> Expression:
    """A text that is one formula."""
    return read_whole_formula(Scanner(text, subject))


def read_whole_formula(scanner: Scanner, known: Collection[str] = ()) -> Expression:
    expression = read_formula(scanner, known)
    if scanner.take(r"\s*\Z") is None:
        scanner.unexpected(_SHAPE)
    return expression


def read_formula(scanner: Scanner, known: Collection[str] = ()) -> Expression:
    """The formula that starts here. The `known` names need no quotes, unless they read as arithmetic."""
    start = scanner.place
    expression = _Reader(scanner, known).read_sum()
    if scanner.at(r"\)|\]"):
        scanner.fail("this bracket closes nothing", "Remove it, or open it earlier.")
    if scanner.at(rf"\(|{NUMBER}|(?>{NAME})(?![ \t]*=)"):
        scanner.fail("an operator is missing", f"Write each product with `*`, as in `2 * k * A`. {QUOTES}")
    if depth(expression) > MAX_NESTING:
        start.fail(f"this formula nests more than {MAX_NESTING} operations", "Simplify it.")
    with np.errstate(all="ignore"):
        if any(not node.names and not math.isfinite(node.evaluate({})) for node in expression.walk()):
            start.fail("this formula divides by zero or has no value", "Check its numbers.")
    return expression


def depth(expression: Expression) -> int:
    """How many operations lie within one another."""
    levels, nodes = 0, list(expression.operands)
    while nodes:
        levels, nodes = levels + 1, [operand for node in nodes for operand in node.operands]
    return levels


def _reads_as_arithmetic(name: str, known: Collection[str]) -> bool:
    parts = [part.strip() for part in re.split(r"[-+*/^]", name)]
    return bool(re.fullmatch(NUMBER, name)) or (len(parts) > 1 and any(part in known for part in parts))


class _Reader:
    def __init__(self, scanner: Scanner, known: Collection[str]) -> None:
        self.scanner = scanner
        odd = [name for name in known if not re.fullmatch(PLAIN_NAME, name)]
        self.in_brackets = rf"{any_of(odd)}(?=[ \t]*\])"
        self.bare = any_of(name for name in odd if not _reads_as_arithmetic(name, known)) + r"(?![\w.])"
        self.counted, self.length, self.nesting = scanner.position, 0, 0

    def read_sum(self) -> Expression:
        total = self.read_product()
        while sign := self.scanner.take(r"\+|[-−](?!-*>)"):
            total = Expression("+" if sign == "+" else "-", (total, self.read_product()))
        return total

    def read_product(self) -> Expression:
        product = self.read_signed()
        # Chemists write `k[A][B]` with no sign between the factors.
        while (sign := self.scanner.take(r"[*·×/]|(?=\[)")) is not None:
            product = Expression("/" if sign == "/" else "*", (product, self.read_signed()))
        return product

    def read_signed(self) -> Expression:
        scanner = self.scanner
        if self.nesting > MAX_NESTING:
            scanner.fail(f"this formula nests more than {MAX_NESTING} operations", "Simplify it.")
        self.nesting += 1
        if not scanner.at(self.bare) and (sign := scanner.take("[-−+]")):
            result = self.read_signed()
            if sign != "+":
                result = as_expression(0.0 - result.value) if result.operation == "number" else -result
        else:
            result = self.read_atom()
            if scanner.take(r"\^|\*\*"):
                result = result ** self.read_signed()
        self.nesting -= 1
        self.length += len("".join(scanner.text[self.counted : scanner.position].partition("#")[0].split()))
        self.counted = scanner.position
        if self.length > MAX_LENGTH:
            scanner.fail(f"this formula is longer than {MAX_LENGTH:,} characters", "Simplify it.")
        return result

    def read_atom(self) -> Expression:
        scanner, start = self.scanner, self.scanner.place
        if name := scanner.take(self.bare):
            pass
        elif number := scanner.take(NUMBER):
            if not math.isfinite(float(number)):
                start.fail("this number is too large", "Check its exponent.")
            return as_expression(float(number))
        elif scanner.at(r"\("):
            return self.read_bracket()
        elif scanner.take(r"\["):
            name = scanner.take(self.in_brackets) or scanner.take_name()
            if not scanner.take(r"\]"):
                start.fail("this bracket is never closed", "Square brackets hold one name, as in `[A]`.")
        elif scanner.at(rf"{PLAIN_NAME}[ \t]*\("):
            function = scanner.take_name()
            if function not in (*FUNCTIONS, "ln"):
                start.fail(
                    f"{function!r} is not a function",
                    "The functions are exp, log (the natural one) and sqrt. Write a product with `*`.",
                )
            return Expression("log" if function == "ln" else function, (self.read_bracket(),))
        elif scanner.at(f"{PLAIN_NAME}|{QUOTED_NAME}") and unquote_name(scanner.at(NAME) or ""):
            name = scanner.take_name()
        else:
            scanner.fail("a name or a number is missing", _SHAPE)
        scanner.places.setdefault(name, start)
        if name[-1] in "²³" and name[:-1] and start.text[start.position] not in "\"'[":
            start.fail("a power is written with `^`", f"Write `A^2`. {QUOTES}")
        return as_expression(name)

    def read_bracket(self) -> Expression:
        start = self.scanner.place
        self.scanner.take(r"\(")
        inner = self.read_sum()
        if self.scanner.take(r"\)"):
            return inner
        if self.scanner.at(rf"[;\n]|\Z|(?:{NAME})[ \t]*=") is not None:
            start.fail("this bracket is never closed", "Add the missing `)`.")
        self.scanner.unexpected(_SHAPE)


def number_text(value: float) -> str:
    """The shortest text that gives the number back."""
    return repr(float(value) + 0.0).removesuffix(".0")


def binding(expression: Expression) -> int:
    """How tightly the outermost operation holds its operands."""
    if expression.operation == "number" and expression.value < 0:
        return _SIGN
    return _BINDING.get(expression.operation, _ATOM)


def format_expression(expression: Expression) -> str:
    """Text that the parser reads back, with the brackets that it needs."""
    operation, own = expression.operation, binding(expression)

    def operand(at: int, least: int) -> str:
        text = format_expression(expression.operands[at])
        return text if binding(expression.operands[at]) >= least else f"({text})"

    if operation == "name":
        name = expression.name
        return f'"{name}"' if name[-1] in "²³" and quote_name(name) == name else quote_name(name)
    if operation == "number":
        return number_text(expression.value)
    if operation == "negative":
        return "-" + operand(0, _POWER)
    if operation == "^":
        return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}"
    if operation in _BINDING:
        return f"{operand(0, own)} {operation} {operand(1, own + 1)}"
    return f"{operation}({', '.join(map(format_expression, expression.operands))})"
