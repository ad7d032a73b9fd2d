"""What the text above a column says: its name, its unit and the run it belongs to."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from ..._folding import fold
from ..._reactor import FEED
from ..._units import Unit, as_time_unit, is_amount, parse_unit, split_unit
from . import _vocabulary as words
from ._numbers import is_number, unit_in
from ._scales import split_scale

NAMED_TIME, LETTER_TIME, LIKELY_TIME = 3, 2, 1

_CONCENTRATION = r"(?:conc|concn|concentration|konz|konzentration|concentración)"
_WRAPPED = re.compile(
    rf"\[([^\[\]]+)\](?:_?t)?|c ?\((.+)\)|(?i:{_CONCENTRATION})(?:\.? of |[._ ]+)(.+)|"
    rf"(.+?)[_ ]+(?i:{_CONCENTRATION})\.?"
)
# A run named by its conditions, as `0.1 M` or `25 °C`. `4M`, `12c` and `1 (mM)` are numbered compounds.
_SETTING = re.compile(r"-?\d[\d.,]*(?: ?(?:°.|℃|%|[mµμun]M)| [^\s(\[/].*)|\d+[.,]\d+\w+")
_WITH_SETTING = re.compile(r"(.+?)(?: ?\((\d[^()]*)\)|(?: at |[ _,@]+)(\d+ ?(?:°C|℃)|\d\d+C|\d{3} ?K))")


@dataclass(frozen=True)
class Heading:
    """`name` is empty where the text names no species, as in `Concentration (mM)` or `Run 2`."""

    name: str = ""
    unit: Unit | None = None
    run: str = ""
    spread: bool = False
    mean: bool = False
    scale: float = 1.0


@lru_cache(maxsize=4096)
def time_rank(text: str) -> int:
    """How surely this text heads a column of times; 0 if it does not."""
    if not text or len(text) > 80 or is_number(text):
        return 0
    text = split_scale(text)[0]
    name, unit, marked = split_unit(text)
    timed = as_time_unit(unit)
    if (unit is not None and timed is None) or words.OTHER_TIME.fullmatch(fold(name)) or name == "TEMPO":
        return 0
    folded = fold(name)
    if words.TIME.fullmatch(folded):
        return NAMED_TIME
    if folded == "t" and (name != "T" or (timed is not None and unit is timed)):
        return LETTER_TIME
    spelt_out = len(text) > 2 or text in ("hr", "Hr", "wk", "yr")
    bare = parse_unit(text) if spelt_out and not words.SPREAD.fullmatch(folded) else None
    return int(
        bool(words.DATE.fullmatch(folded) or words.MENTIONS_TIME.fullmatch(folded))
        or (bare is not None and bare.kind in ("time", "clock"))
        or (marked and timed is not None and unit is timed and not re.search(r"[(\[/ ]\w\W*$", text))
        or bool(re.fullmatch(r"t(?:\d+|[_.]\w+| ?\(.+\))", name))
    )


def time_unit(*texts: str) -> Unit | None:
    """The unit that any of these cells gives to the column of times under them."""
    for text in (split_scale(text)[0] for text in texts):
        named = fold(text) in ("時間", "시간")
        if not named and (unit := as_time_unit(split_unit(text)[1] or parse_unit(text))):
            return unit
    return None


def is_temperature(name: str, unit: Unit | None) -> bool:
    return bool(words.TEMPERATURE.fullmatch(fold(name))) or (unit is not None and unit.kind == "temperature")


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    if len(text) > 200:
        return Heading(text)
    plain, scale = split_scale(text)
    if scale != 1:
        return replace(parse_heading(plain), scale=scale)
    if words.NUMBERED_REPLICATE.fullmatch(fold(text)):
        return Heading()
    if _SETTING.fullmatch(text) and unit_in(text) is not None:
        return Heading(run=text)
    name, unit = _name_and_unit(text)
    if words.BARE_DOSE.fullmatch(text):
        return Heading(text)
    if dose := words.DOSE.fullmatch(name):
        return Heading(f"dose {_unwrap(dose[1])}", unit)
    if (feed := FEED.fullmatch(name) or words.IN_FEED.fullmatch(name)) and not words.VALUE.fullmatch(
        fold(feed[1])
    ):
        return Heading(f"feed {_unwrap(feed[1])}", unit)
    run = ""
    if match := words.RUN_SUFFIX.fullmatch(name):
        name, run = match[1], match[2]
    elif (match := words.RUN_PREFIX.fullmatch(name)) and not re.search(r"[=°]", name):
        run, name = match[1], match[2]
    elif words.NUMBERED_RUN.fullmatch(fold(name)):
        return Heading(unit=unit, run=name)
    elif (match := _WITH_SETTING.fullmatch(name)) and unit_in(match[2] or match[3]):
        name, run = match[1], match[2] or match[3]
    elif match := words.REPLICATE_SUFFIX.fullmatch(name):
        name = match[1]
    if words.MENTIONS_SPREAD.fullmatch(fold(name)):
        return Heading(name, unit, run, spread=True)
    mean = bool(words.MEAN.fullmatch(fold(name)))
    if match := words.MEAN_AFFIX.fullmatch(name):
        name, mean = match[1] or match[2], True
    if unit is None:
        name, unit = _name_and_unit(name)
    if words.VALUE.fullmatch(fold(name)) or words.MEAN.fullmatch(fold(name)):
        return Heading("", unit, run, mean=mean)
    return Heading(_unwrap(name), unit or _signal_unit(name), run, mean=mean)


def _signal_unit(name: str) -> Unit | None:
    """A heading such as `A peak area` or `Abs 340` keeps its name, but says what its numbers are."""
    if (match := words.RAW_SIGNAL.search(name.replace("_", " "))) is None:
        return None
    symbol = "absorbance" if match["light"] else "area %" if "%" in name else match["peak"].lower()
    return Unit(symbol, symbol)


def _name_and_unit(text: str) -> tuple[str, Unit | None]:
    """A unit is split off only where it suits the name: `Pd/C`, `ester (S)` and `isomer M` are names."""
    name, unit, marked = split_unit(text)
    if unit is None:
        return name, None
    if unit.kind == "temperature":
        hot = (
            words.TEMPERATURE.fullmatch(fold(name))
            or fold(name) in ("t", "θ", "ϑ")
            or re.search("[°℃º]", text)
        )
        return (name, unit) if hot else (text, None)
    if unit.kind in ("time", "clock") or fold(name) == "dose":
        return text, None
    doubtful = unit.kind in ("au", "od", "eq") or (
        text.endswith(" M") and name[-1].islower() and len(name) > 4
    )
    return (text, None) if doubtful and not marked and not words.VALUE.fullmatch(fold(name)) else (name, unit)


def _unwrap(name: str) -> str:
    match = _WRAPPED.fullmatch(name)
    return _unwrap(next(filter(None, match.groups())).strip()) if match else name


def parse_outer(text: str, own: Heading) -> Heading:
    """A cell above or below the row of names, where a bare unit or statistic is no species."""
    plain, scale = split_scale(text)
    if scale != 1:
        return replace(parse_outer(plain, own), scale=scale)
    if words.SIGNAL.fullmatch(fold(text).removesuffix("s")) and own.name:
        return Heading(unit=_signal_unit(text.removesuffix("s")) or Unit("signal", "signal"))
    if own.name and words.BOUND.fullmatch(fold(text)) and not time_rank(own.name):
        return Heading(spread=True)
    unit = parse_unit(text) if text else None
    hot = is_temperature(own.name, None) or own.name == "T"
    if unit is not None and (hot or not re.fullmatch("[A-LN-Z]", text)):
        return Heading(unit=unit if hot or is_amount(unit) or unit.kind in ("other", "temperature") else None)
    if words.SPREAD.fullmatch(fold(text)):
        return Heading(spread=True)
    if re.fullmatch(r"\W*|[(\[].*[)\]]", text) and not re.fullmatch(r"\[\w.*\]", text):
        return Heading()
    heading = parse_heading(text)
    return replace(heading, name="") if time_rank(text) >= LETTER_TIME else heading


def stated_temperature(text: str, *, is_label: bool) -> tuple[float, str] | None:
    """The one temperature in a title such as `Temperature: 25 °C`, or in a run's name such as `40C`."""
    number = r"(?<![\w.,])(-?\d+(?:[.,]\d+)?)"
    text = text[:300].replace("_", " ")
    found = re.findall(rf"{number} ?(°\s?[CF]|℃|ºC|deg ?C)(?![\w/])", text)
    if is_label or re.search(r"\b(?:[Tt]emp\w*|T ?[=:])", text):
        found += re.findall(r"(?<![\w.,])(\d{2,3}(?:[.,]\d+)?) ?(C)\b", text)
        found += re.findall(r"(?<![\w.,])(\d{3,4}(?:[.,]\d+)?) ?(K)\b", text)
        found += [pair[::-1] for pair in re.findall(r"[(\[/] ?(°C|K)[)\]]?[ :=]+(\d+(?:[.,]\d+)?)", text)]
    if len(set(found)) != 1 or re.search(r"(?i)column|oven|inject|detector|stor|quench|dried", text):
        return None
    unit = parse_unit(found[0][1])
    return (float(found[0][0].replace(",", ".")), unit.symbol) if unit else None
