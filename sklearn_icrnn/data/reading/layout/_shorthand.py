"""What a table says in more than one cell: ditto marks, and times in parts."""

import datetime
import re
from itertools import pairwise, product

from ..._folding import fold
from ..._units import Unit, as_time_unit
from ..cells import _vocabulary as words
from ..cells._headings import time_unit
from ..cells._numbers import is_number
from ..cells._times import DAY
from ..grid._sheet import Stored, listed
from ._tables import Table

_DITTO = frozenset(
    spelt
    for word in ("ditto", "dito", "do.", "dto.", "idem", "same", "as above", "same as above", "s.o.", "同上")
    for spelt in (word, word.capitalize(), word.upper())
) | {'"', "''", "'", "〃", "″", "”", "“", "„", ",,", '-"-', '--"--', "-//-", "↓", "↑", "»"}
# Among readings these mean "not measured".
_DITTO_OF_LABELS = frozenset(["-", "–", "—", "^", "|", "...", "…"])
# What a heading says of numbers that only look decimal: the heading's end, a cell, and their usual forms.
_PACKED_TIMES = (
    (r"(?:hh?|hrs?)\.(?:mm|min)", r"(\d+)[.,]([0-5]\d)", "time (h:mm)", r"\1:\2"),
    (r"(?:mm?|min)\.(?:ss?|sec)", r"(\d+)[.,]([0-5]\d)", "time (mm:ss)", r"\1:\2"),
    (r"hhmm", r"(\d\d?)([0-5]\d)", "time (h:mm)", r"\1:\2"),
    (r"dat(?:e|um)|yyyymmdd", r"((?:19|20)\d\d)([01]\d)([0-3]\d)", "", r"\1-\2-\3"),
    (r"dat(?:e|um)|dd\.mm", r"(0?[1-9]|[1-3]\d)\.(0[1-9]|1[0-2])", "", r"\1.\2."),
)
# Spreadsheets count days from here; this range runs from 1968 to 2091.
_SERIAL_ORIGIN = datetime.datetime(1899, 12, 30)
_SERIAL_DAYS = range(25_000, 70_000)
# A series that begins this many hours in is taken to give the time of day.
_MORNING = 6


def expand_dittos(table: Table) -> None:
    rows, found = table.sheet.rows, []
    marks = [
        _DITTO | _DITTO_OF_LABELS if _names_runs(table, at) else _DITTO for at in range(len(table.header))
    ]
    any_mark = _DITTO.union(*marks)
    for index in range(table.start + 1, table.end):
        if any_mark.isdisjoint(rows[index]):
            continue
        for column, cell in enumerate(rows[index]):
            if cell in marks[column]:
                found.append(index)
                above = (rows[at][column] for at in range(index - 1, table.start - 1, -1))
                rows[index][column] = next(filter(None, above), "")
    if found:
        table.sheet.note(f"ditto marks in {table.sheet.where(found)} were read as the cell above.")


def _names_runs(table: Table, column: int) -> bool:
    """Unless it begins with a dash or holds a plus, as runs without and with an additive do."""
    if not words.RUN.fullmatch(fold(table.header[column])):
        return False
    cells = [row[column] for row in table.sheet.rows[table.start : table.end]]
    return "+" not in cells and _DITTO_OF_LABELS.isdisjoint(cells[:1])


def clear_placeholders(table: Table) -> None:
    """Pandas writes `Unnamed: 2` for a heading that was blank."""
    for column in range(table.clocks[0] + 1, len(header := table.header)):
        if column not in table.clocks and re.fullmatch(r"Unnamed: \d+", header[column]):
            header[column] = ""


def unpack_times(table: Table) -> None:
    """Rewrite `2.30` under `min.sec`, `0950` under `hhmm` and `20240228` under `Date`."""
    rows = table.sheet.rows[table.start : table.end]
    for clock, (ending, packed, heading, usual) in product(table.clocks, _PACKED_TIMES):
        if not re.search(rf"(?i)(?<![a-z])(?:{ending})[)\]]?$", table.header[clock]):
            continue
        timed = [row for row in rows if is_number(row[clock])]
        # A spreadsheet keeps neither the last zero of 2.30 nor the first of 0030.
        width = "04.0f" if ending == "hhmm" else ".2f" if "." in packed else ".0f"
        texts = [
            format(float(cell), width) if re.fullmatch(r"\d+(?:\.\d\d?)?", cell) else cell
            for cell in (row[clock].replace(",", ".") for row in timed)
        ]
        if texts and all(re.fullmatch(packed, text) for text in texts):
            for row, text in zip(timed, texts, strict=True):
                row[clock] = re.sub(packed, usual, text)
            table.sheet.note(f'{texts[-1]} in "{table.header[clock]}" was read as {timed[-1][clock]}.')
            table.header[clock] = heading or table.header[clock]


def restore_dates(table: Table) -> None:
    """A date that has lost its format is a spreadsheet's count of days."""
    for clock in (clock for clock in table.clocks if words.DATE.fullmatch(fold(table.header[clock]))):
        days = _numbers(table, clock)
        if days and all(_SERIAL_DAYS[0] <= day <= _SERIAL_DAYS[-1] for day in days.values()):
            whole = all(day.is_integer() for day in days.values())
            for at, day in days.items():
                moment = _SERIAL_ORIGIN + datetime.timedelta(seconds=round(day * DAY))
                table.sheet.rows[at][clock] = str(moment.date() if whole else moment)
            table.sheet.note(
                f'the numbers under "{table.header[clock]}" were read as a spreadsheet\'s dates.'
            )


def join_time_parts(table: Table) -> None:
    """Add up neighbouring columns such as `h` and `min`, where each counts only what the last leaves over."""
    for clock in list(table.clocks):
        if clock not in table.clocks:
            continue
        first = last = clock
        while first > 0 and _are_parts(table, first - 1):
            first -= 1
        while last + 1 < len(table.header) and _are_parts(table, last):
            last += 1
        if first < last:
            _add_up(table, list(range(first, last + 1)))


def _unit(table: Table, column: int) -> Unit | None:
    unit = as_time_unit(time_unit(table.header[column], *(row[column] for row in table.below)))
    texts = [table.header[column], *(row[column] for row in table.below)]
    return (
        unit if unit and unit.kind == "time" and not any(re.search(r"M\b", text) for text in texts) else None
    )


def _numbers(table: Table, column: int) -> dict[int, float]:
    cells = ((at, table.sheet.rows[at][column]) for at in range(table.start, table.end))
    return {at: float(cell.replace(",", ".")) for at, cell in cells if re.fullmatch(r"\d+(?:[.,]\d+)?", cell)}


def _are_parts(table: Table, column: int) -> bool:
    large, small = _unit(table, column), _unit(table, column + 1)
    if large is None or small is None or (ratio := large.factor / small.factor) not in (24, 60):
        return False
    wholes, rests = _numbers(table, column), _numbers(table, column + 1)
    return (
        bool(wholes and rests)
        and all(whole.is_integer() for whole in wholes.values())
        and max(rests.values()) < ratio
    )


def _add_up(table: Table, columns: list[int]) -> None:
    rows, units = table.sheet.rows, [unit for column in columns if (unit := _unit(table, column))]
    parts = [_numbers(table, column) for column in columns]
    timed = sorted({at for part in parts for at in part})
    # The hour may be written only where it changes.
    for before, at in pairwise(timed):
        parts[0].setdefault(at, parts[0].get(before, 0.0))
    of_day = units[0].symbol == "h" and parts[0].get(timed[0], 0) >= _MORNING
    for at in timed:
        seconds = sum(part.get(at, 0.0) * unit.factor for part, unit in zip(parts, units, strict=True))
        clock = f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:06.3f}"
        total = clock if of_day else Stored(f"{seconds / units[-1].factor:.15g}")
        rows[at][columns[0] : columns[-1] + 1] = [*[""] * (len(columns) - 1), total]
    headings = [table.header[column] or unit.symbol for column, unit in zip(columns, units, strict=True)]
    table.sheet.note(f"{listed(headings)} were added up to give the time.")
    for row in (table.header, *table.below):
        row[columns[0] : columns[-1] + 1] = [""] * len(columns)
    table.header[columns[-1]] = f"time ({units[-1].symbol})"
    table.clocks = sorted({*table.clocks} - {*columns} | {columns[-1]})
    table.guessed = False
