"""A grid of text cells: the one form that text files and workbooks take before they are understood."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..._limits import MAX_CELLS, MAX_ROWS
from .._questions import AmbiguityError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_COLUMNS = 16_384
# Titles and headers come on top of the limit on rows of measurements.
SPARE_ROWS = 1_000

UNCALCULATED = "=(formula without a result)"

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_GUARDED = re.compile(r"'+[=+\-@]")


class NoTableError(ValueError):
    """A sheet holds no table over time. Beside sheets that do, it is skipped."""


class NoClockError(NoTableError, AmbiguityError):
    """A sheet holds a table, but no column of it looks like the time."""


class TooManySpeciesError(ValueError):
    """The first rows of a file are enough to show this, so the rest need not be read."""


class Stored(str):
    """A number that a workbook stores as one, so that its point is a decimal point in any language."""

    __slots__ = ()


class Percent(Stored):
    """A fraction that the workbook shows as a percentage."""

    __slots__ = ()


class Grouped(Stored):
    """A whole number that the workbook shows with marks between thousands."""

    __slots__ = ()


class ShortClock(str):
    """A time that the workbook shows as hours and minutes, as it does whatever is typed as `2:30`."""

    __slots__ = ()


@dataclass(frozen=True)
class ReadColumn:
    """How a column was understood. `number` counts from 1, and `reason` says why it was skipped, if it was.

    `role` is one that the option `roles` takes, or "unit". `name` is the species, without its unit.
    """

    place: str
    number: int
    heading: str
    role: str
    name: str
    unit: str | None
    reason: str


@dataclass
class Sheet:
    """Rows of equal length. `lines` holds the number by which the user knows each row.

    `widths` holds the number of cells in each line of a text file, before the rows were padded.
    `found` holds each option and column of the caller's that the sheet has. `remarks` stood beside the
    table, and `offset` columns stand to the left of this part of a sheet.
    """

    place: str
    name: str
    rows: list[list[str]]
    lines: Sequence[int]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    transposed: bool = False
    widths: Sequence[int] = ()
    columns: list[ReadColumn] = field(default_factory=list)
    found: set[tuple[str, str | int]] = field(default_factory=set)
    celsius: bool = False
    remarks: list[str] = field(default_factory=list)
    offset: int = 0

    def where(self, rows: Iterable[int]) -> str:
        """These rows as a message names them."""
        numbers = [str(self.lines[row]) for row in rows]
        word = "column" if self.transposed else "row"
        return f"{word}{'s' if len(numbers) > 1 else ''} {listed(numbers, quote=False)}"

    def error(self, row: int, column: str, problem: str) -> ValueError:
        across = "row" if self.transposed else "column"
        return ValueError(f"{self.place}, {self.where([row])}, {across} {quoted(column)}: {problem}")

    def question(self, row: int, column: str, problem: str, option: str, *choices: str) -> AmbiguityError:
        return AmbiguityError(str(self.error(row, column, problem)), option, choices)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.place}: {text}")


def clean(cell: str) -> str:
    """A cell as it looks on the screen, without the apostrophe that keeps `=1+1` text in a spreadsheet."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).translate(_FULL_WIDTH)
        cell = re.sub(r"\s", " ", cell.replace("\r\n", "\n"))
    cell = cell.strip()
    return cell[1:] if cell[:1] == "'" and _GUARDED.match(cell) else cell


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[str], *, quote: bool = True, most: int = 8) -> str:
    distinct = list(dict.fromkeys(items))
    shown = ", ".join(quoted(item) if quote else item for item in distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most:,} more"


def as_clock(seconds: float) -> str:
    """A duration as hours, minutes and seconds."""
    minutes, rest = divmod(abs(seconds), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}".removesuffix(".000000")


def check_extent(place: str, rows: int, columns: int) -> None:
    """Refuse a grid that is too large, before it is built."""
    if rows > MAX_ROWS + SPARE_ROWS:
        raise ValueError(f"{place} has {rows:,} rows; the limit is {MAX_ROWS:,}. Thin out the time points.")
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{place} spans {rows:,} rows and {columns:,} columns; the limit is {MAX_CELLS:,} "
            "cells in at most "
            f"{MAX_COLUMNS:,} columns. Delete stray cells far from the table, or thin out the data."
        )
