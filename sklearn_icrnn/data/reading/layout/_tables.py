"""Where the tables of a sheet are, among its titles, notes and empty rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NoReturn

from ..._folding import fold
from ..._units import as_time_unit, is_amount, parse_unit, split_unit
from .._options import Options
from ..cells import _vocabulary as words
from ..cells._headings import LETTER_TIME, parse_heading, time_rank
from ..cells._numbers import is_not_measured, is_number, unit_in
from ..cells._times import is_clock, is_date, is_time, names_a_time
from ..grid._sheet import UNCALCULATED, NoClockError, NoTableError, Sheet, clean, listed, quoted
from ._turning import turn

# Instruments write preambles of some dozens of rows, and headers of at most three.
_DEEPEST_HEADER = 1_000
_ROWS_UNDER_HEADER = 12


@dataclass
class Table:
    """Rows of a sheet under one header. `clocks` are the time columns, `guessed` if not named so."""

    sheet: Sheet
    top: int | None
    clocks: list[int]
    start: int
    end: int = 0
    guessed: bool = False
    titles: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    below: list[list[str]] = field(default_factory=list)

    @property
    def header(self) -> list[str]:
        return [""] * len(self.sheet.rows[0]) if self.top is None else self.sheet.rows[self.top]


def text_of(row: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(cell for cell in row if cell)).lstrip("#% ")


def find_column(header: Sequence[str], wanted: str | int, offset: int = 0) -> list[int]:
    """The columns that an option names: by their heading, with or without its unit, or by their number."""
    if isinstance(wanted, str):
        wanted = clean(wanted)
        for spell in (str, str.casefold):
            found = [
                index
                for index, text in enumerate(header)
                if text and spell(wanted) in map(spell, (text, split_unit(text)[0], parse_heading(text).name))
            ]
            if found:
                return found
    number = int(wanted) - offset if str(wanted).isdecimal() else 0
    return [number - 1] if 1 <= number <= len(header) else []


def find_tables(sheet: Sheet, options: Options) -> list[Table]:
    """The sheet's tables from top to bottom."""
    if not any(map(any, sheet.rows)):
        raise NoTableError(f"{sheet.place} is empty.")
    first = _first_table(sheet, options)
    sheet, tables = first.sheet, [first]
    for index in range(first.start, len(sheet.rows)):
        row, last = sheet.rows[index], tables[-1]
        if index <= last.start or (is_time(row[last.clocks[0]]) and row != last.header):
            continue
        if following := _table_at(sheet, index, options):
            tables.append(following)
    for table, later in zip(tables, [*tables[1:], None], strict=True):
        table.end = len(sheet.rows) if later is None else later.top or 0
        while later and table.end > table.start and not _is_timed(sheet.rows[table.end - 1], table.clocks):
            row = sheet.rows[table.end - 1]
            if sum(map(is_number, row)) > 1 or words.SUMMARY.fullmatch(fold(next(filter(None, row), ""))):
                break
            table.end -= 1
    for table, previous_end in zip(tables, [0, *(table.end for table in tables)], strict=False):
        _read_margins(table, previous_end)
    return tables


def _is_timed(row: list[str], clocks: list[int]) -> bool:
    return any(is_time(row[column]) for column in clocks)


def _read_margins(table: Table, previous_end: int) -> None:
    rows, top = table.sheet.rows, table.start if table.top is None else table.top
    before = [index for index in range(previous_end, top) if any(rows[index])]
    table.titles = table.sheet.remarks + [text_of(rows[index]) for index in before]
    if before:
        table.sheet.note(f"no measurements were read from {table.sheet.where(before)}, above the table.")
    if table.top is not None:
        table.above = rows[top - 1] if before[-1:] == [top - 1] else []
        table.below = [row for row in rows[top + 1 : table.start] if any(row)]


def _first_table(sheet: Sheet, options: Options) -> Table:
    depth = min(len(sheet.rows), _DEEPEST_HEADER)
    if options.header:
        top = next((index for index, line in enumerate(sheet.lines) if line >= options.header), None)
        if top is None:
            raise NoTableError(
                f"{sheet.place} ends before the row named by {options.spell('header', options.header)}."
            )
        return _table_at(sheet, top, options) or _guess(sheet, options, top)
    if options.header is None:
        for index in range(depth):
            if table := _table_at(sheet, index, options):
                return table
        if not sheet.transposed and (turned := turn(sheet, depth)):
            sheet.note("time runs along a row, so each row under it was read as a time course.")
            return _first_table(turned, options)
    return _guess(sheet, options, None)


def _table_at(sheet: Sheet, top: int, options: Options) -> Table | None:
    """The table whose header is this row: it names a time, and times follow under that name."""
    row = sheet.rows[top]
    clocks = [column for column, text in enumerate(row) if time_rank(text)]
    if isinstance(options.time, str) and not options.time.isdecimal():
        clocks = find_column(row, options.time)
    elif options.time is not None:
        clocks = find_column(row, options.time) if clocks else []
    if not clocks or any(is_date(text) or is_clock(text) for text in row):
        return None
    if not options.time and _is_no_header(sheet.rows[top : top + 2], clocks[0]):
        return None
    named = set(filter(None, row))
    for index in range(top + 1, min(top + 1 + _ROWS_UNDER_HEADER, len(sheet.rows))):
        cells = sheet.rows[index]
        if _is_timed(cells, clocks) or any(cells[column] == UNCALCULATED for column in clocks):
            break
        if any(time_rank(text) and not parse_unit(text) for text in cells):
            return None
        if time_rank(row[clocks[0]]) >= LETTER_TIME:
            named.update(filter(None, cells))
    else:
        return None
    if len(named) < 2 and not (
        len(row) > 1 and row.count("") == len(row) - 1 and time_rank(text_of(row)) > 1
    ):
        return None
    start = next((at for at in range(top + 1, index) if _holds_values(sheet.rows[at], row, clocks)), index)
    return Table(sheet, top, clocks, start)


def _is_no_header(rows: list[list[str]], clock: int) -> bool:
    """`t0` above `t10` is a time. In a table of peaks, times run along the row beside a retention time."""
    row = rows[0]
    if len(rows) > 1 and all(names_a_time(cells[clock]) for cells in rows):
        return True
    times = [bool(cell) and names_a_time(cell) for cell in row]
    along = any(all(times[column : column + 3]) for column in range(len(row) - 2))
    return along and (times[clock] or any(words.SPECIES.fullmatch(fold(cell)) for cell in row))


def _holds_values(cells: list[str], header: list[str], clocks: list[int]) -> bool:
    """Whether a row without a time holds measurements, and not the numbers of replicates or species."""
    numbers = [column for column, cell in enumerate(cells) if is_number(cell)]
    grouped = any(not header[column] or header.count(header[column]) > 1 for column in numbers)
    counted = all(re.fullmatch(r"[1-9]\d?", cells[column]) for column in numbers)
    return (
        bool(numbers)
        and not (grouped and counted)
        and not any(parse_unit(cells[column]) for column in clocks)
    )


def _is_numeric(row: list[str]) -> bool:
    cells = [cell for cell in row if cell and not is_not_measured(cell)]
    return (count := sum(is_number(cell) or is_time(cell) for cell in cells)) >= 2 and 2 * count >= len(cells)


def _guess(sheet: Sheet, options: Options, top: int | None) -> Table:
    """A table in which no heading says "time": its first column of numbers, if that behaves like one."""
    rows = sheet.rows
    numeric = [
        index
        for index in range(0 if top is None else top + 1, min(len(rows), 2000))
        if _is_numeric(rows[index])
    ]
    if not numeric:
        for index, row in enumerate(rows[:_DEEPEST_HEADER]):
            column = max(range(len(row)), key=lambda at: time_rank(row[at]))
            under = next((at for at in range(index + 1, min(index + 4, len(rows))) if rows[at][column]), None)
            if (
                time_rank(row[column])
                and under
                and not is_time(rows[under][column])
                and any(map(is_number, rows[under]))
            ):
                _refuse_times(sheet, under, column, row[column])
        example = next(row for row in rows if any(row))
        advice = f" If its cells run together, give the separator, as in {options.spell('separator', ';')}."
        raise NoTableError(
            f"{sheet.place} has no rows with a time and a measurement; it begins with "
            f"{quoted(text_of(example))}."
            + (advice if sheet.separator and sum(map(bool, example)) < 2 else "")
        )
    start = numeric[0]
    columns = [column for column, cell in enumerate(rows[start]) if is_number(cell) or is_time(cell)]
    while start > 0 and start - 1 != top and is_time(rows[start - 1][columns[0]]):
        start -= 1
    if top is None and options.header is None:
        texts = [index for index in range(start) if any(rows[index])][-2:]
        texts = [index for index in texts if len(set(filter(None, rows[index]))) >= max(2, len(columns) - 1)]
        names = [index for index in texts if not all(parse_unit(cell) for cell in rows[index] if cell)]
        top = max(names or texts, default=None)
    table = Table(sheet, top, columns[:1], start, guessed=options.time is None)
    header = table.header
    if options.time is not None:
        if not (found := find_column(header, options.time)):
            raise NoTableError(
                f"{sheet.place} has no column for {options.spell('time', options.time)}. "
                f"Its columns are {listed(filter(None, header)) or 'not named'}."
            )
        table.clocks = found
        return table
    if top is None and any(
        any(rows[index]) and not any(map(is_time, rows[index])) for index in range(start, numeric[-1])
    ):
        raise NoTableError(
            f"{sheet.place} holds blocks of numbers with no column of times, as a plate reader's "
            "grids of wells do. "
            "Export a table with one row for each time, a time column and a column for each species."
        )
    counted = [rows[index][columns[0]] for index in numeric]
    is_index = counted in ([str(n) for n in range(first, len(counted) + first)] for first in (0, 1))
    if is_index and len(columns) > 2:
        second, first = [rows[index][columns[1]] for index in numeric], fold(header[columns[0]]) or "-"
        numbered = words.COUNTER.fullmatch(first) or (
            counted[0] == "1" and not words.POSSIBLY_TIME.fullmatch(first)
        )
        named = top is not None and words.POSSIBLY_TIME.fullmatch(fold(header[columns[1]]))
        if named or (numbered and _is_schedule(second)):
            table.clocks, is_index = columns[1:2], False
            header = [*header[: columns[1]], "t", *header[columns[1] + 1 :]] if not named else header
    name = header[table.clocks[0]]
    if not _behaves_like_time(name, [rows[index][table.clocks[0]] for index in numeric], is_index):
        for column, text in enumerate(header):
            if time_rank(text) >= LETTER_TIME or words.DATE.fullmatch(fold(text)):
                _refuse_times(sheet, start, column, text)
        raise NoClockError(
            f"{sheet.place}, {sheet.where([start if top is None else top])}: no column is named "
            "as the time, and the "
            f"first does not look like one. The columns are {listed(filter(None, header)) or 'not named'}. "
            f"Add a column of times, or name it, as in {options.spell('time', name or table.clocks[0] + 1)}.",
            "time",
            [header[column] or str(column + 1) for column in columns],
        )
    return table


def _refuse_times(sheet: Sheet, row: int, column: int, heading: str) -> NoReturn:
    problem = (
        f"{quoted(sheet.rows[row][column])} is not a time. Write times as numbers, clock times or dates, "
        "with their year."
    )
    raise NoTableError(str(sheet.error(row, heading, problem)))


def _is_schedule(cells: list[str]) -> bool:
    """Round numbers that rise from zero."""
    values = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"\d+(?:[.,][05]0*)?", cell)]
    return len(values) == len(cells) > 3 and values[0] == 0 and all(a < b for a, b in pairwise(values))


def _behaves_like_time(name: str, cells: list[str], is_index: bool) -> bool:
    if all(names_a_time(cell) or cell == "0" for cell in cells):
        # T0, T1, T2 only count the samples.
        return [cell.lower() for cell in cells[:4]] not in (
            ["t0", "t1", "t2", "t3"],
            ["t1", "t2", "t3", "t4"],
        )
    heading = parse_heading(name)
    if is_amount(heading.unit) or (name and not heading.name and heading.unit is None and not heading.run):
        return False
    if any(
        is_clock(cell) or is_date(cell) or (" " in cell and as_time_unit(unit_in(cell))) for cell in cells
    ):
        return True
    values = [
        float(match[0])
        for cell in cells
        if (match := re.match(r"-?\d*\.?\d+(?:e[-+]?\d+)?", cell.replace(",", ".").lower()))
    ]
    falls = sum(later < earlier and later != values[0] for earlier, later in pairwise(values))
    if len(set(values)) < 2 or falls > len(values) // 5:
        return False
    if words.POSSIBLY_TIME.fullmatch(fold(name)) and name not in ("S", "H", "D"):
        return True
    known = words.LABEL.fullmatch(fold(name)) or words.RUN.fullmatch(fold(name)) or heading.unit is not None
    scheduled = all(value % 0.25 == 0 for value in values) and values[0] == 0
    return (
        len(name) > 2
        and not known
        and not words.TEMPERATURE.fullmatch(fold(name))
        and (scheduled or is_index)
    )
