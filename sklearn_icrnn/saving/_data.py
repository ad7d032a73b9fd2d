"""The measurements, as they were understood."""

from typing import Any

import numpy as np

from ..data import Experiment, Experiments, Flow
from ..data._limits import MAX_CELLS, MAX_RUNS, MAX_SPECIES
from ._fields import Field, by_column, plain

_DATA = ("columns", "time_unit", "concentration_unit", "units", "uncalibrated", "celsius", "notes", "runs")
_RUN = (
    "name",
    "times",
    "readings",
    "temperature",
    "ramp",
    "doses",
    "below",
    "volume",
    "flow",
    "feed",
    "labels",
)
# In kelvin.
_COLDEST, _HOTTEST = 1e-3, 1e6


def _run_document(run: Experiment, columns: tuple[str, ...]) -> dict[str, Any]:
    document = {
        "name": run.name,
        "times": plain(run.times),
        "readings": by_column(columns, run.values, np.nan),
        "below": None if run.limits is None else by_column(columns, run.limits, np.nan),
        "doses": None if run.doses is None else by_column(columns, run.doses, 0.0),
        "temperature": plain(run.temperature),
        "ramp": plain(run.ramp),
        "labels": plain(run.labels) or None,
    }
    if flow := run.flow:
        document |= {
            "volume": plain(flow.volume),
            "flow": plain(flow.inflow),
            "feed": by_column(columns, flow.feed, 0.0),
        }
    return {name: value for name, value in document.items() if value is not None}


def data_document(experiments: Experiments) -> dict[str, Any]:
    document = {name: plain(getattr(experiments, name)) for name in _DATA[1:-1]}
    runs = [_run_document(run, experiments.species) for run in experiments]
    return {"columns": list(experiments.species), **document, "runs": runs}


def _run_from(field: Field, columns: tuple[str, ...]) -> Experiment:
    times = field.only(_RUN)["times"].numbers()
    if not len(times) or (np.diff(times) < 0).any():
        raise field["times"].fault("is empty or out of order")
    n, flow = len(times), None
    if any(field.get(name) for name in ("volume", "flow", "feed")):
        feed = field["feed"].table(columns, n, 0.0, 0.0)
        flow = Flow(field["volume"].numbers(n, 1e-100), field["flow"].numbers(n, 0.0), feed)
    ramp, doses, below = (field.get(name) for name in ("ramp", "doses", "below"))
    return Experiment(
        field["name"].text(),
        times,
        field["readings"].table(columns, n, np.nan),
        field["temperature"].number(_COLDEST, _HOTTEST) if ramp or field.get("temperature") else None,
        doses.table(columns, n, 0.0) if doses else None,
        below.table(columns, n, np.nan) if below else None,
        ramp.numbers(n, _COLDEST, _HOTTEST) if ramp else None,
        flow,
        {name: each.text() for name, each in field.get("labels", {}).items()},
    )


def data_from(field: Field) -> Experiments:
    columns, entries = field.only(_DATA)["columns"].names(MAX_SPECIES), field["runs"].entries(MAX_RUNS, 1)
    if not 0 < len(columns) * sum(len(each["times"].numbers()) for each in entries) <= MAX_CELLS:
        raise field.fault(f"has no cells, or more than the limit of {MAX_CELLS:,}")
    runs = tuple(_run_from(each, columns) for each in entries)
    if len({run.temperature is None for run in runs}) > 1:
        raise field["runs"].fault("gives a temperature for some runs only")
    if all(run.times[0] == run.times[-1] for run in runs):
        raise field["runs"].fault("has no run with two times")
    time_unit, concentration_unit = (field[name].text() if field[name] else None for name in _DATA[1:3])
    return Experiments(
        columns,
        runs,
        time_unit,
        concentration_unit,
        field["notes"].texts(),
        {name: each.text() for name, each in field["units"].items()},
        field["uncalibrated"].texts(columns),
        field["celsius"].flag(),
    )
