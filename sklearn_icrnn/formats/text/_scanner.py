"""Moving through a text, and pointing at a place in it."""

import re
from collections.abc import Iterable
from typing import NamedTuple, NoReturn

from ._names import PLAIN_NAME, QUOTED_NAME, unquote_name

NAME = f"{PLAIN_NAME}|{QUOTED_NAME}"
QUOTES = 'A name that is not a plain word goes in quotes, as in "PNP ester", "3", "H3+" or "Rh(II)".'
_SPACE = re.compile(r"(?:[^\S\n]+|#[^\n]*)*")
_SHOWN_BEFORE, _SHOWN_AFTER = 60, 40  # characters, so that a message fits a terminal


class Place(NamedTuple):
    """A position in a text. `subject` is what messages call the text."""

    subject: str
    text: str
    position: int

    def point(self, problem: str, remedy: str) -> str:
        """The problem, the line with a mark under the place, and the remedy."""
        before = self.text[: self.position].rpartition("\n")[2]
        after = self.text[self.position :].partition("\n")[0]
        line = self.text.count("\n", 0, self.position) + 1
        left = before[-_SHOWN_BEFORE:]
        shown = "".join(c if c.isprintable() else " " for c in left + after[:_SHOWN_AFTER])
        return (
            f"{self.subject} at line {line}, column {len(before) + 1}: {problem}.\n"
            f"    {shown}\n    {' ' * len(left)}^\n{remedy}"
        )

    def fail(self, problem: str, remedy: str) -> NoReturn:
        raise ValueError(f"Cannot read {self.point(problem, remedy)}")

    def warning(self, problem: str, remedy: str) -> str:
        return f"In {self.point(problem, remedy)}"


class Scanner:
    """A position that passes over spaces and comments. `places` holds where each name first stood."""

    def __init__(self, text: str, subject: str) -> None:
        self.text, self.subject = text, subject
        self.places: dict[str, Place] = {}
        self.move_to(0)

    def move_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position

    @property
    def place(self) -> Place:
        return Place(self.subject, self.text, self.position)

    def at(self, pattern: str) -> str | None:
        found = re.compile(pattern).match(self.text, self.position)
        return found[0] if found else None

    def take(self, pattern: str) -> str | None:
        if (found := self.at(pattern)) is not None:
            self.move_to(self.position + len(found))
        return found

    def take_name(self) -> str:
        name = unquote_name(self.at(NAME) or '""')
        if not name:
            self.fail("a name is missing", QUOTES)
        self.take(NAME)
        return name

    def fail(self, problem: str, remedy: str) -> NoReturn:
        if self.at("[\"']") and not self.at(QUOTED_NAME):
            problem, remedy = "this quote is never closed", "End the name with the same kind of quote."
        self.place.fail(problem, remedy)

    def unexpected(self, remedy: str) -> NoReturn:
        self.fail(f"{self.at(NAME + '|[0-9.]+|.')!r} was not expected here", remedy)


def any_of(names: Iterable[str]) -> str:
    """A pattern for the longest of these names that stands here."""
    return "(?:" + ("|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)") + ")"
