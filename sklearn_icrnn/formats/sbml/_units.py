"""Between the units of a table and those of SBML."""

import math
import re
from typing import Any

from ...model import TEMPERATURE, Parameter, Scheme, dimensions
from .._equations import Equations
from .._identifiers import GAS, HEATING, INFLOW, REFERENCE, SWELLING, TRACE, VOLUME
from ._library import TITLE, fill, library

Factor = tuple[str, float, float]  # a base unit of SBML, its multiplier and its exponent

_SUBSTANCES = {"molar": ("mole", "litre"), "mass": ("gram", "litre"), "moles": ("mole", "dimensionless")}
_SHARES = {"%|percent": 1e-2, "ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12}
_SECONDS = {"µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_PREFIXES = {"": 1.0, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12}


def declare_units(model: Any, scheme: Scheme, equations: Equations) -> None:
    """Declare every unit that the reader knows. The model's name keeps the labels whatever they are."""

    def define(identifier: str, *factors: Factor) -> str:
        definition = fill(model.createUnitDefinition(), Id=identifier)
        for name, size, exponent in [factor for factor in factors if factor[2]] or [
            ("dimensionless", 1.0, 1)
        ]:
            kind = library().UnitKind_forName(name)
            fill(definition.createUnit(), Kind=kind, Multiplier=size, Exponent=float(exponent), Scale=0)
        return identifier

    labels = {"time": scheme.time_unit, "concentration": scheme.concentration_unit}
    fill(model, Name=", ".join([TITLE, *(f"{what} in {unit}" for what, unit in labels.items() if unit)]))
    seconds, amount = _sizes(scheme.time_unit or "", scheme.concentration_unit or "")
    units: dict[str, Any] = {TEMPERATURE: "kelvin", REFERENCE: "kelvin", VOLUME: "dimensionless"}
    if seconds:
        fill(model, TimeUnits=define("time_unit", ("second", seconds, 1)))
        per_time = ("second", seconds, -1)
        units |= {HEATING: [("kelvin", 1.0, 1), per_time], INFLOW: [per_time], SWELLING: [per_time]}
    if amount:
        substance, size, volume = amount
        unit = define("amount_unit", (substance, size, 1))
        fill(model, SubstanceUnits=unit, ExtentUnits=unit, VolumeUnits=volume)
    if seconds and amount:
        ids = equations.ids
        powers = {ids.parameters[name]: x for name, x in dimensions(scheme.model, scheme.values).items() if x}
        powers |= dict.fromkeys([TRACE, *(f"feed_{symbol}" for symbol in equations.starts)], (1.0, 0.0))
        for symbol, (c, t) in powers.items():
            units[symbol] = [(substance, size, c), (volume, 1.0, -c), ("second", seconds, t)]
    if scheme.energies:
        per_mole = ("joule", 1.0, 1), ("mole", 1.0, -1)
        energies = [Parameter(equations.ids.parameters[name]).energy_name for name in scheme.energies]
        units |= dict.fromkeys(energies, define("joule_per_mole", *per_mole))
        units[GAS] = define("joule_per_mole_kelvin", *per_mole, ("kelvin", 1.0, -1))
    for symbol, known in units.items():
        if symbol in equations.parameters:
            fill(
                model.getParameter(symbol),
                Units=known if isinstance(known, str) else define(f"{symbol}_unit", *known),
            )


def _sizes(time: str, concentration: str) -> tuple[float | None, tuple[str, float, str] | None]:
    """The seconds in a unit of time; the substance, its multiplier and the volume of a concentration."""
    from ...data import as_time_unit, is_amount, parse_unit

    clock, unit = (parse_unit(label) if label else None for label in (time, concentration))
    clock = as_time_unit(clock)
    seconds = float(clock.factor) if clock and clock.kind == "time" else None
    if unit is None or not is_amount(unit):
        return seconds, None
    if unit.kind in _SUBSTANCES:
        return seconds, (_SUBSTANCES[unit.kind][0], unit.factor, _SUBSTANCES[unit.kind][1])
    if counted := re.fullmatch(r"(?:molec\w*?|cfu|cells|)/?(cm-?3|ml|l)", unit.kind):
        return seconds, ("item", 1.0 if counted[1] == "l" else 1e3, "litre")
    share = next((size for pattern, size in _SHARES.items() if re.search(pattern, unit.kind)), 1.0)
    return seconds, ("dimensionless", share, "dimensionless")


def stated_units(model: Any) -> tuple[str | None, str | None]:
    """The labels of time and concentration, where the document settles them."""
    if own := re.fullmatch(f"{TITLE}(?:, time in (.*?))?(?:, concentration in (.*))?", model.getName()):
        return own[1], own[2]
    level_3 = model.getLevel() >= 3
    time, substance, volume = (
        _base(model, getattr(model, f"get{name.title()}Units")() if level_3 else name)
        for name in ("time", "substance", "volume")
    )
    own_units = any(each.isSetSubstanceUnits() or each.getHasOnlySubstanceUnits() for each in model.species)
    own_units |= any(each.isSetUnits() for each in model.compartments)
    suffix = (
        {"mole": "M", "gram": "g/L"}.get(substance[0]) if volume[0] == "litre" and not own_units else None
    )
    prefix = _label(substance[1] / volume[1], _PREFIXES)
    clock = _label(time[1], _SECONDS) if time[0] == "second" else None
    return clock, prefix + suffix if suffix and prefix is not None else None


def _base(model: Any, identifier: str) -> tuple[str, float]:
    definition = model.getUnitDefinition(identifier) if identifier else None
    if definition is None or definition.getNumUnits() != 1 or definition.getUnit(0).getExponent() != 1:
        return identifier, 1.0
    unit = definition.getUnit(0)
    size = unit.getMultiplier() * 10.0 ** max(min(unit.getScale(), 99), -99)
    return library().UnitKind_toString(unit.getKind()), size or math.nan


def _label(size: float, sizes: dict[str, float]) -> str | None:
    return next((label for label, known in sizes.items() if math.isclose(size, known, rel_tol=1e-9)), None)
