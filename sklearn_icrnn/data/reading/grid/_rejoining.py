"""Names with a comma that were saved without quotation marks, as `1,3-butadiene`."""

import re

from ..._units import parse_unit
from ._sheet import Sheet, clean, listed

_LOCANT = r"(?:\d\d?[a-zEZRSαβ]?|[NOSopmαβγω]|cis|trans)['′’]*"
_LOCANTS = re.compile(rf"(?<![^,(\[ -]){_LOCANT}(?:,{_LOCANT})+(?=\)?-[^\d,])|\([RSEZ](?:,[RSEZ])+\)")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
_HIDDEN = "\x00"
_ROWS_SEEN = 1_000


def rejoin_names(sheet: Sheet, text: str) -> None:
    """Mend a header that has more names than any row has cells, where its commas show how."""
    rows = sheet.rows[:_ROWS_SEEN]
    numeric = [sum(map(bool, map(_NUMBER.fullmatch, row))) * 2 > sum(map(bool, row)) for row in rows]
    top = next((at for at in range(len(rows) - 1) if numeric[at + 1] and any(rows[at])), None)
    if top is None:
        return
    lines = text[:200_000].split("\n")
    for at in range(max(top - 1, 0), top + 2):
        line = lines[sheet.lines[at] - 1] if sheet.lines[at] <= len(lines) else ""
        if '"' in line or not re.search(r"[^\W\deE]", line) or (at > top and _NUMBER.match(line)):
            continue
        filled = _filled_width(rows[at]) - max(_filled_width(row) for row in sheet.rows[at + 1 :] or [[]])
        # Empty cells that the rows do write out belong to names that are whole.
        written = _filled_width(rows[at]) - max(sheet.widths[at + 1 :], default=0)
        for excess in (count for count in (written, filled) if count > 0):
            if names := _rejoined(line.rstrip(", "), excess, is_sure=excess == written):
                sheet.rows[at] = names + [""] * (len(rows[at]) - len(names))
                joined = listed(name for name in names if "," in name)
                sheet.note(f"read {joined} as one name, in spite of the comma.")
                return
        if at == top and written > 0:
            sheet.note(
                f"no row has a cell under {listed(filter(None, rows[at][-written:]))}. If a name holds a "
                "comma, the columns have slipped: put that name in quotation marks."
            )


def _filled_width(row: list[str]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def _rejoined(line: str, excess: int, *, is_sure: bool) -> list[str] | None:
    def hide(match: re.Match[str]) -> str:
        return match[0].replace(",", _HIDDEN)

    def hide_before_unit(match: re.Match[str]) -> str:
        return hide(match) if parse_unit(match[1]) and not re.fullmatch("[A-Z]", match[1]) else match[0]

    line = _LOCANTS.sub(hide, _BRACKETS.sub(hide, line))
    spaced = line.replace(", ", f"{_HIDDEN} ") if re.search(r",\S", line) else line
    numbered = re.sub(r"(?<=\d),(?=\d+ ?[^\W\d]{2})", _HIDDEN, line) if is_sure else line
    for attempt in (line, re.sub(r", ?([^,]+)", hide_before_unit, line), spaced, numbered):
        if attempt.count(_HIDDEN) == excess:
            return [clean(name.replace(_HIDDEN, ",")) for name in attempt.split(",")]
    return None
