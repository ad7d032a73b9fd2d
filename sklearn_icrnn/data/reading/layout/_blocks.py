"""The columns that share a time column, and the runs that stand side by side."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from ..._folding import fold
from ..._units import split_unit
from .._options import Options
from ..cells import _vocabulary as words
from ..cells._headings import parse_heading, time_rank, time_unit
from ..cells._numbers import is_number
from ..cells._times import is_clock, is_date
from ..grid._sheet import listed, quoted
from ._column import Column, Role
from ._tables import Table


@dataclass
class Block:
    """`calendar` is the column of dates or day numbers that goes with a column of clock times."""

    clock: int
    calendar: int | None = None
    columns: list[Column] = field(default_factory=list)
    unit: str | None = None


def choose_clocks(table: Table, timed: list[int], options: Options) -> list[Block]:
    """One block for each time column that starts a table of its own. Leaves only those in `table.clocks`."""
    header, rows = table.header, table.sheet.rows
    first = {c: next((cell for row in timed if (cell := rows[row][c])), "") for c in table.clocks}

    def counts_rows(column: int) -> bool:
        cells = [rows[row][column] for row in timed[:20]]
        return time_unit(header[column]) is None and cells == [str(n + 1) for n in range(max(len(cells), 4))]

    def merit(column: int) -> tuple[bool, bool, int]:
        return (
            bool(first[column]),
            is_number(first[column]) and not counts_days(column),
            time_rank(header[column]),
        )

    def counts_days(column: int) -> bool:
        return fold(header[column]) in ("day", "tag", "jour", "dia") and any(map(is_clock, first.values()))

    def stem(column: int) -> str:
        return re.split(r"[ \d(]", fold(split_unit(header[column])[0]))[0]

    numbered = [column for column in table.clocks if is_number(first[column]) and not counts_rows(column)]
    usable = [column for column in table.clocks if not (numbered and counts_rows(column))]
    best = max(
        usable, key=lambda column: (merit(column)[0], time_rank(header[column]) > 1, *merit(column)[1:])
    )
    if not is_number(first[best]):
        best = max(usable, key=merit)
    alike = [
        column
        for column in table.clocks
        if (column in usable or header[column] == header[best])
        and stem(column) == stem(best)
        and first[column]
    ]
    clusters = [
        [c for _, c in group] for _, group in groupby(enumerate(alike), lambda pair: pair[1] - pair[0])
    ]
    clocks = [max(cluster, key=merit) for cluster in clusters] or [best]
    ends_table = not any(any(rows[row][clocks[-1] + 1 :]) for row in timed)
    if len(clocks) > 1 and ends_table and not any(map(is_number, rows[timed[0]][: clocks[0]])):
        clocks = clocks[:-1]
    blocks = [Block(clock) for clock in clocks]
    dates = [c for c in table.clocks if (is_date(first[c]) and ":" not in first[c]) or counts_days(c)]
    for block in blocks:
        if is_clock(first[block.clock]) and dates:
            block.calendar = min(dates, key=lambda column: abs(column - block.clock))
        elif block.clock in dates and (hours := [c for c in table.clocks if is_clock(first[c])]):
            block.clock, block.calendar = (
                min(hours, key=lambda column: abs(column - block.clock)),
                block.clock,
            )
    used = [block.clock for block in blocks] + [
        block.calendar for block in blocks if block.calendar is not None
    ]
    if others := [header[column] for column in table.clocks if column not in used and first[column]]:
        table.sheet.note(
            f"{quoted(header[used[0]])} was read as the time; "
            f"for {listed(others)} instead, give {options.spell('time', others[0])}."
        )
    table.clocks = used
    return blocks


def share_out(blocks: list[Block], columns: list[Column], table: Table) -> None:
    """Give each block its columns, and each column of values the run that it belongs to."""
    clocks = [block.clock for block in blocks]
    leading = [column for column in columns if column.index < clocks[0]]
    lead = clocks[0] - leading[0].index if leading else 0
    pattern = [fold(text) for text in table.header[clocks[0] - lead : clocks[0]]]
    repeated = all([fold(text) for text in table.header[clock - lead : clock]] == pattern for clock in clocks)
    time_last = not any(column.index > clocks[-1] and column.role is Role.VALUE for column in columns)
    bounds = (
        [clock + 1 for clock in clocks[:-1]]
        if time_last
        else [clock - lead * repeated for clock in clocks[1:]]
    )
    for block, (left, right) in zip(blocks, pairwise([0, *bounds, len(table.header)]), strict=True):
        block.columns = [column for column in columns if left <= column.index < right]
        if left and not repeated and not time_last:
            block.columns += [column for column in leading if column.role is not Role.VALUE]
    values = [[column for column in block.columns if column.role is Role.VALUE] for block in blocks]
    everywhere = Counter(name for own in values for name in {column.name for column in own})
    apart = max(everywhere.values(), default=0) > 1
    titles = [_title(table, block, own) for block, own in zip(blocks, values, strict=True)]
    for number, (title, own) in enumerate(zip(titles, values, strict=True), 1):
        _label_columns(own)
        if apart or (len(blocks) > 1 and words.NUMBERED_RUN.fullmatch(fold(title))):
            title = title if title and titles.count(title) == 1 else f"{title or 'run'} {number}"
            for column in own:
                column.run = f"{title} {column.run}".strip()
    runs = list(dict.fromkeys(column.run for own in values for column in own))
    if len(runs) > 1:
        table.sheet.note(f"the columns were read as {len(runs)} runs side by side: {listed(runs)}.")
    counts = Counter((column.run, column.name) for own in values for column in own)
    if repeats := [name or "values" for (_, name), count in counts.items() if count > 1]:
        table.sheet.note(f"the several columns of {listed(repeats)} were read as replicates.")


def _title(table: Table, block: Block, values: list[Column]) -> str:
    runs = {column.run for column in values}
    if len(runs) == 1 and (run := runs.pop()):
        return run
    if run := parse_heading(table.header[block.clock]).run:
        return run
    over = [table.above[index] for index in (block.clock, *(c.index for c in values))] if table.above else []
    return next(filter(None, over), "")


def _label_columns(values: list[Column]) -> None:
    """Within one block, columns are different runs only where a species comes more than once."""
    names = [column.name for column in values]
    if len(set(names)) == len(names):
        for column in values:
            column.name, column.run = column.name or (column.run if len(values) > 1 else ""), ""
        return
    if not any(column.run for column in values):
        groups = {name: {column.group for column in values if column.name == name} for name in set(names)}
        if any(len(found) > 1 for found in groups.values()):
            for column in values:
                column.run = column.group
        elif len(list(groupby(names))) > len(set(names)):
            # A, B, A, B is two runs; A, A, B, B is replicates.
            seen: Counter[str] = Counter()
            for column in values:
                seen[column.name] += 1
                column.run = f"run {seen[column.name]}"
