"""Numbers that a spreadsheet has put on another scale than their neighbours."""

import re
from collections.abc import Sequence

import numpy as np

from ...._typing import Bools, Floats
from ..._units import Unit
from ..grid._sheet import Grouped, Percent, Stored, quoted
from ._numbers import NumberReader

# No series of readings with three decimals leaps by this factor into whole numbers.
_LEAP = 100.0
# With its mark put back, the next reading is within this factor of the last.
_STEP = 10.0
# A yield may exceed 1, but a larger number than this is in percent.
_LARGEST_FRACTION = 2.0
_DECIMALS = re.compile(r"-?\d+[.,](\d{3,})")


def read_values(
    numbers: NumberReader, cells: Sequence[str], rows: Sequence[int], heading: str, unit: Unit | None
) -> tuple[Floats, Unit | None, Floats | None]:
    """`NumberReader.read`, with all readings on one scale."""
    values, found, limits = numbers.read(cells, rows, heading, unit)
    if (percents := _percents_among_fractions(numbers, cells, values, found)).any():
        values[percents], found = values[percents] / 100, unit
        limits = None if limits is None else np.where(percents, limits / 100, limits)
        _note(
            numbers,
            cells,
            rows,
            heading,
            np.where(percents, values, np.nan),
            "like the fractions beside them",
        )
    return with_marks(numbers, cells, rows, heading, values), found, limits


def with_marks(
    numbers: NumberReader, cells: Sequence[str], rows: Sequence[int], heading: str, values: Floats
) -> Floats:
    """The values, with any decimal marks that a spreadsheet dropped put back."""
    lost, factor = _lost_marks(cells, values, set() if numbers.options.decimal else numbers.decimals)
    if lost.any():
        values = np.where(lost, values / factor, values)
        remedy = numbers.options.spell("decimal", min(numbers.marks, default="."))
        how = f"as a spreadsheet seems to have dropped their decimal mark; {remedy} keeps them as they are"
        _note(numbers, cells, rows, heading, np.where(lost, values, np.nan), how)
    return values


def _note(
    numbers: NumberReader, cells: Sequence[str], rows: Sequence[int], heading: str, mended: Floats, how: str
) -> None:
    if len(at := np.flatnonzero(~np.isnan(mended))):
        where = numbers.sheet.where(rows[index] for index in at.tolist())
        numbers.sheet.note(
            f"in {quoted(heading)}, numbers such as {quoted(cells[at[0]])} ({where}) were read as "
            f"{mended[at[0]]:g}, {how}."
        )


def _percents_among_fractions(
    numbers: NumberReader, cells: Sequence[str], values: Floats, unit: Unit | None
) -> Bools:
    """The cells that say 37 % where the rest of the table holds 0.37."""
    in_percent = unit is not None and unit.kind == "%"
    if not (in_percent or numbers.fractions):
        return np.zeros(len(cells), dtype=bool)
    signed = np.array([cell.endswith("%") for cell in cells])
    if not numbers.fractions:
        return signed & (signed.any() and _are_fractions(values, signed))
    shown = np.array([isinstance(cell, Percent) for cell in cells])
    bare = ~shown & ~signed & (in_percent or shown.any())
    return signed | (bare & (values[bare] >= _LARGEST_FRACTION).any())


def typed_decimals(cells: Sequence[str]) -> set[int]:
    """How many decimals the cells have that are text and could be mistaken for thousands."""
    return {
        len(match[1])
        for cell in cells
        if not isinstance(cell, Stored) and (match := _DECIMALS.fullmatch(cell))
    }


def _lost_marks(cells: Sequence[str], values: Floats, table_decimals: set[int]) -> tuple[Bools, float]:
    """The cells in which a locale took the decimal mark for one between thousands, and their excess factor.

    In such a locale `1.073` becomes 1073, while `0.819` is no number and stays as it was typed.
    """
    large = np.abs(values) >= 1000
    if not large.any() or len(table_decimals) != 1:
        return np.zeros_like(large), 1.0
    whole = np.array([cell.lstrip("-").isdecimal() for cell in cells])
    typed = np.array([not isinstance(cell, Stored) and bool(re.search("[.,]", cell)) for cell in cells])
    factor = 10.0 ** next(iter(table_decimals))
    lost = whole & (np.abs(values) >= factor)
    if (~whole & ~typed & ~np.isnan(values)).any() or not lost.any():
        return np.zeros_like(large), 1.0
    if typed_decimals(cells):
        rest = np.abs(values[~lost & ~np.isnan(values)]).max()
        # In a workbook the spoilt cells are numbers beside text, which is proof enough of a steep fall.
        stored = all(isinstance(cells[index], Stored) for index in np.flatnonzero(lost).tolist())
        leaps = _LEAP * rest < np.abs(values[lost]).min() < (np.inf if stored else _STEP * rest * factor)
        return lost & leaps, factor
    return lost & all(isinstance(cells[index], Grouped) for index in np.flatnonzero(lost).tolist()), factor


def _are_fractions(values: Floats, percents: Bools) -> bool:
    """Whether the cells without a percent sign hold 0.37 where those with one say 37 %."""
    bare = np.flatnonzero(~percents & ~np.isnan(values))
    if len(bare) < 2 or not 0 < values[bare].max() < _LARGEST_FRACTION:
        return False
    nearby = np.interp(np.flatnonzero(percents), bare, values[bare])
    return bool(np.abs(values[percents] / 100 - nearby).sum() < np.abs(values[percents] - nearby).sum())
