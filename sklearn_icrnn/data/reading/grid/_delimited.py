"""From the text of a CSV, TSV or TXT file to a grid."""

import csv
import io
import re
from collections import Counter

from ..._limits import MAX_ROWS
from ..._units import parse_unit
from .._options import SEPARATOR_NAMES, Options
from ._decoding import decode
from ._rejoining import rejoin_names
from ._sheet import MAX_COLUMNS, SPARE_ROWS, Sheet, check_extent, clean

# In order of trust: a comma may also be a decimal mark, and a space may also be part of a name.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 400
_HEAD_BYTES = 2_000_000
_HAS_NUMBER = re.compile(rb'(?<![^,;\t |"])[-+]?[\d.:]+(?![^,;\t\r |"])')
_NUMERIC = re.compile(
    r"[-+−<]?(?:\d[\d:/-]*|(?:\d+(?:[.,' ]\d{3})*)?[.,]\d+|\d{1,3}(?:[.,' ]\d{3})+)(?:[eE][-+]?\d+)?"
)
_DECORATION = re.compile(r"(?:```|~~~)\w*|[|+: ]*[-=]{3}[-=|+: ]*")
_WORD = re.compile(r'"[^"]*"|\S+')


def read_delimited(raw: bytes, place: str, name: str, options: Options) -> Sheet:
    """The grid of a text file."""
    check_size(raw, place)
    text, notes = decode(raw, place, options)
    text = (
        text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\x00", "").replace("\r\n", "\n").replace("\r", "\n")
    )
    if not text.strip():
        raise ValueError(f"{place} is empty. Save or export it again.")
    if re.match(r"\s*(?:<[?!a-zA-Z]|\{\s*\"|\[\s*\{|\{\\rtf)", text):
        raise ValueError(f"{place} holds HTML, XML, RTF or JSON, not a plain table. Save it as CSV or .xlsx.")
    separator = SEPARATOR_NAMES.get(options.separator or "", options.separator)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    text = _unwrapped(text)
    separator = separator or _detect(text)
    if '"' in text:
        text = _with_ditto_marks(text, separator)
    height = text.count("\n") + 1
    if separator != " ":
        check_extent(place, height, text.count(separator) // height + 1)
    rows, lines = (
        _split_at_spaces(text, place, options) if separator == " " else _split(text, separator, place)
    )
    widths = [len(row) for row in rows]
    width = max(widths, default=0)
    check_extent(place, len(rows), width)
    for row in rows:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
    sheet = Sheet(place, name, rows, lines, separator, notes, widths=widths)
    if separator == ",":
        rejoin_names(sheet, text)
    return sheet


def check_size(raw: bytes, place: str) -> None:
    """Refuse too many rows or columns from the bytes alone."""
    ending = max((b"\n", b"\r"), key=raw.count)
    height = raw.count(ending) + 1
    head = raw[:_HEAD_BYTES].split(ending, SPARE_ROWS)[:SPARE_ROWS]
    if height > MAX_ROWS:
        margins = head + raw[-_HEAD_BYTES:].split(ending)[-SPARE_ROWS:]
        height -= sum(not _HAS_NUMBER.search(line.replace(b"\0", b"")) for line in margins)
        if height > MAX_ROWS:
            raise ValueError(
                f"{place} has {height:,} rows; the limit is {MAX_ROWS:,}. Thin out the time points."
            )
    # A comma may be a decimal mark, and so counts only where nothing else separates the cells.
    widths = (
        line.count(b"\t") or line.count(b";") or line.count(b",") for line in head if len(line) > MAX_COLUMNS
    )
    if (width := max(widths, default=0) + 1) > MAX_COLUMNS:
        check_extent(place, height - raw.endswith((b"\n", b"\r")), width)


def _with_ditto_marks(text: str, separator: str) -> str:
    """Quotation marks that only ever stand alone in their cells were typed by hand, and open nothing."""
    edge = rf"[^{re.escape(separator)}\n]"
    marked = re.sub(rf'"(?<!{edge}")(?!{edge})', "〃", text)
    return text if '"' in marked else marked


def _unwrapped(text: str) -> str:
    """Undo what a spreadsheet does when it opens a CSV file into one column and saves it again."""
    head = [line for line in text[:20_000].split("\n")[:-1] or [text] if line.strip()]
    if all(re.fullmatch(r"[^;,]*,[^;]*;+", line) for line in head):
        text, head = re.sub(r"(?m)(?<!;);+$", "", text), [line.rstrip(";") for line in head]
    if all(re.fullmatch(r'"(?:[^"]|"")*"', line) for line in head):
        return re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
    return text


def _detect(text: str) -> str:
    """The separator that leaves the most lines with nothing but whole numbers and words in their cells."""
    head = text[:200_000].split("\n")[:_SAMPLE_LINES]
    lines = [line[:2000] for line in head if re.search(r"\d", line)]
    scores = {}
    for separator in _SEPARATORS:
        scores[separator] = 0.0
        for line in lines:
            cells = _WORD.findall(line) if separator == " " else next(csv.reader([line], delimiter=separator))
            cells = [clean(cell).strip('"') for cell in cells if cell.strip()]
            numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
            if separator == " " and any(cell[-1:] in (",", ";") or parse_unit(cell) for cell in cells):
                numbers = 0
            if len(cells) > 1:
                scores[separator] += numbers / len(cells) + 0.01
    widely_used = [mark for mark in "\t;|" if scores[mark] >= 0.3 * len(lines) > 0]
    best = max(widely_used or _SEPARATORS, key=lambda separator: scores[separator])
    # "0,5 1,25" splits into numbers either way; then the header, which has no comma, decides.
    named = [line for line in head if line.strip() and not re.match(r"\s*[-\d]", line)]
    if best == "," and scores[" "] >= 0.9 * scores[","] and not any("," in line for line in named):
        return " "
    return best if scores[best] else ","


def _split(text: str, separator: str, place: str) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, lines, start = [], [], 1
    try:
        for row in reader:
            joined = "".join(row)
            if reader.line_num - start > 1 and joined.count(separator) >= reader.line_num - start > 0:
                spilt = joined.split("\n")[1:]
                if any(
                    re.match(rf"[^{re.escape(separator)}]*{re.escape(separator)}\s*\d", line)
                    for line in spilt
                ):
                    raise csv.Error
            elif reader.line_num > start and re.search(rf"\n[\d.]+{re.escape(separator)}[\d.]+", joined):
                raise csv.Error
            if not (joined.isascii() and joined.isprintable()) or " " in joined or "'" in joined:
                row = [clean(cell) for cell in row]
            if len(row) == 1 and _NUMERIC.match(row[0]) is None and _DECORATION.fullmatch(row[0]):
                row = []
            rows.append([] if "---" in joined and separator == "|" and _DECORATION.fullmatch(joined) else row)
            lines.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"{place}, row {start}: a quotation mark is never closed, or a cell is far too long. "
            "Correct that row."
        ) from None
    return rows, lines


def _split_at_spaces(text: str, place: str, options: Options) -> tuple[list[list[str]], list[int]]:
    lines = ["" if _DECORATION.fullmatch(line.strip()) else line for line in text.split("\n")]
    check_extent(place, len(lines), len(max(lines, key=len).split(maxsplit=MAX_COLUMNS)))
    rows = [[clean(word.strip('"')) for word in _WORD.findall(line)] for line in lines]
    numeric = [sum(bool(_NUMERIC.fullmatch(cell)) for cell in row) * 2 > len(row) for row in rows]
    widths = Counter(len(row) for row, holds_numbers in zip(rows, numeric, strict=True) if holds_numbers)
    width = max(widths, default=0)
    full = next(
        (line for line, row, n in zip(lines, rows, numeric, strict=True) if n and len(row) == width), ""
    )
    spans = [word.span() for word in _WORD.finditer(full)]
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if not numeric[index]:
            rows[index] = _heading_cells(line, row, width)
        elif len(row) < width:
            if (placed := _by_position(line, spans) if "  " in full else None) is None:
                raise ValueError(
                    f"{place}, row {index + 1}: has {len(row)} values where others have {width}, "
                    "and spaces do not "
                    f"show which is missing. Write NA in each gap, or give {options.spell('separator', ',')} "
                    "if spaces are not the separator."
                )
            rows[index] = placed
    return rows, list(range(1, len(rows) + 1))


def _heading_cells(line: str, words: list[str], width: int) -> list[str]:
    """A line of text as cells, with units kept beside their names."""
    if words[:1] in (["#"], ["%"], ["//"]):
        words, line = words[1:], line.lstrip("#%/ ")
    if len(words) <= width:
        return words
    if len(wide := re.split(r"\s{2,}", line.strip())) == width:
        return [clean(cell) for cell in wide]
    joined = re.findall(r"\S+(?:\s+/\s+\S+|\s+\([^()]*\))?", line)
    if len(joined) > width:
        joined = re.findall(r"\S+(?:\s+/\s+\S+|\s+\([^()]*\)|\s+\[[^\[\]]*\])?", line)
    return [clean(cell) for cell in (joined if len(joined) == width else words)]


def _by_position(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """The words of a line, each under the one column of an aligned table that it overlaps."""
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        under = [
            index for index, (start, end) in enumerate(spans) if word.start() < end and start < word.end()
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = clean(word[0])
    return cells
