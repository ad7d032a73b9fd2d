"""A first look inside a zipped workbook: its true size, its errors, empty formulas and number formats."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from xml.parsers import expat

from ._formats import BUILT_IN, Reading, reading_of
from ._sheet import MAX_UNPACKED_BYTES, UNCALCULATED, check_extent, quoted

Marks = dict[tuple[int, int], str]

_NUMBER = re.compile(r"-?\d{1,20}(?:\.\d+)?(?:[eE][-+]?\d\d?)?")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,4})\$?(\d{1,10})")


def survey(raw: bytes, place: str) -> dict[str, Marks]:
    """Refuse a workbook that is too large. Return, by sheet, the cells that the reader would get wrong."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise ValueError(
                    f"{place} unpacks to {size / 1e6:,.0f} MB; the limit is "
                    f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                    "Save the sheets with the measurements on their own, or as CSV."
                )
            for part in archive.infolist():
                # Reading stops at the declared size, so a part that hides a larger one fails its checksum.
                with archive.open(part) as stream:
                    while stream.read(1 << 20):
                        pass
            if "xl/workbook.xml" in archive.namelist():
                return _survey_excel(archive, place)
            if "content.xml" in archive.namelist():
                _survey_open_document(archive, place)
                return {}
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        KeyError,
        EOFError,
        RuntimeError,
        OSError,
    ) as error:
        raise ValueError(f"{place} is a damaged workbook ({error}). Save it again as .xlsx or CSV.") from None
    raise ValueError(
        f"{place} is an archive but not an .xlsx or .ods workbook. Save the table as .xlsx or CSV."
    )


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse_entities(*_: object) -> None:
        raise expat.ExpatError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse_entities
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _survey_excel(archive: zipfile.ZipFile, place: str) -> dict[str, Marks]:
    elements: list[tuple[str, dict[str, str]]] = []
    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        _parse(archive, part, lambda tag, attributes: elements.append((tag, attributes)))
    targets = {found["Id"]: found["Target"] for tag, found in elements if tag == "Relationship"}
    stale = any(tag == "calcPr" and found.get("fullCalcOnLoad") in ("1", "true") for tag, found in elements)
    parts = {name.lower(): name for name in archive.namelist()}
    marks, readings = {}, _readings(archive, parts.get("xl/styles.xml"))
    for found in (found for tag, found in elements if tag == "sheet"):
        target = targets.get(next((value for key, value in found.items() if key.endswith(":id")), ""), "")
        if path := parts.get(("xl/" + target.lstrip("/").removeprefix("xl/")).lower()):
            cells = _Cells(f"{place}, sheet {quoted(found['name'])}", readings)
            _parse(archive, path, cells.start, cells.text)
            # Some writers store 0 for every formula and ask Excel to calculate on opening.
            calculated = not stale or any(value not in ("", "0") for value in cells.formulas.values())
            blank = [cell for cell, value in cells.formulas.items() if not value or not calculated]
            marks[found["name"]] = cells.texts | dict.fromkeys(blank, UNCALCULATED)
    return marks


def _readings(archive: zipfile.ZipFile, part: str | None) -> dict[str, Reading]:
    """By the number of each cell style that needs one."""
    codes, styles, inside = dict(BUILT_IN), list[str](), False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal inside
        if tag == "numFmt" and not styles:
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:200]
        elif tag in ("cellXfs", "cellStyleXfs"):
            inside = tag == "cellXfs"
        elif tag == "xf" and inside:
            styles.append(attributes.get("numFmtId", ""))

    if part:
        _parse(archive, part, start)
    readings = {number: reading_of(code) for number, code in codes.items()}
    return {str(style): reading for style, number in enumerate(styles) if (reading := readings.get(number))}


class _Cells:
    """Follows a sheet's XML. Only cells with content count, not the range that the sheet claims."""

    def __init__(self, place: str, readings: dict[str, Reading]) -> None:
        self.readings, self.style = readings, ""
        self.place, self.tag, self.kind = place, "", ""
        self.row = self.column = -1
        self.height = self.width = 0
        self.columns: dict[str, int] = {}
        self.formulas: Marks = {}
        self.texts: Marks = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag
        if tag == "row":
            number = attributes.get("r", "")
            self.row, self.column = int(number) - 1 if number.isdecimal() else self.row + 1, -1
        elif tag == "c":
            self.kind, self.column = attributes.get("t", ""), self.column + 1
            self.style = attributes.get("s", "")
            if reference := _REFERENCE.fullmatch(attributes.get("r", "")):
                if (letters := reference[1]) not in self.columns:
                    digits = enumerate(reversed(letters.upper()))
                    self.columns[letters] = (
                        sum((ord(letter) - 64) * 26**power for power, letter in digits) - 1
                    )
                self.row, self.column = int(reference[2]) - 1, self.columns[letters]
        elif tag in ("v", "is", "f") and self.column >= 0 and self.row >= 0:
            if self.row >= self.height or self.column >= self.width:
                self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
                check_extent(self.place, self.height, self.width)
            if tag == "f" and self.kind != "str":
                self.formulas[self.row, self.column] = ""
        elif tag in ("extLst", "mergeCells", "conditionalFormatting"):
            self.column = -1

    def text(self, text: str) -> None:
        if self.tag == "v" and text.strip():
            if self.kind == "e":
                self.texts[self.row, self.column] = text.strip()
            reading = self.readings.get(self.style) if self.kind in ("", "n") and self.column >= 0 else None
            if reading and self.row >= 0 and _NUMBER.fullmatch(text) and (shown := reading(float(text))):
                self.texts[self.row, self.column] = shown
            if (self.row, self.column) in self.formulas:
                self.formulas[self.row, self.column] = text.strip()


def _survey_open_document(archive: zipfile.ZipFile, place: str) -> None:
    row = column = width = done = height = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width, done, height
        repeats = attributes.get("table:number-rows-repeated") or attributes.get(
            "table:number-columns-repeated"
        )
        count = int(repeats) if repeats and repeats.isdecimal() else 1
        if tag == "table":
            # Every sheet is loaded at once, so their rows are counted together.
            row, done, height = 0, done + height, 0
        elif tag == "table-row":
            row, column = row + count, 0
        elif tag in ("table-cell", "covered-table-cell"):
            column += count
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                height, width = row, max(width, column)
                check_extent(place, done + height, width)

    _parse(archive, "content.xml", start)
