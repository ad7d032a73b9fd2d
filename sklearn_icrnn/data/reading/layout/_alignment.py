"""Rows of a text file whose cells have slipped from under their headings."""

from .._options import Options
from ..cells._numbers import is_number
from ._tables import Table


def check_width(table: Table, timed: list[int], options: Options) -> None:
    """Numbers beyond the last heading of a text file mean that the columns have slipped."""
    sheet, header = table.sheet, table.header
    if table.top is None or not sheet.widths or table.below:
        return
    names = list(filter(None, header))
    uneven = sheet.separator == "\t" and any(
        sheet.widths[index] != sheet.widths[table.top] for index in timed
    )
    if uneven and all(len(header) - sheet.rows[index].count("") == len(names) for index in timed):
        # Typed by hand, with as many tabs as lined the columns up.
        table.clocks = [sum(map(bool, header[:clock])) for clock in table.clocks]
        for index in (table.top, *timed):
            sheet.rows[index] = [*filter(None, sheet.rows[index]), *[""] * (len(header) - len(names))]
        return
    width = sheet.widths[table.top]
    spilt = [
        index
        for index in timed
        if sheet.widths[index] > width and any(map(is_number, sheet.rows[index][width:]))
    ]
    # Prism leaves the headings of replicates blank, and an editor may trim those at the end.
    if not spilt or (sheet.separator != "," and "" in header[table.clocks[0] : width - 1]):
        return
    numbered = [sheet.rows[index][0] for index in spilt] == [str(n + 1) for n in range(len(timed))]
    if numbered and len(header) == width + 1:
        # R writes no heading above its row numbers.
        sheet.rows[table.top] = ["", *header[:-1]]
        table.clocks = [clock + 1 for clock in table.clocks]
        sheet.note("the header is one name short, so the first column was read as row numbers.")
        return
    raise ValueError(
        f"{sheet.place}, {sheet.where(spilt[:1])}: has more cells than the header has names "
        f"({width}), so the "
        "columns cannot be matched. Add the missing name; or, if commas stand inside numbers, save the file "
        "with semicolons between cells. If the separator is wrong, give it, as in "
        f"{options.spell('separator', ';')}."
    )
