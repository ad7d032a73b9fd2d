"""Reading one side of a reaction, where a name that is a column is that column."""

import math
import re
from collections.abc import Collection
from decimal import Context, Decimal
from typing import NamedTuple

from ._names import PLAIN_NAME
from ._scanner import NAME, QUOTES, Place, Scanner, any_of

# Text holds products but a network holds net changes. With enough digits for the sum of any two floats,
# converting between them loses nothing.
EXACT = Context(prec=700)

BOTH_WAYS = r"<=+>|<-+>|[⇌⇄↔]"
FORWARD = r"-+>|=>|[→⟶]"
END = r"[;\n]|\Z"
ASSIGNMENT = rf"(?:k-[0-9]+|{NAME})[ \t]*=(?!>)"
COEFFICIENT = r"-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3}(?![\w.]))?"
_AFTER_TERM = rf"(?=[^\S\n]*(?:[+,=#]|{BOTH_WAYS}|{FORWARD}|{END})|[ \t]+(?:\(|{ASSIGNMENT}|k[0-9]))"
_NUMBERED = r"[0-9]+[^\W\d]\w*"


class Side(NamedTuple):
    """A count is a number or a yield's name. An open side was written with `*`."""

    counts: dict[str, Decimal | str]
    is_open: bool


class SideReader:
    """`yields` holds, for each named yield, the place of the species after it."""

    def __init__(self, scanner: Scanner, columns: Collection[str], wildcard: bool) -> None:
        self.scanner, self.columns, self.wildcard = scanner, columns, wildcard
        self.yields: dict[str, Place] = {}
        # A heading such as `A+B` is a sum, and 0 is always nothing.
        syntax = rf"\A(?:{PLAIN_NAME}|0|\s*)\Z|\+\s*\w|[;#\n]|{BOTH_WAYS}|{FORWARD}"
        self.column = any_of(name for name in columns if not re.search(syntax, name)) + _AFTER_TERM
        self.numbered = any(re.fullmatch(_NUMBERED, name) for name in columns)

    def read(self, after_arrow: bool) -> Side:
        scanner, is_open = self.scanner, False
        counts: dict[str, Decimal | str] = {}
        while True:
            start = scanner.place
            if scanner.at(r"\*") and not self.wildcard:
                scanner.fail("`*` cannot stand for a species here", f"Name each species. {QUOTES}")
            if scanner.take(r"\*"):
                is_open = True
            elif not scanner.take("∅") and (term := self.read_term(after_arrow)):
                count, name = term
                if (earlier := counts.get(name)) is not None:
                    if isinstance(count, str) or isinstance(earlier, str):
                        start.fail(f"{name} stands twice on this side", "Write it once, with its yield.")
                    count = EXACT.add(earlier, count)
                counts[name] = count
            if not scanner.take(r"\+"):
                return Side({name: count for name, count in counts.items() if count}, is_open)

    def read_term(self, after_arrow: bool) -> tuple[Decimal | str, str] | None:
        scanner, start = self.scanner, self.scanner.place
        if name := self.read_species(after_arrow):
            times = scanner.take(r"\*(?=[ \t]*[\w\"'])")
            second = scanner.place
            if scanner.at(r"k[0-9]+\b") and scanner.at(r"\w+") not in self.columns and not times:
                return Decimal(1), name
            if species := self.read_species(after_arrow):
                self.yields.setdefault(name, second)
                return name, species
            if times:
                scanner.fail("a species is missing", "Write a yield as in `A -> y B`.")
            return Decimal(1), name
        if scanner.at(r"\([^-+*/()\n]*[-+*/][^()\n]*\)[ \t*]*\w"):
            scanner.fail(
                "a yield is a number or one name",
                "Write branches as two reactions, as in `A -> B  k = f * k; A -> C  k = (1 - f) * k`. "
                + QUOTES,
            )
        number = scanner.take(COEFFICIENT)
        if number is None:
            scanner.fail("a species is missing", f"Write 0 for nothing, as in `A -> 0`. {QUOTES}")
        scanner.take(r"\*(?=[ \t]*[\w\"'])")
        name = self.read_species(after_arrow)
        if not name and "e" in number.lower():
            # `2E1 -> P` is two of the species E1, not twenty of nothing.
            number = number[: number.lower().index("e")]
            scanner.move_to(start.position + len(number))
            name = self.read_species(after_arrow)
        count = Decimal(number)
        if not math.isfinite(count):
            start.fail("this coefficient is too large", "Check its exponent.")
        if not name and count:
            start.fail(f"the number {number} has no species after it", QUOTES)
        return (count, name) if name else None

    def read_species(self, after_arrow: bool) -> str | None:
        scanner, start = self.scanner, self.scanner.place
        name = scanner.take(self.column) or self.read_numbered()
        if not name and scanner.at(NAME) and not (after_arrow and scanner.at(ASSIGNMENT)):
            name = scanner.take_name()
        if name:
            scanner.places.setdefault(name, start)
        return name

    def read_numbered(self) -> str | None:
        """Beside columns called 1a and 2a, `3a` is a compound, unless `a` is one."""
        word = self.scanner.at(_NUMBERED + _AFTER_TERM) if self.numbered else None
        if word is None:
            return None
        rest = word.lstrip("0123456789")
        if rest in self.columns or re.search(rf"(?m)^[^#\n]*?(?<!\w){re.escape(rest)}\b", self.scanner.text):
            return None
        return self.scanner.take(_NUMBERED)
