"""From a column of numbers, durations, clock times or dates to times."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._typing import Floats
from ..._units import Unit, as_time_unit, parse_unit
from .._questions import AmbiguityError
from ..grid._sheet import ShortClock, quoted
from ._mending import with_marks
from ._numbers import NumberReader, is_number, unit_in

DAY = 86_400.0

DateParts = tuple[int, int, int, bool, str]

_CLOCK = re.compile(
    r"(-?)(?:(\d+)(?:\.| ?d(?:ays?)?,? ))??(\d+):(\d\d?)(?::(\d\d?))?([.,]\d+)? ?(?:([ap])\.?m\.?|uhr|h)?",
    re.I,
)
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+\.?|['\"]) ?")
_DATE = re.compile(r"(\d{1,4})([-/.年]) ?(\d\d?|[^\W\d]{3,9})\.?[-/.月] ?(\d{1,4})日?(?:[ T,_]+(.+))?")
_SPELT_DATE = re.compile(
    r"(?:(\d\d?)\.? ?([^\W\d]{3,9})\.?|([^\W\d]{3,9})\.? (\d\d?)\b),? ?(\d{4})(?:[ ,:]+(.+))?"
)
_MONTH = (
    r"(?:jan(?:uary?)?|feb(?:ruary?)?|m[aä]r(?:ch|z)?|mrz|apr(?:il)?|ma[yi]|jun[ei]?|jul[yi]?|aug(?:ust)?|"
    r"sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)"
)
_YEARLESS = re.compile(
    rf"(?:(\d\d?)[-./ ]*({_MONTH})\.?|({_MONTH})[-. ]+(\d\d?)|(\d\d?)\.(\d\d?)\.)(?:[ ,]+(\d+:.+))?", re.I
)
# A weekday and the `th` of `28th` add nothing.
_TRIMMINGS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(?:st|nd|rd|th)(?: of)?\b", re.I
)
_PREFIX = re.compile(r"^[tT][ _]?=? ?(?=\d)")
_ZONE = re.compile(r" ?(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d))$")
_MONTHS = (
    "jan|ene|gen fe[bv]|fév m[aä]r|mrz a[pbv]r ma[yig] jun|juin|giu jul|juil|lug aug|ao[uû]|"
    "ago se[pt] o[ckt]t nov d[eéi][cz]"
)


@dataclass
class Times:
    """`origin` is "own" for elapsed times, "day" for times of day and "calendar" for dates."""

    values: Floats
    unit: Unit | None
    origin: str = "own"


def is_time(cell: str) -> bool:
    if is_number(bare := _PREFIX.sub("", cell)):
        # A title such as `40 °C` or `0.1 M` may stand in the column of times.
        unit = None if bare[-1].isdigit() else unit_in(bare)
        return unit is None or (as_time_unit(unit) is not None and not bare.endswith("M"))
    return is_clock(cell) or is_date(cell) or _duration(cell) is not None


def names_a_time(cell: str) -> bool:
    """Whether a sample's label is a time on its face, as `t10` or `2 h` is and `10` is not."""
    return bool(_PREFIX.match(cell) and is_time(cell)) or _duration(cell) is not None


def is_clock(cell: str) -> bool:
    return ":" in cell and _CLOCK.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return _date_parts(cell) is not None


def _duration(cell: str) -> float | None:
    """Seconds in text such as `1 h 30 min`, `1h30`, `5'` or `day 3`."""
    if len(cell) > 40:
        return None
    cell = re.sub(r"^(\d+ ?h ?\d\d)$", r"\1 min", _PREFIX.sub("", cell))
    cell = re.sub(r"^(day|tag|jour|week) ?(\d+)$", r"\2 \1", cell, flags=re.IGNORECASE)
    if not cell or _PART.sub("", cell):
        return None
    seconds = 0.0
    for number, word in _PART.findall(cell):
        unit = as_time_unit(parse_unit({"'": "min", '"': "s"}.get(word, word)))
        if unit is None:
            return None
        seconds += float(number.replace(",", ".")) * unit.factor
    return seconds


def _month(word: str) -> int | None:
    if word.isdecimal():
        return int(word)
    return next((n for n, start in enumerate(_MONTHS.split(), 1) if re.match(start, word.lower())), None)


def _date_parts(cell: str) -> DateParts | None:
    """Year (0 if there is none), month, day, whether those two may be swapped, and the time of day."""
    cell = _TRIMMINGS.sub("", cell)
    if match := _DATE.fullmatch(cell):
        first, mark, middle, last, clock = match.groups("")
        year, day = (first, last) if len(first) == 4 else (last, first)
        month, swappable = _month(middle), len(first) < 4 and middle.isdecimal() and mark != "."
    elif match := _SPELT_DATE.fullmatch(cell):
        year, day, clock = match[5], match[1] or match[4], match[6] or ""
        month, swappable = _month(match[2] or match[3]), False
    elif match := _YEARLESS.fullmatch(cell):
        month, clock = _month(match[2] or match[3] or match[6]), match[7] or ""
        timed = not clock or is_clock(clock)
        return (0, month, int(match[1] or match[4] or match[5]), False, clock) if month and timed else None
    else:
        return None
    if month is None or len(year) not in (2, 4) or (clock and not is_clock(_ZONE.sub("", clock))):
        return None
    return int(year) + (2000 if len(year) == 2 else 0), month, int(day), swappable, clock


def _clock_seconds(cell: str, minutes_first: bool = False) -> float:
    match = _CLOCK.fullmatch(cell)
    assert match is not None
    sign, days, first, second, third, fraction, half = match.groups("")
    hours = int(first) % 12 + (12 if half.lower() == "p" else 0) if half else int(first)
    part = float(fraction.replace(",", ".") or 0)
    if not third and (minutes_first or fraction):
        seconds = hours * 60 + int(second) + part
    else:
        seconds = hours * 3600 + int(second) * 60 + int(third or 0) + part
    return (-1 if sign else 1) * (seconds + int(days or 0) * DAY)


def read_times(
    cells: Sequence[str], rows: Sequence[int], heading: str, unit: Unit | None, numbers: NumberReader
) -> Times:
    """The times in these cells, each of which is empty or passes `is_time`."""
    cells = [_PREFIX.sub("", cell) if cell[:1] in "tT" else cell for cell in cells]
    sheet, filled = numbers.sheet, [cell for cell in cells if cell]
    stated = unit if unit is not None and unit.kind == "time" else None
    if all(map(is_number, filled)):
        values, stated, _ = numbers.read(cells, rows, heading, stated, times=True)
        return Times(with_marks(numbers, cells, rows, heading, values), as_time_unit(stated))
    dated, clocked = any(map(is_date, filled)), any(map(is_clock, filled))
    for cell, row in zip(cells, rows, strict=True):
        fits = (
            is_date(cell) if dated else is_clock(cell) if clocked else stated or _duration(cell) is not None
        )
        if cell and not fits and (dated or cell != "0"):
            problem = (
                f"{quoted(cell)} is written differently from the other times. Write them all in one way."
            )
            raise sheet.error(row, heading, problem)
    if dated:
        seconds, origin = _dates(cells, rows, heading, numbers), "calendar"
        stated = stated or parse_unit("min" if any(":" in cell for cell in filled) else "d")
    elif clocked:
        seconds, origin = _clocks(cells, heading, unit, numbers)
    else:
        if stated is None and all(re.match(r"[^\W\d]{3}", cell) for cell in filled):
            stated = parse_unit("d")
        spelt = [_duration(cell) for cell in cells]
        bare = [cell if value is None else "" for cell, value in zip(cells, spelt, strict=True)]
        seconds = numbers.read(bare, rows, heading, stated, times=True)[0] * (stated.factor if stated else 1)
        seconds, origin = np.where(np.isnan(seconds), np.array(spelt, dtype=float), seconds), "own"
    stated = stated or Unit("min", "time", 60)
    since = "" if origin == "own" else " since each experiment's first reading"
    sheet.note(
        f"times such as {quoted(filled[-1])} in {quoted(heading)} were converted to {stated.symbol}{since}."
    )
    return Times(seconds / stated.factor if origin == "own" else seconds, stated, origin)


def _without_false_hours(
    cells: Sequence[str], heading: str, chosen: str | None, symbol: str, numbers: NumberReader
) -> Sequence[str]:
    """A spreadsheet turns the 2:30 of a stopwatch into 2:30:00."""
    filled = [cell for cell in cells if cell not in ("", "0")]
    if (chosen or symbol) != "mm:ss" or not all(re.fullmatch(r"\d+:\d\d:00", cell) for cell in filled):
        return cells
    typed_short = any(isinstance(cell, ShortClock) for cell in filled)
    if not typed_short and all(int(cell.partition(":")[0]) == 0 for cell in filled):
        return cells
    if not typed_short and not chosen:
        raise AmbiguityError(
            f"{numbers.sheet.place}: {quoted(heading)} says minutes and seconds, but its times, such as "
            f"{quoted(filled[-1])}, are whole minutes, as when a spreadsheet takes 2:30 for 2:30:00. "
            "Say what their first two parts are: "
            f"{numbers.options.spell('time_format', 'mm:ss', 'h:mm')}.",
            "time_format",
            ("mm:ss", "h:mm"),
        )
    numbers.sheet.note(
        f"{quoted(filled[-1])} in {quoted(heading)} was read as {filled[-1][:-3]}, in minutes and seconds."
    )
    return [cell.removesuffix(":00") for cell in cells]


def _clocks(
    cells: Sequence[str], heading: str, unit: Unit | None, numbers: NumberReader
) -> tuple[Floats, str]:
    options, symbol = numbers.options, unit.symbol if unit else ""
    chosen = options.time_format if options.time_format in ("h:mm", "mm:ss") else None
    cells = _without_false_hours(cells, heading, chosen, symbol, numbers)
    short = [cell for cell in cells if re.fullmatch(r"\d+:\d\d?", cell)]
    # Stopwatches go from 59:30 to 1:00:00, and no time of day is early enough to be 0:00.
    stopwatch = any(cell.count(":") == 2 for cell in cells) or symbol in ("mm:ss", "s")
    stopwatch |= symbol == "min" and any(int(cell.split(":")[0]) == 0 for cell in short)
    minutes_first = chosen == "mm:ss" if chosen else stopwatch
    if short and not chosen and symbol not in ("h:mm", "mm:ss", "h"):
        used, other = ("minutes and seconds", "h:mm") if minutes_first else ("hours and minutes", "mm:ss")
        numbers.sheet.note(
            f"{quoted(short[-1])} in {quoted(heading)} was read as {used}; "
            f"if that is wrong, give {options.spell('time_format', other)}."
        )
    seconds = np.array(
        [_clock_seconds(cell, minutes_first) if is_clock(cell) else float(cell or "nan") for cell in cells]
    )
    known = seconds[~np.isnan(seconds)]
    passes_midnight = known[0] >= 3600 and bool((np.diff(known) < -DAY / 2).any())
    elapsed = (
        (known.min() < 3600 and not passes_midnight) or known.max() > DAY or (minutes_first and bool(short))
    )
    return seconds, "own" if elapsed or "elapsed" in heading.lower() else "day"


def _with_years(parts: list[DateParts | None], heading: str, numbers: NumberReader) -> list[DateParts | None]:
    """Dates without a year follow one another. Only 29 February makes it a leap year."""
    if not any(part and part[0] == 0 for part in parts):
        return parts
    year, previous, years = 0, 0, []
    for part in parts:
        # Time may also start again for another run, but then it goes back by less than half a year.
        step = part[1] - previous if part and previous else 0
        year += (step < -6) - (step > 6 and year > 0)
        previous = part[1] if part else previous
        years.append(year)
    leap = [own for own, part in zip(years, parts, strict=True) if part and part[1:3] == (2, 29)]
    first = next((part[0] for part in parts if part and part[0]), 2024 - leap[0] if leap else 2021)
    numbers.sheet.note(
        f"the dates in {quoted(heading)} have no year"
        + ("." if leap else ", so February was given 28 days; add the year if it had 29.")
    )
    return [part and (part[0] or first + own, *part[1:]) for own, part in zip(years, parts, strict=True)]


def _dates(cells: Sequence[str], rows: Sequence[int], heading: str, numbers: NumberReader) -> Floats:
    """Seconds on the calendar. 01/02/2024 is read only where its order is proved or harmless."""
    options, parts = numbers.options, [_date_parts(cell) for cell in cells]
    parts = _with_years(parts, heading, numbers)
    orders = (
        [options.time_format]
        if options.time_format in ("day-first", "month-first")
        else ["day-first", "month-first"]
    )
    readings, failed = [], 0
    for order in orders:
        seconds = np.full(len(cells), np.nan)
        for index, part in enumerate(parts):
            if part is None:
                continue
            year, month, day, swappable, clock = part
            try:
                swap = swappable and order == "month-first"
                days = (
                    datetime.date(year, day, month) if swap else datetime.date(year, month, day)
                ).toordinal()
            except ValueError:
                failed = max(failed, index)
                break
            seconds[index] = (days - 730_000) * DAY + (_clock_seconds(_ZONE.sub("", clock)) if clock else 0)
            if (zone := _ZONE.search(clock)) and zone[1]:
                seconds[index] -= int(zone[1] + "1") * (int(zone[2]) * 3600 + int(zone[3]) * 60)
        else:
            readings.append(seconds - np.nanmin(seconds))
    if not readings:
        problem = (
            f"{quoted(cells[failed])} is not a date when read {' or '.join(orders)} like the rest. "
            "Correct it."
        )
        raise numbers.sheet.error(rows[failed], heading, problem)
    if len(differing := np.flatnonzero(np.abs(readings[0] - readings[-1]) > 0)):
        raise numbers.sheet.question(
            rows[differing[0]],
            heading,
            f"{quoted(cells[differing[0]])} may give the day or the month first. "
            f"Give {options.spell('time_format', *orders)}.",
            "time_format",
            *orders,
        )
    return readings[0]
