"""Which columns share a unit, and which are in units whose relation to it is unknown."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from ._units import Unit, parse_unit

# What an instrument gives before calibration: each species has its own response.
_RAW = re.compile(r"(?:peak )?(?:area|height)|absorbance|signal|m?au|arbu(?:nits?)?|counts?|cps|rfu|od")


class Calibration(NamedTuple):
    """``factors`` bring the columns that convert to ``unit``, which is that of the reference columns."""

    unit: str | None
    uncalibrated: tuple[str, ...]
    factors: dict[str, float]


def is_raw(unit: Unit | None) -> bool:
    return unit is not None and _RAW.fullmatch(unit.kind) is not None


def calibrate(columns: tuple[str, ...], symbols: Mapping[str, str]) -> Calibration:
    """The reference is the molar columns, or else the commonest unit. A column with no unit belongs to it."""
    units = {
        name: parse_unit(symbols[name]) or Unit(symbols[name], symbols[name].lower())
        for name in columns
        if name in symbols
    }
    raw = [name for name, unit in units.items() if is_raw(unit)]
    if len(raw) == len(columns) > 0:
        return Calibration(symbols[raw[0]], tuple(raw[1:]), {})
    kinds = {
        name: unit.symbol if unit.kind == "other" else unit.kind
        for name, unit in units.items()
        if name not in raw
    }
    if not kinds:
        return Calibration(None, tuple(raw), {})
    kind = "molar" if "molar" in kinds.values() else Counter(kinds.values()).most_common(1)[0][0]
    first, *others = [name for name in kinds if kinds[name] == kind]
    factors = {name: float(f"{units[name].factor / units[first].factor:.12g}") for name in others}
    return Calibration(
        symbols[first],
        tuple(name for name in units if kinds.get(name) != kind),
        {name: factor for name, factor in factors.items() if factor != 1},
    )
