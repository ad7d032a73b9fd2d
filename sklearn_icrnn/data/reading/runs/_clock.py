"""The times of a block of columns, and of each run in it."""

import datetime
import math
import re

import numpy as np

from ...._typing import Floats, Ints
from ..._units import as_time_unit, parse_unit
from ..cells._headings import time_unit
from ..cells._numbers import NumberReader
from ..cells._scales import scaled, split_scale
from ..cells._times import DAY, Times, read_times
from ..grid._sheet import Sheet, quoted
from ..layout._blocks import Block
from ..layout._column import Column
from ..layout._overrides import given_unit
from ..layout._rows import Rows
from ..layout._tables import Table, find_column
from ._splitting import filled_down


def block_times(table: Table, block: Block, rows: Rows, units: list[Column], numbers: NumberReader) -> Times:
    sheet, cells, heading = table.sheet, rows.times, table.header[block.clock] or "time"
    above = table.above[block.clock : block.clock + 1]
    unit = time_unit(
        heading, *(row[block.clock] for row in table.below), *(t for t in above if parse_unit(t))
    )
    scale = math.prod(split_scale(row[block.clock])[1] for row in (table.header, *table.below))
    for wanted, text in numbers.options.units.items():
        if wanted == "time" or block.clock in find_column(table.header, wanted):
            sheet.found.add(("units", wanted))
            scale = 1.0
            if (unit := as_time_unit(given_unit(text))) is None and text:
                spelt = numbers.options.spell("units", {wanted: text})
                raise ValueError(
                    f"{sheet.place}: {spelt} is not a unit of time. Give one such as s, min or h."
                )
    if units:
        cells = [
            f"{cell} {own}".strip()
            for cell, own in zip(cells, filled_down(sheet, rows, units[0]), strict=True)
        ]
    if block.calendar is not None:
        days = filled_down(sheet, rows, Column(block.calendar, "", "", None))
        start = datetime.date(2000, 1, 1)
        days = [
            str(start + datetime.timedelta(int(day))) if re.fullmatch(r"\d{1,5}", day) else day
            for day in days
        ]
        cells = [f"{day} {cell}".strip() for day, cell in zip(days, cells, strict=True)]
        sheet.note(f"{quoted(table.header[block.calendar])} and {quoted(heading)} were read together.")
    times = read_times(cells, rows.indices, heading, unit, numbers)
    times.values = scaled(times.values, scale, heading, sheet)
    block.unit = times.unit.symbol if times.unit else None
    if len(missing := np.flatnonzero(np.isnan(times.values))):
        raise sheet.error(
            rows.indices[missing[0]], heading, f"{quoted(cells[missing[0]])} is not a time. Correct it."
        )
    if times.origin == "day":
        # A step back of more than half a day is a step past midnight.
        times.values += DAY * np.cumsum(np.diff(times.values, prepend=times.values[0]) < -DAY / 2)
    return times


def elapsed(times: Times, positions: Ints, rows: Rows, heading: str, sheet: Sheet, series: Ints) -> Floats:
    own = times.values[positions]
    if times.origin == "own" or times.unit is None:
        return own
    if times.origin == "day" and len(back := np.flatnonzero((np.diff(own) < 0) & (np.diff(series) == 0))):
        position = positions[back[0] + 1]
        raise sheet.error(
            rows.indices[position],
            heading,
            f"{quoted(rows.times[position])} is earlier than the row before: it may be out of "
            "order or on the next "
            "day. Add a date column, or put the rows in order.",
        )
    return np.round(own - own.min(), 6) / times.unit.factor
