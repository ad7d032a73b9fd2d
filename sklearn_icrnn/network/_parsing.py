"""Reading reactions from text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any, NamedTuple, NoReturn

from ._names import PLAIN_NAME, QUOTED_NAME, unquote_name

# Text holds products but a network holds net changes. With enough digits for the sum of any two floats,
# converting between them loses nothing.
EXACT = Context(prec=700)

_DIGITS = r"-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]+|\#[^\n]*)
    |(?P<end>[;\n]|\Z)
    |(?P<both><=+>|<-+>|[⇌⇄↔])
    |(?P<forward>-+>|=>|[→⟶])
    |(?P<number>{_DIGITS}(?:[eE][+-]?[0-9]{{1,3}}(?![\w.]))?)
    |(?P<constant>(?:k|Ea)[ \t]*=(?!>))
    |(?P<setting>(?:species|x0|reference_temperature|time_unit|concentration_unit)[ \t]*:)
    |(?P<name>{PLAIN_NAME}|{QUOTED_NAME})
    |(?P<sign>[+*,∅])
    |(?P<other>.)""",
    re.VERBOSE,
)
_QUOTES = 'A name that is not a plain word goes in quotes, as in "PNP ester", "3", "H3+" or "Rh(II)".'
_SHAPE = "Write reactions as in `2 A + B -> C; C <=> D; D -> 0`, with semicolons or new lines between them."


@dataclass(frozen=True)
class Reaction:
    """One direction of a reaction. An open side was written with `*` and may hold further species."""

    reactants: dict[str, float]
    products: dict[str, float]
    open_reactants: bool = False
    open_products: bool = False


class Side(NamedTuple):
    counts: dict[str, Decimal]
    is_open: bool


class Step(NamedTuple):
    """One direction of a reaction with its exact coefficients and the constants written beside it."""

    reactants: Side
    products: Side
    constants: dict[str, float]


@dataclass
class Listing:
    """All that a text says. `settings` are named after the arguments of `ReactionNetwork`."""

    steps: list[Step] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)


def parse_reactions(text_or_list: str | Iterable[str], wildcard: bool = False) -> list[Reaction]:
    """The reactions in a text, or in a list of texts; `<=>` gives forward then backward.

    With `wildcard`, `*` stands for any further species: `P + * -> *` is any reaction that has P among its
    reactants. Constants written beside the reactions are passed over.
    """
    return [
        Reaction(
            {name: float(count) for name, count in left.counts.items()},
            {name: float(count) for name, count in right.counts.items()},
            left.is_open,
            right.is_open,
        )
        for left, right, _ in parse_listing(text_or_list, wildcard).steps
    ]


def parse_listing(text_or_list: str | Iterable[str], wildcard: bool = False) -> Listing:
    """The reactions in a text together with their constants and the network's settings."""
    is_list = isinstance(text_or_list, Iterable) and not isinstance(text_or_list, str)
    lines = list(text_or_list) if is_list else [text_or_list]
    texts = [line for line in lines if isinstance(line, str)]
    if len(texts) < len(lines):
        wrong = next(line for line in lines if not isinstance(line, str))
        raise TypeError(f"Reactions must be text or a list of texts, not {type(wrong).__name__}. {_SHAPE}")
    return _Parser("\n".join(texts).removeprefix("\ufeff"), wildcard).read()


class _Parser:
    def __init__(self, text: str, wildcard: bool) -> None:
        self.text = text
        self.wildcard = wildcard
        self.listing = Listing()
        self.move_to(0)

    def move_to(self, position: int) -> None:
        self.token = next(found for found in _TOKEN.finditer(self.text, position) if not found["skip"])

    def at(self, *kinds: str) -> bool:
        kind = self.token.lastgroup
        return (self.token[0] if kind == "sign" else kind) in kinds

    def take(self, *kinds: str) -> str | None:
        if not self.at(*kinds):
            return None
        taken = self.token
        self.move_to(taken.end())
        return taken[0]

    def fail(self, problem: str, remedy: str, position: int | None = None) -> NoReturn:
        if position is None:
            position = self.token.start()
            if self.token[0] in ('"', "'"):
                problem, remedy = "this quote is never closed", "End the name with the same kind of quote."
        before = self.text[:position].rpartition("\n")[2]
        after = self.text[position:].partition("\n")[0]
        line = self.text.count("\n", 0, position) + 1
        shown = "".join(c if c.isprintable() else " " for c in before[-60:] + after[:40])
        raise ValueError(
            f"Cannot read the reactions at line {line}, column {len(before) + 1}: {problem}.\n"
            f"    {shown}\n    {' ' * len(before[-60:])}^\n{remedy}"
        )

    def read(self) -> Listing:
        while self.token.start() < len(self.text):
            if self.at("setting"):
                self.read_setting()
            elif not self.at("end"):
                self.read_chain()
            if self.take("end") is None:
                self.fail(f"{self.token[0]!r} was not expected here", f"{_SHAPE} {_QUOTES}")
        return self.listing

    def read_chain(self) -> None:
        steps = []
        left = self.read_side()
        if self.at("end"):
            self.fail("the arrow is missing", _SHAPE)
        while self.at("forward", "both"):
            reversible = self.at("both")
            self.take("forward", "both")
            right = self.read_side()
            steps.append(Step(left, right, {}))
            if reversible:
                steps.append(Step(right, left, {}))
            left = right
        while steps and self.at("constant"):
            self.read_constants(steps)
        self.listing.steps += steps

    def read_side(self) -> Side:
        counts: dict[str, Decimal] = {}
        is_open = False
        while True:
            start = self.token.start()
            if self.at("*") and not self.wildcard:
                self.fail("`*` cannot stand for a species here", f"Name each species. {_QUOTES}")
            if self.take("*"):
                is_open = True
            elif not self.take("∅"):
                number = self.take("number")
                if number and not self.at("name") and "e" in number.lower():
                    # `2E1 -> P` is two of the species E1, not twenty of nothing.
                    number = number[: number.lower().index("e")]
                    self.move_to(start + len(number))
                count = Decimal(number or 1)
                if self.at("name"):
                    name = self.read_name()
                    counts[name] = EXACT.add(counts.get(name, Decimal(0)), count)
                elif number is None:
                    self.fail("a species is missing", f"Write 0 for nothing, as in `A -> 0`. {_QUOTES}")
                elif count:
                    self.fail(f"the number {number} has no species after it", _QUOTES, start)
                if not math.isfinite(count):
                    self.fail("this coefficient is too large", "Check its exponent.", start)
            if not self.take("+"):
                return Side({name: count for name, count in counts.items() if count}, is_open)

    def read_name(self) -> str:
        if not self.at("name") or not (name := unquote_name(self.token[0])):
            self.fail("a name is missing", _QUOTES)
        self.take("name")
        return name

    def read_numbers(self) -> list[float]:
        numbers = []
        while number := self.take("number"):
            numbers.append(float(number))
            if not self.take(","):
                break
        if not numbers:
            self.fail("a number is missing", "Write it as in 0.31 or 3e7.")
        return numbers

    def read_constants(self, steps: list[Step]) -> None:
        start, name = self.token.start(), self.token[0].rstrip("= \t")
        if name in steps[0].constants:
            self.fail(f"{name} is given twice", "Write a reversible step as in `A <=> B  k = 2, 0.5`.")
        self.take("constant")
        numbers = self.read_numbers()
        if len(numbers) != len(steps):
            self.fail(
                f"{name} has {len(numbers)} value(s) for {len(steps)} reaction(s)",
                "Give one for each direction, as in `A -> B  k = 0.31` or `A <=> B  k = 2, 0.5`.",
                start,
            )
        for step, number in zip(steps, numbers, strict=True):
            step.constants[name] = number

    def read_setting(self) -> None:
        name, settings = self.token[0].rstrip(": \t"), self.listing.settings
        if name in settings:
            self.fail(f"{name} is given twice", "Keep one of the two lines.")
        self.take("setting")
        if name == "species":
            settings[name] = [self.read_name()]
            while self.take(","):
                settings[name].append(self.read_name())
        elif name == "x0":
            settings[name] = self.read_numbers()
        elif name == "reference_temperature":
            number = self.take("number") or self.fail("a number is missing", "Give it in kelvin.")
            settings[name] = float(number)
            if self.token[0] == "K":
                self.take("name")
        else:
            settings[name] = self.read_name()
