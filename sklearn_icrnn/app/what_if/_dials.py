"""What can be set in a new run, and over what range."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...data import Experiments
from ...inference._ranges import ranges_of
from .._numbers import number

TEMPERATURE, TIME = "temperature", "time"
_ZERO_CELSIUS = 273.15
# The sliders reach beyond the data: this many times the most that there was, and this many kelvin.
_REACH, _REACH_KELVIN = 3.0, 30.0
# A slider has at least this many steps, each a power of ten.
_STEPS = 100


class Dial(NamedTuple):
    """In the user's units; `zero` is what brings a value to the library's. A plan keeps to `usual`.

    A species that no run was given, at its start or later, `is_idle`.
    """

    name: str
    unit: str
    value: float
    usual: tuple[float, float]
    reach: tuple[float, float]
    zero: float = 0.0
    is_idle: bool = False

    @property
    def step(self) -> float:
        return float(10.0 ** math.floor(math.log10((self.reach[1] - self.reach[0]) / _STEPS)))


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def dosed_or_fed(experiments: Experiments) -> set[str]:
    tables = [
        x for run in experiments for x in (run.doses, run.flow.feed if run.flow else None) if x is not None
    ]
    return {
        name
        for table in tables
        for name, added in zip(experiments.species, table.T, strict=True)
        if added.any()
    }


def dials_of(model: Any) -> dict[str, Dial]:
    """They begin at the first run's conditions."""
    network, fit = model.network_, model._result.fit
    experiments, starts = fit.problem.experiments, np.array(model.x0_)
    for row, run in enumerate(experiments):
        # A dose at the first reading is a start by another name.
        first = np.zeros(0) if run.doses is None else run.doses[run.times <= max(run.times[0], 0)].sum(axis=0)
        for name, amount in zip(experiments.species, first, strict=False):
            if name in network.species:
                starts[row, network.species.index(name)] += amount
    dials, usual, added = {}, ranges_of(model._result, None), dosed_or_fed(experiments)
    for name, own in zip(network.species, np.maximum(starts, 0.0).T, strict=True):
        low, high = map(rounded, usual[name] if name in usual.keys() - added else (own.min(), own.max()))
        reach = 0.0, rounded((_REACH * own.max() if high else 0.0) or starts.max() or 1.0)
        value, is_idle = rounded(own[0]) if high else 0.0, not high and name not in added
        dials[name] = Dial(name, network.concentration_unit or "", value, (low, high), reach, is_idle=is_idle)
    if network.activation_energy is not None or fit.model.uses_temperature:
        unit, zero = ("°C", _ZERO_CELSIUS) if experiments.celsius else ("K", 0.0)
        kelvin = np.concatenate([[run.temperature] if run.ramp is None else run.ramp for run in experiments])
        low, high, value = (round(float(x - zero), 2) for x in (kelvin.min(), kelvin.max(), kelvin[0]))
        reach = math.floor(max(low - _REACH_KELVIN, 1 - zero)), math.ceil(high + _REACH_KELVIN)
        dials[TEMPERATURE] = Dial(TEMPERATURE, unit, value, (low, high), reach, zero)
    ends = np.array([run.times[-1] for run in experiments])
    longest = rounded((ends - fit.problem.start_times).max())
    dials[TIME] = Dial(
        TIME, network.time_unit or "", longest, (0.0, longest), (0.0, rounded(_REACH * longest))
    )
    return dials


def typed_ranges(dials: Mapping[str, Dial], typed: Mapping[str, str]) -> dict[str, tuple[float, float]]:
    """From boxes such as "from A" and "to A", in the library's units. An empty end is that of the data."""
    ranges = {}
    for name, dial in dials.items():
        texts = [typed.get(f"{end} {name}", "").strip() for end in ("from", "to")]
        if any(texts):
            low, high = (
                number(x or y, f"The range of {name}") for x, y in zip(texts, dial.usual, strict=True)
            )
            if low > high:
                raise ValueError(
                    f"The range of {name} runs from {low:g} down to {high:g}. Put the lowest first."
                )
            ranges[name] = low + dial.zero, high + dial.zero
    return ranges
