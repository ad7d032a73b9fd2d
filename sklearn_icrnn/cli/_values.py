"""The values that follow flags: counts, `NAME=VALUE` lists, temperatures, times and text files."""

import argparse
import math
import os
import re
from collections.abc import Callable, Collection, Iterable

MAX_TIMES = 1_000_000
EVEN_TIMES = 101
_MAX_TEXT_BYTES = 1_000_000
# A bare temperature under this could be in degrees Celsius.
_PLAINLY_KELVIN = 250.0

ARROW = re.compile(r"->|=>|[⇌⇄↔→⟶]")
# A name may hold commas and equals signs, as `1,2-diol` does; a value may not.
_PAIR = re.compile(r"\s*(\S.*?)\s*=\s*([^=,;\s]+)(?:[,;\s]+|$)")


def count(minimum: int, maximum: float = math.inf, word: str = "") -> Callable[[str], int | str]:
    """An argparse type: a whole number in this range, or `word`."""

    def convert(text: str) -> int | str:
        if word and text == word:
            return text
        if re.fullmatch(r"-?[0-9]{1,18}", text) and minimum <= int(text) <= maximum:
            return int(text)
        span = f"of at least {minimum}" if maximum == math.inf else f"from {minimum} to {maximum}"
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number {span}{word and f', or {word}'}")

    return convert


def positive(text: str) -> float:
    """An argparse type."""
    if not number(text) > 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero, in the data's unit")
    return float(text)


def number(text: str) -> float:
    """NaN unless the text is a finite number."""
    try:
        return float(text) if math.isfinite(float(text)) else math.nan
    except ValueError:
        return math.nan


def amount(text: str, flag: str, name: str) -> float:
    """A concentration."""
    if not number(text) >= 0:
        raise ValueError(f"{flag} gives {text!r} for {name}. Give a number from 0 up, in the data's unit.")
    return float(text)


def pairs(texts: Iterable[str], flag: str, example: str) -> dict[str, str]:
    """The values by name, from texts such as `A=1,B=0.5`."""
    found: dict[str, str] = {}
    for text in texts:
        at = 0
        while at < len(text) or not at:
            if not (pair := _PAIR.match(text, at)):
                raise ValueError(
                    f"Cannot read {flag} {text!r}. Write it as in {flag} {example}, with a point for "
                    "decimals and no units."
                )
            name, at = re.sub(r"""^(["'])(.+)\1$""", r"\2", pair[1]), pair.end()
            if name in found:
                raise ValueError(f"{flag} names {name} twice. Give it once.")
            found[name] = pair[2]
    return found


def names(texts: Iterable[str], known: Collection[str] = ()) -> list[str]:
    """From texts such as `A,B`. A `known` name may hold commas, as `1,2-diol` does."""
    whole = "".join(rf"{re.escape(name)}(?=\s*(?:[,;]|$))|" for name in sorted(known, key=len, reverse=True))
    found = [name.strip() for text in texts for name in re.findall(rf"{whole}[^,;\s][^,;]*", text)]
    return list(dict.fromkeys(found))


def formulas_by_column(texts: Iterable[str], columns: Collection[str]) -> dict[str, str]:
    """From texts such as `total=A + B`, perhaps several with semicolons between them."""
    found: dict[str, str] = {}
    for text in texts:
        for part in (
            [text] if text.rpartition("=")[0].strip() in columns else filter(str.strip, text.split(";"))
        ):
            column, _, formula = (each.strip() for each in part.rpartition("="))
            column = column if column in columns else column.strip("\"'")
            if not (column and formula):
                raise ValueError(f'Cannot read --signals {text!r}. Write it as in --signals "total=A + B".')
            if column in found:
                raise ValueError(f"--signals names {column} twice. Give it once.")
            found[column] = formula
    return found


def kelvin(text: str, flag: str) -> float:
    """From `40C`, `313.15 K`, `104F`, or a bare number that can only be kelvin."""
    digits, unit = re.split(r"(?=[\s°º]*[CKF]?$)", text.strip().upper(), maxsplit=1)
    value, unit = number(digits), unit.strip(" °º")
    if not unit and value <= _PLAINLY_KELVIN:
        raise ValueError(f"{flag} {text} could be Celsius or kelvin. Write {digits}C or {digits}K.")
    value = {"C": value + 273.15, "F": (value + 459.67) / 1.8}.get(unit, value)
    if not value > 0:
        raise ValueError(f"{flag} {text} is not a temperature above absolute zero. Write 40C or 313.15K.")
    return round(value, 9)


def times(text: str) -> list[float]:
    """From `0,5,10` or `FIRST:LAST:STEP`, or a list of both; in order."""
    found: list[float] = []
    for part in re.split(r"[,;\s]+", text.strip(",; ")):
        numbers = [number(each) for each in part.split(":")]
        if len(numbers) not in (1, 3) or any(map(math.isnan, numbers)):
            raise ValueError(
                f"Cannot read --times {text!r}. Give a list such as 0,5,10, or FIRST:LAST:STEP such as "
                "0:60:5, in the model's unit."
            )
        first, last, step = numbers if numbers[1:] else (numbers[0], numbers[0], 1.0)
        if step <= 0 or last < first:
            raise ValueError(f"--times {part} does not go forward. Write FIRST:LAST:STEP, such as 0:60:5.")
        steps = (last - first) / step
        if len(found) + steps > MAX_TIMES:
            raise ValueError(f"--times gives more than the limit of {MAX_TIMES:,} times. Take longer steps.")
        found += [float(f"{first + at * step:.15g}") for at in range(int(steps + 1e-9) + 1)]
    return sorted(found)


def read_text(path: str) -> str:
    """A small text file, in whatever encoding it was saved."""
    from ..data.reading._options import Options
    from ..data.reading.grid._decoding import decode

    with open(path, "rb") as file:
        raw = file.read(_MAX_TEXT_BYTES + 1)
    if len(raw) > _MAX_TEXT_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 MB for a file of reactions. Check the name.")
    try:
        text, _ = decode(raw, path, Options())
    except ValueError:
        raise ValueError(f"{path} is not plain text. Save the reactions as a .txt file, in UTF-8.") from None
    return "\n".join(text.removeprefix("\ufeff").splitlines())


def as_path(text: str) -> str | None:
    """The file that this value names, if it names one."""
    path = os.path.expanduser(text)
    return path if os.path.exists(path) else None
