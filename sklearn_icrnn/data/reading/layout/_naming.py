"""The name and unit of each column, from a header of one row or several."""

import math
import re
from collections import Counter

from ..._folding import fold
from ..cells import _vocabulary as words
from ..cells._headings import Heading, is_temperature, parse_heading, parse_outer
from ._column import Column
from ._tables import Table


def named_columns(table: Table, indices: list[int]) -> list[Column]:
    """Combine the rows of a header. A cell that heads several columns is written once, above the first."""
    header = table.header
    columns: list[Column] = []
    spanned = _spread_right(header, table.clocks)
    repeats = Counter(spanned[index] for index in indices)
    for index in indices:
        lower = [row[index] for row in table.below if row[index]]
        text = spanned[index] if lower else header[index]
        own = parse_heading(text)
        parts = [own, *(parse_outer(cell, own) for cell in lower if not _is_prism_replicate(cell, table))]
        name, group = own.name, ""
        sub = next((part.name for part in parts[1:] if part.name), "")
        if sub and not (name and (repeats[text] == 1 or sub.isdecimal())):
            name, group = (name, sub) if name and own.unit else (sub, name)
        statistic = bool(words.SPREAD.fullmatch(fold(name))) and _follows(name, columns)
        columns.append(
            Column(
                index,
                " ".join(dict.fromkeys([text, *lower])).strip() or f"column {index + 1}",
                name,
                next((part.unit for part in parts if part.unit), None),
                run=next((part.run for part in parts if part.run), ""),
                group=group,
                spread=statistic or any(part.spread for part in parts),
                mean=any(part.mean for part in parts),
                described=bool(text or lower),
                scale=math.prod(part.scale for part in parts),
            )
        )
    if table.above:
        _add_row_above(columns, _spread_right(table.above, []), table.clocks[0])
    return columns


def _is_prism_replicate(cell: str, table: Table) -> bool:
    return bool(re.fullmatch(r"Y\d+", cell)) and any(row[table.clocks[0]] == "X" for row in table.below)


def _add_row_above(columns: list[Column], above: list[str], clock: int) -> None:
    """The row above the names may be a mere title, so it counts only where the names leave something open."""
    counts = Counter(column.name for column in columns)
    for column in columns:
        over = parse_outer(above[column.index], Heading(column.name))
        repeated = counts[column.name] > 1
        unnamed = repeated if not column.name else column.name.isdecimal() and (repeated or bool(over.unit))
        if over.name and unnamed and above[column.index] != above[clock] and not column.spread:
            column.name, column.described = over.name, True
        else:
            column.group = column.group or over.run or over.name
        column.spread |= over.spread and repeated
        column.described |= over != Heading() and above[column.index] != above[column.index - 1]
        suits = over.unit and (over.unit.kind == "temperature") == (
            is_temperature(column.name, None) or column.name == "T"
        )
        if suits and over.name in ("", column.name) and not over.run:
            column.scale *= 1 if column.unit else over.scale
            column.unit = column.unit or over.unit


def _follows(name: str, earlier: list[Column]) -> bool:
    """Whether a heading such as `SD` is a statistic. `SE` may also be a complex of S and E."""
    names = {column.name for column in earlier}
    return bool(names) and name not in ("Se", "Cv") and not (len(name) == 2 and set(name) <= names)


def _spread_right(row: list[str], stops: list[int]) -> list[str]:
    filled, last = [], ""
    for index, cell in enumerate(row):
        filled.append(cell or last)
        last = "" if index in stops else filled[-1]
    return filled
