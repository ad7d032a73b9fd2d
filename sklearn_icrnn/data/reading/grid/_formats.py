"""The number formats of a workbook that change what a stored number means."""

import re
from collections.abc import Callable

from ._sheet import Grouped, Percent, ShortClock, as_clock

Reading = Callable[[float], str | None]

# Those that ECMA-376 numbers without spelling them out in the file.
BUILT_IN = {"3": "#,##0", "9": "0%", "10": "0.00%", "20": "h:mm", "21": "h:mm:ss", "45": "mm:ss"}
# More days than this are a date, of which the format shows only the time.
_LONGEST_DURATION = 10_000


def reading_of(code: str) -> Reading | None:
    """What gives the text of a number in this format; it gives None where the stored value will do."""
    code = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', "", code.lower()).partition(";")[0].strip()
    if "%" in code:
        return lambda value: Percent(repr(value).removesuffix(".0"))
    if code == "#,##0":
        return lambda value: Grouped(int(value)) if value.is_integer() else None
    if re.fullmatch(r"\[?hh?\]?:mm", code):
        return lambda value: _duration(value, ShortClock, 0)
    if re.fullmatch(r"d*[ .:,]*(?:hh?(?::mm?)?(?::ss?)?|mm?:ss?)[.0]*", code):
        # The calendar that such a number would be read in has a day that never was.
        return lambda value: _duration(value, str, 1)
    return None


def _duration(days: float, kind: type[str], least: float) -> str | None:
    return kind(as_clock(round(days * 86_400, 3))) if least <= days < _LONGEST_DURATION else None
