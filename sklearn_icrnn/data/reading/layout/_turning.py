"""Tables in which time runs along a row."""

from dataclasses import replace
from itertools import pairwise

from ..._folding import fold
from ..._units import parse_unit, split_unit
from ..cells import _vocabulary as words
from ..cells._headings import LETTER_TIME, time_rank
from ..cells._numbers import is_number
from ..cells._times import is_time, names_a_time
from ..grid._sheet import Sheet, check_extent


def turn(sheet: Sheet, depth: int) -> Sheet | None:
    """The sheet with time running down a column, if one of its first `depth` rows holds the times."""
    for index, (row, following) in enumerate(pairwise(sheet.rows[:depth])):
        if peaks := _peak_table(sheet, index):
            return peaks
        left = next((column for column, cell in enumerate(following) if cell), 0)
        first = next((column for column in range(left + 1, len(row)) if is_time(row[column])), len(row))
        times = [cell for cell in row[first:] if cell]
        if (
            len(times) < 2
            or is_time(row[left])
            or not all(map(is_time, times))
            or sum(map(is_number, following)) < 2
        ):
            continue
        labels = [fold(cell) for cell in row[left:first]]
        if time_rank(row[left]) >= LETTER_TIME and not is_time(following[left]):
            if all(not cell or parse_unit(cell) for cell in row[left + 1 : first]):
                return _transposed(sheet, index, left)
        elif any(words.SPECIES.fullmatch(label) or words.RUN.fullmatch(label) for label in labels):
            if not any(map(is_time, row[left:first])) and following[left] != row[left]:
                return _unpivoted(sheet, index, row[:first])
        # The columns of a plate are numbered from 1; they are not times.
        elif (
            (labels == [""] or (len(labels) == 1 and all(map(names_a_time, times))))
            and not is_time(following[left])
            and times != [str(n + 1) for n in range(len(times))]
        ):
            return _unpivoted(sheet, index, [*row[:left], "species"])
    return None


def _peak_table(sheet: Sheet, top: int) -> Sheet | None:
    """A row for each peak, under times that have units and a retention time on either side of them."""
    header, first = sheet.rows[top : top + 2]
    timed = [column for column, cell in enumerate(header) if cell and names_a_time(cell)]
    others = [column for column, cell in enumerate(header) if column not in timed and (cell or first[column])]
    labels = [header[column] for column in others]
    if len(timed) < 2 or not any(words.OTHER_TIME.fullmatch(fold(split_unit(text)[0])) for text in labels):
        return None
    rows = [[row[column] for column in others + timed] for row in sheet.rows]
    if not any(words.SPECIES.fullmatch(fold(label)) for label in labels):
        naming = next((at for at, cell in enumerate(rows[top + 1][: len(labels)]) if not is_number(cell)), 0)
        for row in rows[top + 1 :]:
            row[naming] = f"peak {row[naming]}" if is_number(row[naming]) else row[naming]
        labels[naming] = "species"
    return _unpivoted(replace(sheet, rows=rows), top, labels)


def _note_rows_above(sheet: Sheet, top: int) -> None:
    if above := [index for index in range(top) if any(sheet.rows[index])]:
        sheet.note(f"no measurements were read from {sheet.where(above)}, above the table.")


def _transposed(sheet: Sheet, index: int, left: int) -> Sheet:
    top = index - (index > 0 and bool(words.RUN.fullmatch(fold(sheet.rows[index - 1][left]))))
    _note_rows_above(sheet, top)
    rows = [list(cells) for cells in zip(*sheet.rows[top:], strict=True)]
    return replace(sheet, rows=rows, lines=range(1, len(rows) + 1), transposed=True, widths=())


def _unpivoted(sheet: Sheet, top: int, labels: list[str]) -> Sheet:
    """A long table, with one row for each cell under a time."""
    _note_rows_above(sheet, top)
    times = sheet.rows[top][len(labels) :]
    check_extent(sheet.place, len(times) * (len(sheet.rows) - top), len(labels) + 2)
    labels = ["retention time" if time_rank(label) else label for label in labels]
    rows, lines = [[*labels, "time", "value"]], [sheet.lines[top]]
    for row, line in zip(sheet.rows[top + 1 :], sheet.lines[top + 1 :], strict=True):
        for time, value in zip(times, row[len(labels) :], strict=True):
            if any(row) and (time or value):
                rows.append([*row[: len(labels)], time, value])
                lines.append(line)
    return replace(sheet, rows=rows, lines=lines, widths=())
