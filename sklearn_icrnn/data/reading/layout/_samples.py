"""A first look at the numbers in a table, to judge columns by before they are read in earnest."""

import re
from typing import NamedTuple

import numpy as np

from ...._typing import Floats
from ._tables import Table

# Enough rows to tell a calculated column from a measured one.
_ROWS = 200
_NUMBER = re.compile(r"([-+]?(\d*)(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?) ?%?")


class Sample(NamedTuple):
    """A column's first numbers, with NaN for other cells, and how far rounding may have moved each."""

    values: Floats
    rounding: Floats


def sample(table: Table, timed: list[int], column: int) -> Sample:
    cells = [table.sheet.rows[row][column] for row in timed[:_ROWS]]
    values, last_place, digits = np.full(len(cells), np.nan), np.inf, 1
    for row, cell in enumerate(cells):
        if len(cell) < 40 and (match := _NUMBER.fullmatch(cell)) and (match[2] or match[3]):
            scale = 0.01 if cell.endswith("%") else 1.0
            values[row] = scale * float(match[1].replace(",", "."))
            last_place = min(last_place, scale * 10.0 ** (int(match[4] or 0) - len(match[3] or "")))
            digits = max(digits, len((match[2] + (match[3] or "")).lstrip("0")))
    # The column may be rounded to decimals or to significant digits, of which a spreadsheet keeps few more.
    leading = 10.0 ** np.floor(np.log10(np.where(np.abs(values) > 0, np.abs(values), 1e-300)))
    return Sample(values, np.maximum(last_place, leading * 10.0 ** (1 - min(digits, 12))) / 2)


def are_proportional(first: Sample, second: Sample, *, offset: bool = True) -> bool:
    """Whether both vary, and one is a multiple of the other, plus any offset, to within their rounding."""
    both = np.isfinite(first.values + second.values + first.rounding + second.rounding)
    x, y = first.values[both], second.values[both]
    if min(len(set(x)), len(set(y))) < 3 + offset:
        return False
    x, y = (x - x.mean(), y - y.mean()) if offset else (x, y)
    slope = x @ y / (x @ x)
    slack = (second.rounding[both] + abs(slope) * first.rounding[both]).max()
    return bool(np.abs(y - slope * x).max() <= 1.5 * slack < np.ptp(y) / 10)
