"""Powers of ten in headings, as in `t / 10^3 s` and `10^4 [A] / M`."""

import re
from functools import lru_cache

import numpy as np

from ...._typing import Floats
from ..._units import lowered_powers, parse_unit, split_unit
from ..grid._sheet import Sheet, quoted

_POWER = (
    r"(?:10 ?(?:\^|\*\*)((?:[({][-+]?\d\d?[)}])|[-+]?\d\d?)|"
    r"10(-\d\d?)|1[eE]([-+]?\d\d?)|1(0{2,6}))(?![.,]?\d)"
)
_TIMES = r"[x×*·]"
_BEFORE_NAME = re.compile(rf"(?=10 ?[\^*]|1[eE][-+]?\d+ ){_POWER} ?{_TIMES}? ?(?P<rest>[^\W\d].*|\[.*)")
_IN_UNIT = re.compile(
    rf"(?P<name>.*?) ?(?P<open>/ ?\(?|[(\[,_]| in ) ?{_TIMES}? ?{_POWER} ?{_TIMES}?[ _]?(?P<unit>.*?)[)\]]?"
)
_AFTER_UNIT = re.compile(rf"[(\[](?P<unit>[^()\[\]]+?)(?: ?[×*·]| x) ?(?P<power>{_POWER})[)\]]$")
_THOUSANDS = re.compile(r"(?<=[(\[ ])(?:['’]000s?|thousands(?: of)?)(?=[ )\]])")
_AFTER_NAME = re.compile(rf"(?P<name>.+?)(?: ?[×*·]| x|(?<=\])x) ?{_POWER} ?(?P<unit>.*)")


@lru_cache(maxsize=4096)
def split_scale(heading: str) -> tuple[str, float]:
    """The heading without its power of ten, and what the numbers under it must be multiplied by."""
    if len(heading) > 200 or "1" not in (text := _THOUSANDS.sub("10^3", lowered_powers(heading))):
        return heading, 1.0
    text = _AFTER_UNIT.sub(r"× \g<power> (\g<unit>)", text)
    unit = split_unit(heading)[1] or parse_unit(heading)
    if unit and re.match(r"\W*x?\W*1[0eE]", unit.symbol):
        # `10^-3 M` is a unit in its own right.
        return heading, 1.0
    if match := _BEFORE_NAME.fullmatch(text.lstrip("×x ")):
        # Alone in a row of units, `10^3 s` is a unit; `10^3 t` is a quantity.
        sign = 1 if parse_unit(match["rest"]) and not match["rest"].isupper() else -1
        return match["rest"], 10.0 ** (sign * _exponent(match, 0))
    if (match := _IN_UNIT.fullmatch(text)) and (not match["unit"] or parse_unit(match["unit"])):
        plain = f"{match['name']} ({match['unit']})" if match["unit"] else match["name"]
        # `A (100 mM)` is a run's setting.
        timed = (unit := parse_unit(match["unit"])) is not None and unit.kind == "time"
        marked = "/" in match["open"] or re.search(_TIMES, text[len(match["name"]) :])
        if (
            match[6] is None
            or (marked and match["name"][-1:] not in "0123456789")
            or (timed and re.fullmatch("(?i)t|time", match["name"]))
        ):
            return plain.strip(), 10.0 ** _exponent(match, 2)
    if (match := _AFTER_NAME.fullmatch(text)) and (
        not match["unit"] or parse_unit(match["unit"].strip(", "))
    ):
        power, unit = _exponent(match, 1), parse_unit(match["unit"].strip(", "))
        # Authors mean this either way, unless a solidus makes it algebra; but nothing is at 10^3 M.
        if match["unit"].startswith("/") or (
            unit and unit.kind == "molar" and unit.factor == 1 and power > 0
        ):
            power = -power
        elif unit and unit.symbol in ("s", "min"):
            power = abs(power)
        return f"{match['name'].strip()} ({unit.symbol})" if unit else match["name"], 10.0**power
    return heading, 1.0


def scaled(values: Floats, scale: float, heading: str, sheet: Sheet) -> Floats:
    if scale == 1:
        return values
    sheet.note(f"the numbers under {quoted(heading)} were multiplied by {scale:g}.")
    return np.array([float(f"{value * scale:.15g}") for value in values.tolist()])


def _exponent(match: re.Match[str], skipped: int) -> int:
    *written, zeros = match.groups()[skipped : skipped + 4]
    return len(zeros) if zeros else int(next(filter(None, written)).strip("(){}"))
