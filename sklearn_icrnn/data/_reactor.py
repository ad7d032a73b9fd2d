"""The headings and units of what describes a reactor: its volume, its inflow and the feed."""

import re
import unicodedata

from ._folding import fold
from ._units import Unit, as_time_unit, parse_unit

VOLUME, FLOW = "volume", "flow"
FEED = re.compile(r"feed[ _:]\s*(?!(?:rate|flow|vol(?:ume)?)(?![a-z]))(\S.*)", re.IGNORECASE)

_NAMES = {
    VOLUME: re.compile(r"(?:(?:reactor|reaction|total|liquid|culture|working) )?(?:volume|vol|volumen)"),
    FLOW: re.compile(r"(?:in ?)?flow(?: ?rate)?|feed (?:rate|flow(?: ?rate)?)|zulauf|volumenstrom|debit"),
}
# With a unit of the right kind, and only then, a letter is enough.
_LETTERS = {VOLUME: ("v",), FLOW: ("f", "q", "feed")}
_LITRES = {"l": 1.0, "dm3": 1.0, "ml": 1e-3, "cm3": 1e-3, "ul": 1e-6, "nl": 1e-9, "m3": 1e3}
_JOINT = re.compile(r"\s*[(\[/,]\s*|\s+in\s+|[\s_]+")


def reactor_unit(text: str) -> Unit | None:
    """A unit of volume, with its factor in litres, or of flow, in litres per second."""
    volume, time = _parts(text)
    if volume is None:
        return None
    symbol = text.strip(" ()[]")
    return Unit(symbol, VOLUME, volume) if time is None else Unit(symbol, FLOW, volume / time.factor)


def _parts(text: str) -> tuple[float | None, Unit | None]:
    plain = unicodedata.normalize("NFKC", text[:40]).lower().replace("μ", "u").replace("−", "-")
    plain = re.sub(r"lit(?:re|er)s?", "l", re.sub(r"[\s.·⋅*^()\[\]]", "", plain))
    match = re.fullmatch(rf"({'|'.join(_LITRES)})(?:[/_](\w+)|(\w+)-1)?", plain)
    if match is None:
        return None, None
    per = match[2] or match[3]
    time = as_time_unit(parse_unit(per)) if per else None
    return (None, None) if per and time is None else (_LITRES[match[1]], time)


def split_reactor_unit(heading: str) -> tuple[str, Unit | None]:
    for joint in _JOINT.finditer(heading[:80]):
        if unit := reactor_unit(heading[joint.end() :]):
            return heading[: joint.start()], unit
    return heading, None


def reactor_role(heading: str) -> tuple[str, Unit | None] | None:
    """Whether this heads the volume or the flow, and its unit."""
    name, unit = split_reactor_unit(heading)
    for role, pattern in _NAMES.items():
        named = pattern.fullmatch(fold(name)) or (unit is not None and fold(name) in _LETTERS[role])
        if named and (unit is None or unit.kind == role):
            return role, unit
    return None


def flow_factor(flow: str | None, volume: str | None, time: str | None) -> tuple[float, str]:
    """What turns a flow into the table's units of volume per time, and a note on what was assumed."""
    if not flow:
        per = f"{volume or 'the unit of volume'} per {time or 'unit of time'}"
        return 1.0, f"The flow has no unit and was taken to be in {per}."
    litres, per_time = _parts(flow)
    if litres is None or per_time is None:
        raise ValueError(
            f"The flow is in {flow!r}, which is not a volume per time. Write one such as mL/min."
        )
    vessel = _parts(volume or "")[0]
    clock = as_time_unit(parse_unit(time or ""))
    factor = litres / (vessel or litres) * (clock or per_time).factor / per_time.factor
    if lacking := [what for what, unit in (("volume", vessel), ("time", clock)) if unit is None]:
        return factor, f"The unit of {' and of '.join(lacking)} was taken from the flow's, {flow}."
    return factor, "" if factor == 1 else f"The flow was converted from {flow} to {volume}/{time}."
