"""From one file to its runs."""

import stat
from pathlib import Path

from .._folding import fold
from ._options import Options
from .cells import _vocabulary as words
from .grid._delimited import check_size, read_delimited
from .grid._sheet import MAX_FILE_BYTES, NoClockError, NoTableError, Sheet, TooManySpeciesError
from .layout._regions import split_regions
from .layout._tables import Table, find_tables
from .runs._harmonising import join_parts
from .runs._repeats import drop_repeats
from .runs._run import Run
from .runs._table import read_table

_HEAD_BYTES = 400_000
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(path: str, options: Options, raw: bytes | None = None) -> tuple[list[Run], list[str]]:
    """The runs of a file, and notes on the sheets that were skipped. With `raw`, the path is only a name."""
    raw = _load(path) if raw is None else raw
    if raw.startswith(_WORKBOOK_STARTS):
        from .grid._workbook import read_workbook

        sheets, notes = read_workbook(raw, path, options)
    else:
        if len(raw) > 8 * _HEAD_BYTES:
            check_size(raw, path)
            _check_head(raw[:_HEAD_BYTES], path, options)
        sheets, notes = [read_delimited(raw, path, Path(path).stem, options)], []
    del raw
    found: list[tuple[Sheet, list[Table]]] = []
    refusals: list[NoTableError] = []
    for sheet in sheets:
        try:
            if len(sheets) == 1 or any(map(any, sheet.rows)):
                regions = split_regions(sheet) if options.header is None else [sheet]
                found.append((sheet, [table for part in regions for table in find_tables(part, options)]))
        except NoTableError as refusal:
            refusals.append(refusal)
    sure = [
        sheet.place
        for sheet, tables in found
        if not tables[0].guessed and not words.NOTES_SHEET.fullmatch(fold(sheet.name))
    ]
    runs = []
    for sheet, tables in found:
        if sure and sheet.place not in sure and not options.sheet:
            why = "no column is named as the time" if tables[0].guessed else "its name suggests notes"
            notes.append(f"{sheet.place}: skipped ({why}); {options.spell('sheet', sheet.name)} reads it.")
            continue
        for table in tables:
            try:
                runs += read_table(table, options)
            except NoTableError as refusal:
                refusals.append(refusal)
        sheet.rows.clear()
    if refusals and (not runs or options.sheet):
        if isinstance(refusals[0], NoClockError) and len(refusals) == 1:
            raise refusals[0]
        raise ValueError("\n".join(map(str, refusals[:3])))
    if not runs:
        raise ValueError(f"{path} has no sheet with anything in it. Check that the right file was saved.")
    notes += [f"Skipped: {refusal}" for refusal in refusals]
    return join_parts(drop_repeats(runs, notes)), notes


def _check_head(head: bytes, path: str, options: Options) -> None:
    """Refuse a large file with too many species before it fills the memory."""
    try:
        for table in find_tables(read_delimited(head, path, "", options), options):
            read_table(table, options)
    except TooManySpeciesError:
        raise
    except ValueError:
        # Any other fault may come from the cut; if it is real, reading the whole file finds it again.
        return


def _load(path: str) -> bytes:
    source = Path(path).expanduser()
    try:
        status = source.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(f"{path} is a folder. Name the files in it.")
        raw = b""
        if status.st_size <= MAX_FILE_BYTES:
            with source.open("rb") as stream:
                raw = stream.read(MAX_FILE_BYTES + 1 if not stat.S_ISREG(status.st_mode) else -1)
    except FileNotFoundError:
        raise FileNotFoundError(f"There is no file {path}. Check its name and the working folder.") from None
    except PermissionError:
        raise PermissionError(
            f"{path} may not be read. Close it in other programs, or check its rights."
        ) from None
    if max(status.st_size, len(raw)) > MAX_FILE_BYTES:
        raise ValueError(
            f"{path} is larger than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. Thin out the data."
        )
    return raw
