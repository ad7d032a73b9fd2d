"""A table with no times, in which each row holds the starting concentrations of one run."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._folding import fold
from .._limits import MAX_RUNS
from ._file import _WORKBOOK_STARTS, _load
from ._options import Options
from .cells import _vocabulary as words
from .cells._headings import is_temperature, parse_heading, time_rank
from .cells._numbers import NumberReader, decimal_marks
from .grid._delimited import read_delimited
from .grid._sheet import Sheet, clean, listed, quoted
from .runs._temperatures import in_kelvin


class Starts(NamedTuple):
    """`rows` hold a name, concentrations by species and kelvin; `units` has each species with a column."""

    rows: list[tuple[str, dict[str, float], float | None]]
    units: dict[str, str | None]
    notes: list[str]


def read_starts(path: str, species: Sequence[str], options: Options) -> Starts | None:
    """None unless the first row names some of `species` and no time. An empty cell is zero."""
    # A pipe can be read only once, and is left to the reader of measurements.
    if options.time is not None or not os.path.isfile(os.path.expanduser(path)):
        return None
    raw = _load(path)
    if raw.startswith(_WORKBOOK_STARTS):
        from .grid._workbook import read_workbook

        sheets = read_workbook(raw, path, options)[0]
    else:
        sheets = [read_delimited(raw, path, Path(path).stem, options)]
    sheets = [sheet for sheet in sheets if any(map(any, sheet.rows))]
    if not sheets:
        return None
    sheet = sheets[0]
    first, *rows = [at for at, cells in enumerate(sheet.rows) if any(cells)]
    header = [clean(cell) for cell in sheet.rows[first]]
    names = [text if text in species else parse_heading(text).name for text in header]
    timed = any(time_rank(text) for text, name in zip(header, names, strict=True) if name not in species)
    if timed or not set(names) & set(species):
        return None
    if sheets[1:]:
        raise ValueError(
            f"{path} has several sheets. Choose one, as in {options.spell('sheet', sheet.name)}."
        )
    if not 0 < len(rows) <= MAX_RUNS:
        raise ValueError(f"{sheet.place} has {len(rows):,} rows of starts. Give from 1 to {MAX_RUNS:,}.")
    return _read(sheet, rows, header, names, species, options)


def _read(
    sheet: Sheet,
    rows: list[int],
    header: list[str],
    names: list[str],
    species: Sequence[str],
    options: Options,
) -> Starts:
    reader = NumberReader(sheet, options, decimal_marks(cell for row in rows for cell in sheet.rows[row]))
    labels = [str(number + 1) for number in range(len(rows))]
    kelvin: list[float | None] = [None] * len(rows)
    columns: dict[str, list[float]] = {}
    units: dict[str, str | None] = {}
    for at, (text, name) in enumerate(zip(header, names, strict=True)):
        cells = [sheet.rows[row][at] for row in rows]
        unit = None if text in species else parse_heading(text).unit
        if name in columns:
            raise ValueError(f"{sheet.place} has two columns for {quoted(name)}. Keep one.")
        if name in species:
            values, unit, _ = reader.read(cells, rows, text, unit)
            for row, cell, value in zip(rows, cells, values, strict=True):
                if cell and not value >= 0:
                    raise sheet.error(row, text, f"{quoted(cell)} is not a start. Give a number from 0 up.")
            columns[name], units[name] = np.nan_to_num(values).tolist(), unit.symbol if unit else None
        elif is_temperature(name, unit) or name == "T":
            values = in_kelvin(*reader.read(cells, rows, text, unit)[:2], text, sheet, options)
            kelvin = [None if np.isnan(value) else value for value in values.tolist()]
        elif words.RUN.fullmatch(fold(text)) or fold(text) in ("name", "label") or text == options.experiment:
            labels = [clean(cell) or label for cell, label in zip(cells, labels, strict=True)]
        elif text or any(cells):
            raise ValueError(
                f"{sheet.place}: the column {quoted(text)} is not the run's name, its temperature or a "
                f"species of the model ({listed(species)}). Rename or delete it; if it holds times, give "
                f"{options.spell('time', text)}."
            )
    starts = [{name: values[at] for name, values in columns.items()} for at in range(len(rows))]
    return Starts(list(zip(labels, starts, kelvin, strict=True)), units, sheet.notes)
