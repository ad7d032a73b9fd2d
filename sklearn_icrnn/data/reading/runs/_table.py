"""From one table to its runs."""

import re

import numpy as np

from ...._typing import Floats
from ..._limits import MAX_SPECIES
from ..._units import Unit, parse_unit
from .._options import Options
from ..cells._headings import is_temperature, parse_heading
from ..cells._mending import read_values, typed_decimals
from ..cells._numbers import NumberReader, decimal_marks
from ..cells._scales import scaled
from ..cells._times import is_time
from ..grid._sheet import NoTableError, Percent, Sheet, TooManySpeciesError, listed, quoted
from ..layout._alignment import check_width
from ..layout._blocks import Block, choose_clocks, share_out
from ..layout._column import Column, Role
from ..layout._roles import describe_columns
from ..layout._rows import Rows, select_rows, trim_foreign_rows
from ..layout._shorthand import (
    clear_placeholders,
    expand_dittos,
    join_time_parts,
    restore_dates,
    unpack_times,
)
from ..layout._tables import Table
from ._account import give_account
from ._clock import block_times, elapsed
from ._labels import labels_of
from ._run import TEMPERATURE, Run, Series
from ._splitting import Measured, filled_down, positions_by, split_runs
from ._temperatures import in_kelvin

# How a table writes its numbers shows within this many rows.
_ROWS_SEEN = 1_000


def read_table(table: Table, options: Options) -> list[Run]:
    """The runs of a table. Runs that share a label are parts of one, measured on different grids."""
    sheet = table.sheet
    clear_placeholders(table)
    expand_dittos(table)
    trim_foreign_rows(table)
    unpack_times(table)
    restore_dates(table)
    join_time_parts(table)
    body = range(table.start, table.end)
    timed = [index for index in body if any(is_time(sheet.rows[index][clock]) for clock in table.clocks)]
    check_width(table, timed, options)
    blocks = choose_clocks(table, timed or list(body), options)
    columns = describe_columns(table, timed or list(body), options)
    share_out(blocks, columns, table)
    if table.guessed:
        name = (
            quoted(table.header[blocks[0].clock])
            if table.header[blocks[0].clock]
            else f"column {blocks[0].clock + 1}"
        )
        sheet.note(
            f"{name} was read as the time; if it is not, name the column, as in {options.spell('time', 2)}."
        )
    numeric = table.clocks + [
        column.index for column in columns if column.role in (Role.VALUE, Role.TEMPERATURE)
    ]
    readings = [
        sheet.rows[row][column.index] for row in timed[:_ROWS_SEEN] for column in columns if column.is_species
    ]
    numbers = NumberReader(
        sheet,
        options,
        decimal_marks(sheet.rows[row][at] for row in timed for at in numeric),
        typed_decimals(readings),
        any(isinstance(cell, Percent) for cell in readings),
    )
    runs = [run for block in blocks for run in _read_block(table, block, numbers)]
    if not any(
        series.limits is not None or not np.isnan(series.values).all()
        for run in runs
        for series in run.series
        if series.name != TEMPERATURE
    ):
        raise NoTableError(
            f"{sheet.place}, {sheet.where([table.start])}: there are times, but no measurements "
            "beside them. The other "
            f"columns are {listed(c.text for c in columns) or 'missing'}; if one is a species, name it, "
            f"as in {options.spell('species', [columns[-1].text if columns else 'A'])}."
        )
    give_account(table, blocks, columns, options)
    return runs


def _read_block(table: Table, block: Block, numbers: NumberReader) -> list[Run]:
    sheet, options = table.sheet, numbers.options
    by_role = {role: [column for column in block.columns if column.role is role] for role in Role}
    if (
        not (values := by_role[Role.VALUE])
        or not (rows := select_rows(table, block.clock, block.columns, options)).indices
    ):
        return []

    limits: dict[int, Floats | None] = {}

    def read(column: Column) -> Floats:
        cells = [sheet.rows[index][column.index] for index in rows.indices]
        stated = None if column.reactor else column.unit
        found, unit, under = read_values(numbers, cells, rows.indices, column.text, stated)
        column.unit = unit or column.unit
        limits[column.index] = None if under is None else scaled(under, column.scale, column.text, sheet)
        return scaled(found, column.scale, column.text, sheet)

    times = block_times(table, block, rows, by_role[Role.TIME_UNIT], numbers)
    readings = np.column_stack([read(column) for column in values])
    heated = [(column, read(column)) for column in by_role[Role.TEMPERATURE]]
    heated = [
        (c, in_kelvin(found, c.unit, c.text, sheet, options))
        for c, found in heated
        if not np.isnan(found).all()
    ]
    if len({column.run or column.group for column, _ in heated}) < len(heated):
        sheet.note(
            f"of the columns {listed(column.text for column, _ in heated)}, the first gave the temperature."
        )
    names = _species_names(sheet, rows, by_role[Role.SPECIES], options)
    units = filled_down(sheet, rows, by_role[Role.UNIT][0]) if by_role[Role.UNIT] else None
    codes = np.unique(names, return_inverse=True)[1] if names else np.zeros(len(readings), dtype=int)
    data = Measured(rows, times.values, readings, codes, heated[0][1] if len(heated) == 1 else None)
    runs, unsorted = [], []
    pieces = split_runs(sheet, data, block.columns, options)
    labels = labels_of(sheet, rows, block.columns, [positions for _, positions in pieces])
    for (label, positions), entries in zip(pieces, labels, strict=True):
        own = elapsed(times, positions, rows, table.header[block.clock], sheet, codes[positions])
        if not names and (np.diff(own) < 0).any():
            unsorted.append(rows.indices[positions[np.argmax(np.diff(own) < 0) + 1]])
        parts: dict[str, list[Series]] = {}
        if names or units:
            keys = np.array(
                [f"{names and names[at]}\n{units and units[at]}" for at in positions], dtype=object
            )
        for at in positions_by(keys) if names or units else [slice(None)]:
            first = positions[at][0]
            for column, found in zip(values, readings[positions[at]].T, strict=True):
                heading = parse_heading(names[first]) if names and column.is_species else None
                name = (heading.name or names[first]) if heading and names else column.name
                unit = (
                    (_unit(units[first]) if units and not column.reactor else None)
                    or (heading and heading.unit)
                    or column.unit
                )
                if names and is_temperature(name, unit):
                    name, unit, found = TEMPERATURE, None, in_kelvin(found, unit, name, sheet, options)
                under = limits[column.index]
                under = None if under is None else under[positions[at]]
                picked = column.picked or (column.told and column.is_species)
                parts.setdefault(column.run, []).append(
                    Series(name, unit, own[at], found, times.unit, picked, under, column.reactor)
                )
        for number, (run, series) in enumerate(parts.items()):
            if heated:
                found = heated[number if len(heated) == len(parts) else 0][1]
                series.append(Series(TEMPERATURE, None, own, found[positions], times.unit))
            runs.append(Run(sheet, f"{run} {label}".strip(), series, table.titles, labels=dict(entries)))
    if unsorted:
        sheet.note(f"time goes backwards at {sheet.where(unsorted)}; the rows were put in order.")
    return runs


def _unit(cell: str) -> Unit | None:
    return parse_unit(cell) or (Unit(cell, cell) if re.search(r"\w", cell) else None)


def _species_names(sheet: Sheet, rows: Rows, naming: list[Column], options: Options) -> list[str]:
    if not naming:
        return []
    names = filled_down(sheet, rows, naming[0])
    if not names[0]:
        raise sheet.error(rows.indices[0], naming[0].text, "the row names no species. Fill in its name.")
    if not all(sheet.rows[index][naming[0].index] for index in rows.indices):
        sheet.note(f"empty cells in {quoted(naming[0].text)} were read as the name above them.")
    if len(set(names)) > 2 * MAX_SPECIES and not options.species:
        raise TooManySpeciesError(
            f"{sheet.place} has {len(set(names)):,} species in {quoted(naming[0].text)}; the "
            f"limit is {MAX_SPECIES}. "
            f"Choose some, as in {options.spell('species', names[:1])}."
        )
    return names
