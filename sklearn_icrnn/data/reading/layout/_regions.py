"""Tables that stand side by side at different heights, and lists of remarks beside a table."""

from dataclasses import replace
from itertools import groupby, pairwise

from ..._folding import fold
from ..cells import _vocabulary as words
from ..cells._headings import LETTER_TIME, time_rank
from ..cells._numbers import is_number
from ..cells._times import is_time
from ..grid._sheet import Sheet, listed

# Tables beside one another begin within this many rows, and their times within a few of their headings.
_DEPTH = 200
_HEADER_ROWS = 3
# A remark is a name, a value and perhaps a unit.
_REMARK_WIDTH = 3


def split_regions(sheet: Sheet) -> list[Sheet]:
    """The sheet without its lists of remarks, cut wherever a table begins at another height."""
    rows = sheet.rows[:_DEPTH]
    if not (tops := _time_headings(rows)):
        return [sheet]
    used = [any(column) for column in zip(*rows, strict=True)]
    for is_used, group in groupby(range(len(used)), used.__getitem__):
        band = list(group)
        if is_used and not set(band) & set(tops) and _are_remarks(sheet, band, *next(iter(tops.items()))):
            _take_remarks(sheet, band)
    cuts = []
    for (left, top), (right, other) in pairwise(sorted(tops.items())):
        lower, beside = max(top, other), left if top < other else right
        if top != other and right > left + 1 and any(is_time(row[beside]) for row in rows[lower : lower + 2]):
            gaps = [column for column in range(left, right) if not used[column]]
            cuts.append(gaps[-1] + 1 if gaps else right)
    if not cuts:
        return [sheet]
    sheet.note(f"was read as {len(cuts) + 1} tables side by side, as their headers are in different rows.")
    bounds = pairwise([0, *cuts, len(used)])
    return [replace(sheet, rows=[row[a:b] for row in sheet.rows], widths=(), offset=a) for a, b in bounds]


def _time_headings(rows: list[list[str]]) -> dict[int, int]:
    """The row of each column's first heading of time that has times under it."""
    tops: dict[int, int] = {}
    for top, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell and not cell[0].isdigit() and column not in tops and time_rank(cell) >= LETTER_TIME:
                under = [cells[column] for cells in rows[top + 1 : top + 2 + _HEADER_ROWS]]
                if any(is_time(first) and is_time(second) for first, second in pairwise(under)):
                    tops[column] = top
    return tops


def _are_remarks(sheet: Sheet, band: list[int], clock: int, top: int) -> bool:
    if len(band) > _REMARK_WIDTH:
        return False
    filled = [at for at, row in enumerate(sheet.rows[:_DEPTH]) if any(row[column] for column in band)]
    names, values = ([sheet.rows[at][column] for at in filled] for column in (band[0], band[:2][-1]))
    heading = fold(sheet.rows[top][band[0]])
    labelling = any(known.fullmatch(heading) for known in (words.RUN, words.LABEL, words.SPECIES))
    beside = [at for at, row in enumerate(sheet.rows[:_DEPTH]) if at == top or is_time(row[clock])]
    if len(band) == 1:
        prose = 2 * sum(" " in name and not is_number(name) for name in names) > len(names)
        unbroken = filled == list(range(filled[0], filled[-1] + 1))
        return prose and unbroken and filled != beside and not labelling and len(names) > 2
    # A label and a species, filled in on every row of the table, are part of it.
    belongs = filled == beside and (labelling or all(map(is_number, values[1:])))
    texts = all(names) and len(set(names)) == len(names) > 1 and not any(map(is_time, names))
    return texts and not belongs and not (labelling and filled[0] == top and not is_number(values[0]))


def _take_remarks(sheet: Sheet, band: list[int]) -> None:
    for row in sheet.rows[:_DEPTH]:
        if remark := " ".join(filter(None, (row[column] for column in band))):
            sheet.remarks.append(remark)
            row[band[0] : band[-1] + 1] = [""] * len(band)
    sheet.note(f"skipped the remarks beside the table: {listed(sheet.remarks, most=4)}.")
