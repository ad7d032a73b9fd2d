"""Units: telling them from the names they follow, and converting between them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ._folding import fold


@dataclass(frozen=True)
class Unit:
    """Units of the same `kind` convert by their `factor`."""

    symbol: str
    kind: str
    factor: float = 1.0


# Without a unit, reactions under 150 are run in °C and over 250 in kelvin; between the two, either is common.
SURELY_CELSIUS = 150.0
SURELY_KELVIN = 250.0

_SPELLINGS = {
    Unit("fs", "time", 1e-15): "fs",
    Unit("ps", "time", 1e-12): "ps",
    Unit("ns", "time", 1e-9): "ns",
    Unit("µs", "time", 1e-6): "µs us µsec usec microseconds",
    Unit("ms", "time", 1e-3): "ms msec millisecond milliseconds мс",
    Unit("s", "time"): "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos secondi "
    "с сек 秒 초",
    Unit("ks", "time", 1e3): "ks",
    Unit("min", "time", 60): "min mins mn minute minutes minuten minuto minutos minuti minuter minut мин хв "
    "分 分钟 分鐘 분",
    Unit("h", "time", 3600): "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur timmar "
    "godz ч час часы 小时 小時 時間 시간",
    Unit(
        "d", "time", 86400
    ): "d day days tag tage j jour jours dia dias giorni dag dagen dagar dni сут дни 天 日 일",
    Unit("week", "time", 604800): "wk week weeks woche wochen semaines semanas",
    Unit("month", "time", 2629800): "month months monate mois meses",
    Unit("year", "time", 31557600): "yr year years jahr jahre ans años",
    Unit("°C", "temperature"): "°c ℃ ºc ˚c °с degc degreec degreesc celsius °celsius",
    Unit("K", "temperature"): "kelvin °k",
    Unit("°F", "temperature"): "°f ℉ degf fahrenheit",
    Unit("h:mm", "clock"): "h:mm hh:mm h:min h:m",
    Unit("mm:ss", "clock"): "mm:ss m:ss min:s min:sec min:sek min:ss m:s mmss",
    Unit("h:mm:ss", "clock"): "h:mm:ss hh:mm:ss h:m:s h:min:s",
}


def _key(spelling: str) -> str:
    """The colon stays, or `m:s` would be `ms`."""
    return ":".join(fold(part).replace(" ", "") for part in spelling.rstrip(":").split(":"))


_NAMED = {_key(word): unit for unit, words in _SPELLINGS.items() for word in words.split()}
_DEGREES = {"C": "°C", "K": "K", "F": "°F", "С": "°C", "К": "K"}
_PREFIXES = {"": 1.0, "k": 1e3, "d": 1e-1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_LITRES = {"l": 1.0, "dm3": 1.0, "dl": 0.1, "ml": 1e-3, "cm3": 1e-3, "ul": 1e-6, "m3": 1e3}
_RUSSIAN = {"ммоль": "mmol", "мкмоль": "umol", "моль": "mol", "мкг": "ug", "мг": "mg", "мк": "u", "мл": "ml"}
_RUSSIAN |= {"м": "m", "г": "g", "л": "l"}
_PER_VOLUME = re.compile(r"([kmunpf]?)(mol|g)e?s?(?:/([dmu]?l|[dc]?m3)|([dmu]?l)-1|([dc]?m)-3)")
_POWER = re.compile(r"[x×*]?(?:10\^?\(?(-\d{1,2})\)?|10\^(\d{1,2})|1e(-?\d{1,2}))[x×*]?(\D.*)")
_AMOUNT = re.compile(
    r"(?:mol|wt|w/w|v/v|vol|area|at|mass)?%(?:ar|w/w|v/v|area|ofapplied|applied)?|percent|pp[mbt]v?|au|arbu(?:nits?)?|"
    r"mau|counts?|cps|rfu|od|eq|equiv|[munk]?(?:mol|g)/k?g|[mun]?(?:mol|g)kg-1|molec(?:ules?)?(?:/cm3|cm-3)|cm-3|"
    r"(?:cfu|cells|u)/m?l|molefraction"
)
_OTHER = re.compile(r"[mu]l|rpm|[mu]g|[km]?pa|m?bar|atm|torr|psi|mv|ml/min|[mu]s/cm")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# What becomes of a degree sign in the wrong code page, or on a keyboard without one.
_SPOILT_DEGREE = re.compile(r"(?:[Â¬]?[°º¡∞ø?*^\ufffd]+|ï¿½|\^?o|deg\.? ?) ?(?=[CF]$)")
_JOINT = re.compile(r"\s*[/,]\s*|\s+(?:in|en|em)\s+|[\s_.]+")


def lowered_powers(text: str) -> str:
    """`10⁻³` as `10^-3`."""
    return re.sub("(?<=10)[⁰¹²³⁴-⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text).replace(
        "−", "-"
    )


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that this text spells, with or without brackets."""
    if len(text) > 40:
        return None
    text = re.sub(r"^(?:/|in )\s*", "", text.strip())
    if text[:1] in "([" and text[-1:] in ")]":
        text = text[1:-1].strip()
    text = text.replace("Âµ", "µ").replace("Î¼", "µ")
    if spoilt := _SPOILT_DEGREE.match(text):
        text = text[spoilt.end() :]
    if text in _DEGREES:
        return Unit(_DEGREES[text], "temperature")
    if named := _NAMED.get(_key(text)):
        return named
    plain = (
        unicodedata.normalize("NFKC", lowered_powers(text))
        .lower()
        .replace("μ", "u")
        .translate({0x2212: "-", 0x2013: "-"})
    )
    plain = re.sub(r"[\s.·⋅{}]", "", plain)
    for russian, latin in _RUSSIAN.items():
        plain = plain.replace(russian, latin)
    if (power := _POWER.fullmatch(plain)) and (base := _concentration(power[4], text)):
        return Unit(text, base.kind, base.factor * 10.0 ** int(power[1] or power[2] or power[3]))
    return _concentration(plain, text)


def _concentration(plain: str, text: str) -> Unit | None:
    plain = plain.replace("^", "").replace("*", "").replace("micro", "u").replace("milli", "m")
    if molar := re.fullmatch(r"([munpf]?)m(?:olar)?", plain):
        return Unit(molar[1].replace("u", "µ") + "M", "molar", _PREFIXES[molar[1]])
    if per := _PER_VOLUME.fullmatch(plain):
        litres = _LITRES[per[3] or per[4] or per[5] + "3"]
        return Unit(text, "molar" if per[2] == "mol" else "mass", _PREFIXES[per[1]] / litres)
    if moles := re.fullmatch(r"([munp]?)mol", plain):
        return Unit(text, "moles", _PREFIXES[moles[1]])
    if _AMOUNT.fullmatch(plain):
        return Unit(text, plain.replace("percent", "%"))
    return Unit(text, "other") if _OTHER.fullmatch(plain) else None


def is_amount(unit: Unit | None) -> bool:
    """Whether a species can be measured in this unit."""
    return unit is not None and unit.kind not in ("time", "clock", "temperature", "other")


def as_time_unit(unit: Unit | None) -> Unit | None:
    """The unit of a column that is known to hold times, where `m` means minutes."""
    if unit is not None and unit.symbol == "M":
        return parse_unit("min")
    return unit if unit is not None and unit.kind in ("time", "clock") else None


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, Unit | None, bool]:
    """The name, the unit, and whether brackets or a solidus set the unit apart beyond doubt."""
    if len(heading) > 200:
        return heading, None, False
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        inner = match[2] or match[3] or match[4] or ""
        if unit := parse_unit(inner):
            return match[1].rstrip(" /,_"), unit, True
        if inner == "-":
            return match[1], None, False
    for joint in _JOINT.finditer(heading):
        name, rest = heading[: joint.start()], heading[joint.end() :]
        if name and (unit := parse_unit(rest)):
            return name, unit, joint[0].strip() not in ("", "_", ".")
    return heading, None, False


def to_kelvin(value: float, symbol: str) -> float:
    """The temperature in kelvin, rounded so that 25 °C is 298.15 K exactly."""
    if symbol == "K":
        return value
    return round((value if symbol == "°C" else (value - 32) / 1.8) + 273.15, 10)
