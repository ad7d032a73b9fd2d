"""One run as it was read, and its DataFrame."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...._typing import Floats
from ..._units import Unit
from ..grid._sheet import Sheet

TEMPERATURE = "temperature"


@dataclass
class Series:
    """The readings of one species, dose or temperature (in kelvin), in the order of the file.

    `picked` says that the `species` option chose its column.
    """

    name: str
    unit: Unit | None
    times: Floats
    values: Floats
    time_unit: Unit | None
    picked: bool = False


@dataclass
class Run:
    """`label` is the name that the table gives the run; `titles` is the text above its table."""

    sheet: Sheet
    label: str
    series: list[Series]
    titles: list[str] = field(default_factory=list)
    name: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def species(self) -> set[str]:
        return {series.name for series in self.series} - {TEMPERATURE}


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


def _interleaved(run: Run, position: dict[str, int]) -> Floats:
    """Readings on different grids in one table. A time has as many rows as it has replicates."""
    grid = np.unique(np.concatenate([series.times for series in run.series]))
    depth = np.ones(len(grid), dtype=int)
    placed = {}
    for name in dict.fromkeys(series.name for series in run.series):
        own = [series for series in run.series if series.name == name]
        times, values = np.concatenate([s.times for s in own]), np.concatenate([s.values for s in own])
        order = np.argsort(times, kind="stable")
        order = order[~np.isnan(values[order])]
        slots = np.searchsorted(grid, times[order])
        layers = np.arange(len(slots)) - np.searchsorted(slots, slots)
        placed[name] = slots, layers, values[order]
        if name != TEMPERATURE and not name.startswith("dose "):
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
