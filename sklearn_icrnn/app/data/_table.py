"""Experiments as a workbook that reads back as they are, for data that the user has in no file."""

from typing import Any

import numpy as np

from ..._workbook import workbook
from ...data import Experiment, Experiments, parse_unit
from ._source import Data, Source, read

NAME = "measurements.xlsx"
_ZERO_CELSIUS = 273.15


def _headed(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit and parse_unit(unit) else name


def _columns(experiments: Experiments, run: Experiment, labels: list[str]) -> dict[str, Any]:
    rows, units = len(run.times), experiments.units
    columns: dict[str, Any] = {"experiment": [run.name] * rows}
    columns |= {label: [run.labels.get(label)] * rows for label in labels}
    columns[_headed("time", experiments.time_unit)] = run.times
    for at, name in enumerate(experiments.species):
        limits = np.full(rows, np.nan) if run.limits is None else run.limits[:, at]
        cells = zip(run.values[:, at], limits, strict=True)
        columns[_headed(name, units.get(name))] = [x if np.isnan(top) else f"<{top:.15g}" for x, top in cells]
    for kind, added in (("dose", run.doses), ("feed", run.flow.feed if run.flow else None)):
        for at, name in enumerate(experiments.species):
            # A feed column, even of zeros, is what makes the volume the reactor's.
            if added is not None and (added[:, at].any() or (kind, at) == ("feed", 0)):
                columns[_headed(f"{kind} {name}", units.get(name))] = added[:, at]
    if run.flow:
        columns |= {"volume": run.flow.volume, "flow": run.flow.inflow}
    if run.temperature is not None:
        kelvin = np.full(rows, run.temperature) if run.ramp is None else run.ramp
        unit, zero = ("°C", _ZERO_CELSIUS) if experiments.celsius else ("K", 0.0)
        columns[f"temperature ({unit})"] = (kelvin - zero).round(9)
    return columns


def as_source(experiments: Experiments) -> Source:
    """With no more options than the reader needs."""
    labels = {key: None for run in experiments for key in run.labels if key.lower() != "experiment"}
    kept = [key for key in labels if any(run.labels.get(key) != run.name for run in experiments)]
    tables = [_columns(experiments, run, kept) for run in experiments]
    header = list(dict.fromkeys(name for table in tables for name in table))
    rows = [
        [table[name][row] if name in table else None for name in header]
        for table in tables
        for row in range(len(table["experiment"]))
    ]
    source = Source({NAME: workbook({"Sheet1": [header, *rows]})}).with_option("labels", tuple(kept) or None)
    units = {name: experiments.units.get(name) for name in experiments.species}
    source = source.with_option("units", {name: x for name, x in units.items() if x and not parse_unit(x)})
    if isinstance(data := read(source), Data) and data.everything.species == experiments.species:
        return source
    roles = {_headed(name, unit): "species" for name, unit in units.items()} | dict.fromkeys(kept, "label")
    return source.with_option("roles", roles)
