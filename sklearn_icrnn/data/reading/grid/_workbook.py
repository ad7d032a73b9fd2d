"""From an Excel or OpenDocument workbook to grids."""

import datetime
import io
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..._limits import MAX_CELLS
from .._options import Options
from ._archive import survey
from ._sheet import Sheet, Stored, as_clock, check_extent, clean, listed, quoted


def read_workbook(raw: bytes, place: str, options: Options) -> tuple[list[Sheet], list[str]]:
    """The grids of the chosen sheets, and notes on those left out."""
    marks = survey(raw, place) if raw.startswith(b"PK") else {}
    book = _guarded(place, CalamineWorkbook.from_filelike, io.BytesIO(raw))
    names, notes = _choose(book, place, options)
    sheets, cells = [], 0
    for name in names:
        where = f"{place}, sheet {quoted(name)}"
        source = _guarded(place, book.get_sheet_by_name, name)
        height, width = (0, 0) if source.end is None else (source.end[0] + 1, source.end[1] + 1)
        check_extent(where, height, width)
        if (cells := cells + height * width) > MAX_CELLS:
            raise ValueError(
                f"{place} has more than the limit of {MAX_CELLS:,} cells. "
                f"Choose sheets, as in {options.spell('sheet', names[0])}."
            )
        values = _guarded(place, source.to_python, False) if height else []
        rows = [[_text(value) for value in row] for row in values]
        _insert(rows, marks.get(name, {}))
        _unmerge(rows, source.merged_cell_ranges or [])
        sheets.append(Sheet(where, clean(name), rows, range(1, len(rows) + 1)))
    return sheets, notes


def _guarded(place: str, function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A damaged file can make the Rust reader panic, which Python sees as a BaseException.
    except BaseException as error:
        raise ValueError(
            f"{place} cannot be opened as a workbook ({error}). If it has a password, remove it; "
            "otherwise save it again as .xlsx or CSV."
        ) from None


def _choose(book: CalamineWorkbook, place: str, options: Options) -> tuple[list[str], list[str]]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if not options.sheet:
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        return shown, [
            f"{place}: skipped the hidden sheet {quoted(name)}; {options.spell('sheet', name)} reads it."
            for name in names
            if name not in shown
        ]
    chosen = []
    for wanted in options.sheet:
        found = [name for name in names if isinstance(wanted, str) and clean(name) == clean(wanted)]
        if not found and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            found = [names[int(wanted) - 1]]
        if not found:
            raise ValueError(
                f"{place} has no sheet for {options.spell('sheet', wanted)}. It has {listed(names)}."
            )
        chosen.append(found[0])
    return list(dict.fromkeys(chosen)), []


def _text(value: object) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date) and value.year <= 1900:
        # Excel shows a duration of more than a day as a date in 1900, which it takes for a leap year.
        origin = datetime.datetime(1899, 12, 30 if value.month > 2 else 31)
        value = datetime.datetime.fromisoformat(value.isoformat()) - origin
    if isinstance(value, datetime.timedelta):
        return as_clock(value.total_seconds())
    return str(value)


def _insert(rows: list[list[str]], marks: dict[tuple[int, int], str]) -> None:
    if not marks:
        return
    rows.extend([] for _ in range(max(row for row, _ in marks) + 1 - len(rows)))
    width = max(len(rows[0]), max(column for _, column in marks) + 1)
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    for (row, column), text in marks.items():
        rows[row][column] = text


def _unmerge(rows: list[list[str]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """Repeat a merged cell wherever it is seen. A number belongs to one column, so only downwards."""
    budget = MAX_CELLS
    for (top, left), (bottom, right) in ranges:
        if top < len(rows) and left < len(rows[top]) and (value := rows[top][left]) and budget > 0:
            end = left + 1 if isinstance(value, Stored) else min(right + 1, len(rows[top]))
            for cells in rows[top : bottom + 1]:
                cells[left:end] = [value] * (end - left)
                budget -= end - left
