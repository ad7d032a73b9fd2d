"""Volumes, flows and limits of detection in the units of the result."""

from collections.abc import Mapping

import numpy as np

from ..._reactor import FLOW, VOLUME, flow_factor, reactor_unit
from .._options import Options
from ..grid._sheet import listed
from ._run import Run, Series


def convert_reactor(runs: list[Run], units: dict[str, str]) -> list[str]:
    """Bring volumes to the first unit of volume, and flows to that per unit of time."""
    everything = [series for run in runs for series in run.series if series.reactor]
    stated = [series.unit.symbol for series in everything if series.name == VOLUME and series.unit]
    vessel = reactor_unit(stated[0]) if stated else None
    notes = []
    for series in everything:
        symbol = series.unit.symbol if series.unit else None
        if series.name == FLOW:
            factor, note = flow_factor(symbol, vessel.symbol if vessel else None, units.get("time"))
            series.values = series.values * factor
            notes += [note] if note else []
            if vessel and "time" in units:
                units[FLOW] = f"{vessel.symbol}/{units['time']}"
        elif vessel:
            units[VOLUME] = vessel.symbol
            if (own := reactor_unit(symbol or "")) and own.factor != vessel.factor:
                series.values = series.values * own.factor / vessel.factor
                notes.append(f"The volume was converted from {own.symbol} to {vessel.symbol}.")
    for run in runs:
        names = {series.name for series in run.series}
        if any(series.reactor for series in run.series) and not any(n.startswith("feed ") for n in names):
            # Only a feed makes a DataFrame's volume the reactor's, and here it is plain solvent.
            first = next((series for series in run.series if series.is_species), None)
            if first is not None:
                nothing = np.zeros(len(first.times))
                run.series.append(Series(f"feed {first.name}", first.unit, first.times, nothing, None))
    return notes


def fill_limits(runs: list[Run], options: Options) -> list[str]:
    """Give each reading such as `<LOQ` the limit that the caller states, if any."""
    given, everything = options.detection_limit, [series for run in runs for series in run.series]
    names = list(dict.fromkeys(series.name for series in everything if series.is_species))
    limits = dict(given) if isinstance(given, Mapping) else dict.fromkeys(names if given else (), given)
    if unknown := [name for name in limits if name not in names]:
        raise ValueError(
            f"{options.spell('detection_limit', {unknown[0]: limits[unknown[0]]})} names no species. "
            f"They are {listed(names)}."
        )
    used, lacking = {}, []
    for series in everything:
        if series.limits is not None and (open_ended := np.isinf(series.limits)).any():
            series.limits = np.where(open_ended, limits.get(series.name) or np.nan, series.limits)
            if series.name in limits:
                used[series.name] = f'{limits[series.name]:g} for "{series.name}"'
            else:
                lacking.append(series.name)
    notes = [f"The limit of detection is {listed(used.values(), quote=False)}."] if used else []
    if lacking:
        notes.append(
            f"Readings of {listed(lacking)} under an unstated limit were read as not measured. To use them, "
            f"give the limit, as in {options.spell('detection_limit', 0.01)}."
        )
    elif given and not used:
        notes.append('The limit of detection was not needed: no reading is written as "<LOQ" or "n.d.".')
    return notes
