"""What a worker does for the fourth step."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numbers import number
from ._dials import TEMPERATURE, TIME, Dial, rounded, typed_ranges


class Plan(NamedTuple):
    """A sentence and its cautions, with the `settings` of the sliders that show it."""

    text: str
    cautions: list[str]
    settings: dict[str, float]


def _settings(dials: Mapping[str, Dial], found: Any, time: float) -> dict[str, float]:
    values = {**found.x0, TEMPERATURE: found.temperature, TIME: time}
    return {
        name: rounded(x - dials[name].zero) for name, x in values.items() if name in dials and x is not None
    }


def likely_product(model: Any) -> str:
    """The target that is offered first: the column that rises most."""
    experiments = model._result.fit.problem.experiments
    rises = dict.fromkeys(model.species_, 0.0)
    for run in experiments:
        for name, readings in zip(experiments.species, run.values.T, strict=True):
            if name in rises and len(read := readings[np.isfinite(readings)]):
                rises[name] += read.max() - read[0]
    return str(max(rises, key=rises.__getitem__))


def best_yield(model: Any, dials: Mapping[str, Dial], typed: Mapping[str, str]) -> Plan:
    impurity, cap = typed.get("impurity"), typed.get("cap", "").strip()
    if cap and not impurity:
        raise ValueError("Choose the impurity that the cap is for, or empty the box.")
    limits = {impurity: number(cap, f"The cap on {impurity}")} if impurity else None
    with warnings.catch_warnings(action="ignore"):
        best = model.optimize(typed["target"], typed_ranges(dials, typed), limits)
    return Plan(str(best).partition("\n")[0], best.cautions, _settings(dials, best, best.time))


def next_experiment(model: Any, dials: Mapping[str, Dial], typed: Mapping[str, str]) -> Plan:
    ranges = typed_ranges(dials, typed)
    _, duration = ranges.pop(TIME, (None, None))
    found = model.suggest_experiment(ranges or None, duration=duration)
    units = {"Concentrations": model.network_.concentration_unit, "Times": model.network_.time_unit}
    text = " ".join([str(found), *(f"{what} are in {unit}." for what, unit in units.items() if unit)])
    return Plan(text, [], _settings(dials, found, found.times[-1]))
