"""Which rows of a table are measurements, and which are summaries, remarks or titles."""

import re
from collections import Counter
from dataclasses import dataclass, field

from ..._folding import fold
from .._options import Options
from ..cells import _vocabulary as words
from ..cells._numbers import is_number
from ..cells._times import is_time
from ..grid._sheet import UNCALCULATED, listed, quoted
from ._column import Column, Role
from ._tables import Table, text_of

_ENDLESS = re.compile(r"(?i)t? ?=? ?(?:inf\w*|∞|end|final|overnight|o/n|equilibrium|blank|control|blind\w*)")


@dataclass
class Rows:
    """`times` holds each row's time cell. `breaks` maps a row that follows a gap or a title to that title."""

    indices: list[int] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    breaks: dict[int, str] = field(default_factory=dict)


def trim_foreign_rows(table: Table) -> None:
    """End the table where another begins under it whose header names no time, such as a calibration."""
    rows, clock = table.sheet.rows, table.clocks[0]
    for index in range(table.start + 1, table.end - 1):
        row = rows[index]
        if not row[clock] or is_time(row[clock]) or not is_number(rows[index + 1][clock]):
            continue
        cells = set(filter(None, row))
        apart = not all(map(any, rows[max(index - 3, table.start) : index]))
        titled = words.NUMBERED_RUN.fullmatch(fold(text_of(row))) or re.search(r"[=:°#]", text_of(row))
        if apart and len(cells) > 1 and not titled and not any(map(is_time, cells)) and row != table.header:
            table.sheet.note(
                f"skipped everything from {table.sheet.where([index])} to "
                f"{table.sheet.where([table.end - 1])}: "
                f"another table, headed {listed(filter(None, row), most=3)}, with no time column."
            )
            table.end = index
            return


def select_rows(table: Table, clock: int, columns: list[Column], options: Options) -> Rows:
    """The rows that have a time in column `clock`. Every other row with content is noted, or refused."""
    sheet, found = table.sheet, Rows()
    values = [column.index for column in columns if column.role is Role.VALUE]
    labels = [
        column.index for column in columns if column.role is not Role.VALUE and column.index < max(values)
    ]
    own = [clock, *(column.index for column in columns)]
    body = range(table.start, table.end)
    timed = {index for index in body if is_time(sheet.rows[index][clock])}
    summaries = _timed_summaries(table, timed, columns)
    last = max(timed - summaries, default=-1)
    repeats = _replicates_share_a_time(table, clock, timed, values)
    skipped: dict[str, list[int]] = {}
    title: str | None = None
    for index in body:
        row = sheet.rows[index]
        cell = row[clock]
        if (index in timed and index not in summaries) or index in repeats:
            if title is not None:
                found.breaks[len(found.indices)], title = title, None
            found.indices.append(index)
            found.times.append(cell or found.times[-1])
            continue
        cells = [row[column] for column in own] if len(table.clocks) > 1 else row
        if cell == UNCALCULATED:
            problem = (
                "holds a formula with no stored result. Open the file in a spreadsheet and save it again."
            )
            raise sheet.error(index, table.header[clock], problem)
        if not any(cells):
            title = title or ""
        elif index in summaries or any(words.SUMMARY.fullmatch(fold(row[at])) for at in (clock, *labels)):
            skipped.setdefault("a summary", []).append(index)
        elif not any(is_number(row[column]) for column in values) or cell.startswith("#") > cell.isupper():
            title = f"{title or ''} {text_of(cells)}".strip()
            skipped.setdefault("text without measurements", []).append(index)
        elif words.NUMBERED_RUN.fullmatch(fold(text_of(cells))) and not is_number(cell) and cell:
            title = text_of(cells)
            skipped.setdefault("the title of a run", []).append(index)
        elif _ENDLESS.fullmatch(cell) or (index > last and (title is not None or re.fullmatch(r"\D*", cell))):
            skipped.setdefault("it has no time", []).append(index)
        else:
            problem = f"{quoted(cell)} is not a time" if cell else "the row has measurements but no time"
            advice = f", or name the time column, as in {options.spell('time', 1)}" if table.guessed else ""
            raise sheet.error(
                index, table.header[clock] or "time", f"{problem}. Correct or delete the row{advice}."
            )
    for reason, indices in skipped.items():
        sheet.note(
            f"skipped {sheet.where(indices)} ({reason}), beginning {quoted(text_of(sheet.rows[indices[0]]))}."
        )
    if repeats:
        sheet.note(
            f"{sheet.where(sorted(repeats))} had no time and were read as replicates of the row above."
        )
    return found


def _timed_summaries(table: Table, timed: set[int], columns: list[Column]) -> set[int]:
    """Rows labelled `Total` or `Mean` whose time cell holds a number too."""
    rows, found = table.sheet.rows, set()
    for column in columns:
        if column.role in (Role.RUN, Role.LABEL, Role.SPECIES) or (
            column.index == 0 and column.role is Role.SKIPPED
        ):
            counts = Counter(rows[index][column.index] for index in timed)
            labels = {
                label
                for label in counts
                if words.SUMMARY.fullmatch(fold(label)) and len(fold(label).split()) < 3
            }
            if column.role is not Role.LABEL:
                labels = {
                    label for label in labels if counts[label] == 1 or words.MEAN.fullmatch(fold(label))
                }
            if len(labels) < len(counts) and (
                column.role is not Role.LABEL
                or column.index < table.clocks[0]
                or words.REPLICATE.fullmatch(fold(column.name))
            ):
                found |= {index for index in timed if rows[index][column.index] in labels}
    return found


def _replicates_share_a_time(table: Table, clock: int, timed: set[int], values: list[int]) -> set[int]:
    """The rows without a time, if such rows follow every row that has one: a merged cell saved as text."""
    rows = table.sheet.rows
    found: set[int] = set()
    for index in range(table.start + 1, table.end):
        if not rows[index][clock] and (index - 1 in timed or index - 1 in found):
            summary = any(words.SUMMARY.fullmatch(fold(cell)) for cell in rows[index] if not is_number(cell))
            if not summary and any(is_number(rows[index][column]) for column in values):
                found.add(index)
    return found if len(timed) > 1 and all(index + 1 in found for index in timed) else set()
