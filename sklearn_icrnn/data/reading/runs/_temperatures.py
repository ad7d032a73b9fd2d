"""Temperatures in kelvin, from a column or from the names of the runs."""

import numpy as np

from ...._typing import Floats
from ..._units import SURELY_CELSIUS, SURELY_KELVIN, Unit, to_kelvin
from .._options import Options
from .._questions import AmbiguityError
from ..cells._headings import stated_temperature
from ..grid._sheet import Sheet, quoted
from ._run import TEMPERATURE, Run, Series


def in_kelvin(values: Floats, unit: Unit | None, heading: str, sheet: Sheet, options: Options) -> Floats:
    if np.isnan(values).all():
        return values
    low, high = np.nanmin(values), np.nanmax(values)
    place = f"{sheet.place}, column {quoted(heading)}"
    if unit is not None and unit.kind == "temperature":
        symbol = unit.symbol
    elif options.temperature_unit:
        symbol = {"C": "°C", "K": "K", "F": "°F"}[options.temperature_unit]
    elif low > SURELY_KELVIN or (low < SURELY_CELSIUS and high < SURELY_KELVIN):
        symbol, other = ("K", "C") if low > SURELY_KELVIN else ("°C", "K")
        sheet.note(
            f"{quoted(heading)} has no unit and was read as a temperature in {symbol}; "
            f"if that is wrong, give {options.spell('temperature_unit', other)}."
        )
    else:
        raise AmbiguityError(
            f"{place}: temperatures from {low:g} to {high:g} may be in °C or in kelvin. "
            f"Give {options.spell('temperature_unit', 'C', 'K')}.",
            "temperature_unit",
            ("C", "K"),
        )
    if to_kelvin(low, symbol) <= 0:
        raise ValueError(
            f"{place}: {low:g} {symbol} is not above absolute zero. Correct the value or its unit."
        )
    sheet.celsius |= symbol == "°C"
    if symbol != "K":
        sheet.note(f"{quoted(heading)} was converted from {symbol} to kelvin.")
    return np.array([to_kelvin(value, symbol) for value in values.tolist()])


def add_stated_temperatures(runs: list[Run]) -> None:
    """Take temperatures from names and titles, if that gives every run one and they differ."""
    if any(series.name == TEMPERATURE for run in runs for series in run.series):
        return
    stated = []
    for run in runs:
        titles = {found for title in run.titles if (found := stated_temperature(title, is_label=False))}
        found = stated_temperature(run.label, is_label=True) or (titles.pop() if len(titles) == 1 else None)
        if (found := found or stated_temperature(run.name, is_label=True)) is None or to_kelvin(*found) <= 0:
            return
        stated.append(found)
    if len(set(stated)) < 2:
        return
    for run, (value, symbol) in zip(runs, stated, strict=True):
        first = run.series[0]
        run.sheet.celsius |= symbol == "°C"
        kelvin = np.full(len(first.times), to_kelvin(value, symbol))
        run.series.append(Series(TEMPERATURE, None, first.times, kelvin, first.time_unit))
        run.notes.append(f"Experiment {run.name}: its name or title gave the temperature {value:g} {symbol}.")
