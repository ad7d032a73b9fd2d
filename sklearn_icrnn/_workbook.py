"""Tables as an Excel workbook, in which numbers are numbers and text is never a formula."""

import io
import math
import os
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from numbers import Real
from typing import Any

from ._files import FilePath

Rows = Iterable[Sequence[Any]]

# Excel's own limits.
_MAX_ROWS, _MAX_CHARACTERS = 1_048_576, 32_767
# In characters: a column shows any number whole, and longer text wraps.
_NARROWEST, _WIDEST = 12, 90
_OTHER_SPREADSHEETS = (
    *(".xls", ".xlsm", ".xlsb", ".xlt", ".xltx", ".xltm"),
    *(".ods", ".fods", ".ots", ".numbers", ".gnumeric"),
)
# A fixed date makes the file the same every time.
_CREATED = datetime(2000, 1, 1)
_AUTHOR = "sklearn-icrnn"


def names_workbook(path: FilePath) -> bool:
    """Whether this name asks for a workbook. One that asks for another kind of spreadsheet is refused."""
    stem, suffix = os.path.splitext(os.fspath(path))
    if suffix.lower() in _OTHER_SPREADSHEETS:
        raise ValueError(
            f"Cannot write {path}: the only kind of spreadsheet that can be written is .xlsx, which Excel, "
            f"LibreOffice and Numbers all open. Name it {stem}.xlsx."
        )
    return suffix.lower() == ".xlsx"


def is_own_workbook(path: FilePath) -> bool:
    """Whether this file is as `workbook` wrote it. A spreadsheet program that saves it changes its date."""
    try:
        with zipfile.ZipFile(os.path.expanduser(path)) as archive, archive.open("docProps/core.xml") as part:
            facts = part.read(4096).decode(errors="replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return _AUTHOR in facts and facts.count(_CREATED.isoformat()) == 2


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """A sheet for each table, whose first row is its header. None and NaN are empty cells."""
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED, "author": _AUTHOR})
        heading, wrapping = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        for title, rows in sheets.items():
            sheet, widths = book.add_worksheet(title), dict[int, int]()
            for row, cells in enumerate(rows):
                if row == _MAX_ROWS:
                    raise ValueError(
                        f"The sheet {title} needs more than the {_MAX_ROWS:,} rows that Excel allows. "
                        "Ask for fewer times or runs."
                    )
                for column, cell in enumerate(map(_plain, cells)):
                    if isinstance(cell, str):
                        look = heading if not row else wrapping if len(cell) > _WIDEST else None
                        _write_text(sheet, row, column, cell, look)
                        widths[column] = max(widths.get(column, _NARROWEST), len(cell) + 2)
                    elif cell is not None:
                        sheet.write(row, column, cell)
            for column, width in widths.items():
                sheet.set_column(column, column, min(width, _WIDEST))
            sheet.freeze_panes(1, 0)
    return file.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    # XlsxWriter passes on a text of this shape as its own markup; in parts, it is escaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, column, text, look)


def _plain(cell: Any) -> str | float | bool | None:
    cell = cell.item() if hasattr(cell, "item") else cell
    if cell is None or isinstance(cell, bool):
        return cell
    if isinstance(cell, Real):
        return None if math.isnan(cell) else float(cell) if math.isfinite(cell) else str(float(cell))
    return "".join(each if each.isprintable() else " " for each in str(cell)[:_MAX_CHARACTERS]) or None
