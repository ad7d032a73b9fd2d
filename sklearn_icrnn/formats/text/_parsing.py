"""Reading all that a text says: reactions, what stands beside them, values and settings."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...model import Expression, as_expression
from ._formulas import NUMBER, read_formula
from ._scanner import QUOTES, Place, Scanner
from ._sides import ASSIGNMENT, BOTH_WAYS, END, FORWARD, Side, SideReader

_SHAPE = "Write reactions as in `2 A + B -> C; C <=> D; D -> 0`, with semicolons or new lines between them."
_DEFINITIONS = (
    "Put a formula on its reaction's line, with no semicolon, as in `A -> B  rate = k * A`. "
    "Write a reversible step with `<=>`."
)
_SETTING = r"(?:species|x0|reference_temperature|time_unit|concentration_unit|signal)[ \t]*:"
_SIGNED = f"-?{NUMBER}"
_LABEL = (
    r"(?:\w+\)|(?:[Rr]?[0-9]+|[a-z]|[ivx]+)\.|\(\w+\)|[0-9]+ [-–]|[-–•])(?=[ \t])"
    r"|\w[\w.-]*(?: [0-9]+)?[ \t]*:"
    r"|[0-9]+\.(?![eE][-+]?[0-9])(?=[^\W\d])|(?:[0-9]+\t|(?:[Rr][0-9]+|\[[0-9]+\])[ \t])(?=[ \t]*\w)"
)
_REMARK = rf"\((?:[0-9]+|[Rr][0-9]+|slow|fast|rds|RDS)\)(?=[^\S\n]*(?:#|{END}))"
_VALUE = rf"{ASSIGNMENT}[ \t]*{_SIGNED}(?=[^\S\n]*(?:[,#]|{END})|[ \t]+Ea[ \t]*=)"
_CONSTANT = r"k-[0-9]+|k\w*"


class Step(NamedTuple):
    """One direction of a reaction, or both if it has a `net` rate.

    `beside` holds its "k", "Ea" and "rate"; the backward direction holds the "K".
    """

    reactants: Side
    products: Side
    beside: dict[str, Expression]
    place: Place
    backward: bool = False
    net: bool = False


@dataclass
class Listing:
    """All that a text says. `settings` are named after the arguments of `ReactionNetwork`.

    `places` holds where each name first stood, and `rows` the protocol: a time and what is set then.
    `equals` are the steps whose arrow was `=`.
    """

    places: dict[str, Place]
    yields: dict[str, Place]
    steps: list[Step] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    equals: list[int] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    energies: dict[str, float] = field(default_factory=dict)
    signals: dict[str, Expression] = field(default_factory=dict)
    rows: list[tuple[float, dict[tuple[str, str], float]]] = field(default_factory=list)


def parse_listing(
    text_or_list: str | Iterable[str], columns: Collection[str] = (), wildcard: bool = False
) -> Listing:
    """Read a text or a list of texts. The `columns` need no quotes."""
    is_list = isinstance(text_or_list, Iterable) and not isinstance(text_or_list, str)
    lines = list(text_or_list) if is_list else [text_or_list]
    texts = [line for line in lines if isinstance(line, str)]
    if len(texts) < len(lines):
        wrong = next(line for line in lines if not isinstance(line, str))
        raise TypeError(f"Reactions must be text or a list of texts, not {type(wrong).__name__}. {_SHAPE}")
    return _Parser("\n".join(texts).removeprefix("\ufeff"), columns, wildcard).read()


class _Parser(Scanner):
    def __init__(self, text: str, columns: Collection[str], wildcard: bool) -> None:
        super().__init__(text, "the reactions")
        self.columns = columns
        self.sides = SideReader(self, columns, wildcard)
        self.listing = Listing(self.places, self.sides.yields)

    def read(self) -> Listing:
        while self.position < len(self.text):
            if self.at(_SETTING):
                self.read_setting()
            elif self.at(rf"at[ \t]+{_SIGNED}[ \t]*:"):
                self.read_row()
            elif self.at(_VALUE) and not self.at_numbered_reaction():
                self.read_value()
                while self.take(","):
                    self.read_value()
            elif self.at(END) is None:
                if self.at(r"(?i:signals?)[ \t]*:"):
                    self.fail("this label is misspelt", "Write it as in `signal: total = A + B`.")
                if not self.at(self.sides.column):
                    self.take(_LABEL)
                self.read_chain()
                self.take(_REMARK)
            if self.take(END) is None:
                self.unexpected(f"{_SHAPE} {QUOTES}")
        return self.listing

    def at_numbered_reaction(self) -> bool:
        return all(part.strip() in self.columns for part in (self.at(_VALUE) or "").split("="))

    def read_chain(self) -> None:
        steps: list[Step] = []
        start = self.place
        left = self.sides.read(after_arrow=False)
        if self.at(END) is not None:
            self.fail("the arrow is missing", _SHAPE)
        while arrow := self.take(f"{BOTH_WAYS}|{FORWARD}" + ("" if steps else "|=")):
            if arrow == "=":
                self.check_equals_sign(left, start)
            following = self.place
            right = self.sides.read(after_arrow=True)
            if arrow == "=" and any(isinstance(count, str) for count in right.counts.values()):
                start.fail("this is neither a reaction nor a number", _DEFINITIONS)
            steps.append(Step(left, right, {}, start))
            if not re.fullmatch(FORWARD, arrow):
                steps.append(Step(right, left, {}, start, backward=True))
            left, start = right, following
        bracket = steps and self.take(rf"\((?=[ \t]*(?:{ASSIGNMENT}|k))")
        while steps and self.take(rf",?(?=[ \t]*(?:{ASSIGNMENT}|{_CONSTANT}))") is not None:
            steps = self.read_beside(steps)
        if bracket and not self.take(r"\)"):
            self.fail("a closing bracket is missing", "Write it as in `A -> B  (k1)`.")
        self.listing.steps += steps

    def check_equals_sign(self, left: Side, start: Place) -> None:
        """`=` is a reversible step, unless it is a definition that has strayed from its reaction."""
        name = next(iter(left.counts), "") if len(left.counts) == 1 else ""
        if re.fullmatch(r"rate|Ea|[kK][0-9]*|k[_a-z]\w{0,2}|v[0-9]*", name) and name not in self.columns:
            start.fail(f"`{name} =` stands apart from any reaction", _DEFINITIONS)
        self.listing.equals.append(len(self.listing.steps))

    def read_beside(self, steps: list[Step]) -> list[Step]:
        """One of `k =`, `Ea =`, `K =` and `rate =`, or the constants' names."""
        start = self.place
        if word := self.take(r"(?:k|Ea|K|rate)[ \t]*=(?!>)"):
            key = word.rstrip("= \t")
            items = [self.read_formula()]
            while self.take(rf",(?![ \t]*{ASSIGNMENT})") and self.at(END) is None:
                items.append(self.read_formula())
        else:
            key = "K" if self.at("K") and any(step.backward for step in steps) else "k"
            if key == "k" and not self.at(_CONSTANT):
                self.unexpected("After a reaction may stand `k =`, `K =`, `Ea =` or `rate =`. " + _SHAPE)
            items = [self.read_named_constant()]
            while key == "k" and self.take(rf",(?=[ \t]*(?:{_CONSTANT}))"):
                items.append(self.read_named_constant())
        if key == "rate" and len(items) < len(steps):
            reversible = [step.backward for step in steps[1:]] + [False]
            steps = [s._replace(net=net) for s, net in zip(steps, reversible, strict=True) if not s.backward]
        targets = [step for step in steps if step.backward] if key == "K" else steps
        if key == "K" and not targets:
            start.fail("only a reversible step with no `rate` has a K", "Write it as in `A <=> B  K = Keq`.")
        if key == "k" and len(items) == sum(not step.backward for step in steps):
            tied = any("K" in step.beside for step in steps) or self.at(r",?[ \t]*K\w*[ \t]*=")
            targets = [step for step in steps if not (tied and step.backward)]
        if any(key in step.beside for step in steps):
            start.fail(f"{key} is given twice", "Write a reversible step as in `A <=> B  k = 2, 0.5`.")
        if len(items) != len(targets):
            start.fail(
                f"{key} has {len(items)} value(s) for {len(targets)} reaction(s)",
                "Give one for each direction, as in `A -> B  k = 0.31` or `A <=> B  k = 2, 0.5`.",
            )
        for step, item in zip(targets, items, strict=True):
            if key == "Ea" and item.operation != "number":
                start.fail("a number is missing", "Give Ea in J/mol, as in `Ea = 5e4`.")
            step.beside[key] = item
            if len(both := [name for name in ("rate", "k", "K") if name in step.beside]) > 1:
                start.fail(f"{both[0]} and {both[1]} both give this rate", "Keep one of them.")
        return steps

    def read_formula(self) -> Expression:
        if self.at(r"k-[0-9]+[ \t]*(?:[,#)]|" + END + ")"):
            return self.read_named_constant()
        return read_formula(self, [*self.columns, *self.places])

    def read_named_constant(self) -> Expression:
        return as_expression(self.read_value() if self.at(ASSIGNMENT) else self.read_parameter())

    def read_parameter(self) -> str:
        start = self.place
        name = self.take(r"k-[0-9]+") or self.take_name()
        self.places.setdefault(name, start)
        return name

    def read_value(self) -> str:
        start, name = self.place, self.read_parameter()
        if name in self.listing.values:
            start.fail(f"{name} is given twice", "Keep one of the two values.")
        self.take("=")
        self.listing.values[name] = self.read_number()
        if self.take(rf"Ea[ \t]*=(?=[ \t]*{_SIGNED})"):
            self.listing.energies[name] = self.read_number()
        return name

    def read_number(self) -> float:
        start = self.place
        number = float(self.take(_SIGNED) or self.fail("a number is missing", "Write it as in 0.31 or 3e7."))
        if abs(number) == float("inf"):
            start.fail("this number is too large", "Check its exponent.")
        return number

    def read_row(self) -> None:
        self.take("at")
        time, entries = self.read_number(), {}
        while self.take("[:,]") and self.at(END) is None:
            what = self.take(r"(?:dose|feed|volume|flow|temperature)\b") or self.unexpected(
                "Write it as in `at 10: dose A = 1, feed B = 4, volume = 2, flow = 0.1, temperature = 300`."
            )
            name = self.take_name() if what in ("dose", "feed") else ""
            self.take("=")
            entries[what, name] = self.read_number()
        self.listing.rows.append((time, entries))

    def read_setting(self) -> None:
        start, settings = self.place, self.listing.settings
        name = (self.take(_SETTING) or "").rstrip(": \t")
        if name in settings:
            start.fail(f"{name} is given twice", "Keep one of the two lines.")
        if name == "signal":
            column = self.take_name()
            if column in self.listing.signals or not self.take("="):
                start.fail("a signal has one formula", "Write it once, as in `signal: total = A + B`.")
            self.listing.signals[column] = self.read_formula()
        elif name in ("species", "x0"):
            read = self.take_name if name == "species" else self.read_number
            settings[name] = [read()]
            while self.take(","):
                settings[name].append(read())
        elif name == "reference_temperature":
            settings[name] = self.read_number()
            self.take(r"K\b")
        else:
            settings[name] = self.take_name()
