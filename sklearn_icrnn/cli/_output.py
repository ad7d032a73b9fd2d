"""Tables on standard output and messages on standard error."""

import csv
import io
import math
import re
import sys
from collections.abc import Iterable
from typing import TextIO

# A spreadsheet takes such text for a formula. `read_experiments` removes the one apostrophe added here.
_FORMULA = re.compile(r"\s*'*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    """Print to standard error. A name from a file cannot send control codes to the terminal."""
    print(_CONTROL.sub("?", message), file=sys.stderr)


def write_csv(header: Iterable[str], rows: Iterable[Iterable[object]], stream: TextIO | None = None) -> None:
    """Write a table to `stream`, or to standard output: as UTF-8 unless that is a terminal.

    Text stays text in a spreadsheet, numbers keep every digit, and NaN is an empty cell.
    """
    if stream is None:
        stream = sys.stdout
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    writer = csv.writer(stream, lineterminator="\n")
    # Quoting keeps a semicolon or a tab from starting a new cell where a spreadsheet splits at those.
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for part in ([header], rows):
        for row in part:
            cells = [_cell(value) for value in row]
            (quoting if re.search(r"[;\t\r]", "".join(cells)) else writer).writerow(cells)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)
