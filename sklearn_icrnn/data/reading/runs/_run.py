"""One run as it was read, and its DataFrame."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...._typing import Floats
from ..._censoring import pack_limits
from ..._units import Unit
from ..grid._sheet import Sheet
from ..layout._column import ADDED

TEMPERATURE = "temperature"


@dataclass
class Series:
    """The readings of one column, in the order of the file. Temperatures are in kelvin.

    `picked` says that an option chose it as a species, and `reactor` that it is the volume or the flow.
    """

    name: str
    unit: Unit | None
    times: Floats
    values: Floats
    time_unit: Unit | None
    picked: bool = False
    limits: Floats | None = None
    reactor: bool = False

    @property
    def subject(self) -> str:
        """The species that is measured, dosed or fed."""
        return self.name.partition(" ")[2] if self.name.startswith(ADDED) else self.name

    @property
    def is_species(self) -> bool:
        return not (self.reactor or self.name == TEMPERATURE or self.name.startswith(ADDED))


@dataclass
class Run:
    """`label` is the name that the table gives the run; `titles` is the text above its table.

    `joined` are the other sheets that hold a part of it.
    """

    sheet: Sheet
    label: str
    series: list[Series]
    titles: list[str] = field(default_factory=list)
    name: str = ""
    notes: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    joined: list[Sheet] = field(default_factory=list)

    @property
    def species(self) -> set[str]:
        return {series.name for series in self.series if not series.reactor} - {TEMPERATURE}


def as_frame(run: Run, columns: list[str]) -> pd.DataFrame:
    """The run in order of time, with these columns after `time`."""
    position = {name: index for index, name in enumerate(["time", *columns])}
    first = run.series[0].times
    distinct = len({series.name for series in run.series}) == len(run.series)
    if distinct and all(np.array_equal(series.times, first) for series in run.series):
        table = np.full((len(first), len(position)), np.nan)
        table[:, 0] = first
        for series in run.series:
            table[:, position[series.name]] = series.values
        table = table[np.argsort(first, kind="stable")]
    else:
        table = _interleaved(run, position)
    for name, index in position.items():
        if name.startswith("dose "):
            table[:, index] = np.nan_to_num(table[:, index])
        elif name == TEMPERATURE and len(known := np.unique(table[~np.isnan(table[:, index]), index])) == 1:
            table[:, index] = known[0]
    return pd.DataFrame(table, columns=list(position))


def limits_of(run: Run, frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The limits of the run's censored readings, by species."""
    found: dict[str, list[tuple[Floats, Floats]]] = {}
    for series in run.series:
        if series.is_species and series.limits is not None and (under := ~np.isnan(series.limits)).any():
            found.setdefault(series.name, []).append((series.times[under], series.limits[under]))
    return {
        name: pack_limits(np.hstack(parts), frame["time"].to_numpy(), frame[name].to_numpy())
        for name, parts in found.items()
    }


def _interleaved(run: Run, position: dict[str, int]) -> Floats:
    """Readings on different grids in one table. A time has as many rows as it has replicates."""
    grid = np.unique(np.concatenate([series.times for series in run.series]))
    depth = np.ones(len(grid), dtype=int)
    placed = {}
    for name in dict.fromkeys(series.name for series in run.series):
        own = [series for series in run.series if series.name == name]
        times, values = np.concatenate([s.times for s in own]), np.concatenate([s.values for s in own])
        order = np.argsort(times, kind="stable")
        censored = np.concatenate(
            [~np.isnan(s.times + (np.nan if s.limits is None else s.limits)) for s in own]
        )
        order = order[(censored | ~np.isnan(values))[order]]
        slots = np.searchsorted(grid, times[order])
        layers = np.arange(len(slots)) - np.searchsorted(slots, slots)
        placed[name] = slots, layers, values[order]
        if own[0].is_species:
            np.maximum.at(depth, slots, layers + 1)
    starts = np.cumsum(depth) - depth
    table = np.full((depth.sum(), len(position)), np.nan)
    table[:, 0] = np.repeat(grid, depth)
    for name, (slots, layers, values) in placed.items():
        if name.startswith("dose "):
            # A dose follows the last of the readings taken at its time.
            table[:, position[name]] = 0
            np.add.at(table[:, position[name]], starts[slots] + depth[slots] - 1, values)
        else:
            table[starts[slots] + np.minimum(layers, depth[slots] - 1), position[name]] = values
    return table
