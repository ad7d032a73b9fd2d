"""The start, temperature and time that give most of a species."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from .._typing import Floats
from ..data import Experiment
from ..likelihood import fine_accuracy, trace_run
from ..network import ReactionNetwork, SimulationError, model_of, quote_name, temperatures
from ._bands import band
from ._forecast import dissents
from ._maximising import Course, Search
from ._prediction import Start, extrapolations
from ._ranges import Ranges, as_range, ranges_of
from ._result import Result
from ._span import natural_span
from ._wording import temperature_text, with_unit

# Less than this share of the largest start is none.
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    """The conditions that give most of a species in a closed batch.

    Attributes
    ----------
    target : str
    x0 : dict of species to float
        Starting concentrations.
    temperature : float or None
        In kelvin.
    time : float
        When to stop.
    value : float
        The concentration of the target then.
    interval : pair of float
        For `value` under just these conditions, at 95 %; NaN if the uncertainty is not known.
    capped : dict of species to (value, lower, upper)
        The same for each species in `limits`.
    cautions : list of str
    """

    target: str
    x0: dict[str, float]
    temperature: float | None
    time: float
    value: float
    interval: tuple[float, float]
    capped: dict[str, tuple[float, float, float]]
    cautions: list[str]
    _units: tuple[str | None, str | None, bool] = field(default=(None, None, False), repr=False)

    def __str__(self) -> str:
        amount, time, celsius = self._units
        starts = ", ".join(f"{quote_name(name)} = {value:.3g}" for name, value in self.x0.items() if value)
        warmth = "" if self.temperature is None else f" at {temperature_text(self.temperature, celsius)}"
        found = {self.target: (self.value, *self.interval), **self.capped}
        amounts = [
            f"{quote_name(name)} = {with_unit(value, amount)}" + f" ({low:.3g} to {high:.3g})" * (low <= high)
            for name, (value, low, high) in found.items()
        ]
        plan = f"Start from {starts or 'nothing'}{warmth} and stop at {with_unit(self.time, time)}"
        return "\n".join([f"{plan}, for {', '.join(amounts)}.", *self.cautions])


def _caps(species: tuple[str, ...], target: Any, limits: Any) -> Floats:
    if not isinstance(limits, Mapping | None):
        raise ValueError(f"`limits` is {limits!r}. Give a mapping, such as {{'D': 0.02}}.")
    for option, name in [("`target`", target), *(("`limits`", name) for name in limits or {})]:
        if not isinstance(name, str) or name not in species:
            raise ValueError(f"{option} names {name!r}, which is not one of the species {list(species)}.")
    for name, cap in (limits or {}).items():
        if name == target:
            raise ValueError(f"`limits` caps {name!r}, which is the target. Cap other species.")
        if isinstance(cap, bool) or not isinstance(cap, Real) or not 0 <= float(cap) < np.inf:
            raise ValueError(
                f"`limits` gives {cap!r} for {name!r}. Give the most allowed, a number from 0 up."
            )
    return np.array([(limits or {}).get(name, np.inf) for name in species], dtype=float)


def _checked(network: ReactionNetwork, ranges: Any, can_warm: bool) -> dict[str, Floats]:
    if not isinstance(ranges, Mapping | None):
        raise ValueError(
            f"`ranges` is {ranges!r}. Give a mapping, such as {{'A': (0.1, 1.0), 'time': (0, 60)}}."
        )
    for name in ranges or {}:
        if name not in (*network.species, "temperature", "time"):
            raise ValueError(
                f"`ranges` names {name!r}, which is not time, temperature or one of the species "
                f"{list(network.species)}."
            )
        if name == "temperature" and not can_warm:
            raise ValueError(
                "The model has no activation energies, so it cannot say what another temperature would give. "
                "Leave the temperature out of `ranges`, or fit runs at several."
            )
    ends = {name: as_range(name, given) for name, given in (ranges or {}).items()}
    if "time" in ends and not ends["time"][1] > 0:
        raise ValueError("The range of 'time' ends at 0. Give the longest that a run may take.")
    if "temperature" in ends:
        # This warns of degrees Celsius.
        temperatures(ends["temperature"], network.reference_temperature, False, stacklevel=5)
    return ends


def _maximise(
    network: ReactionNetwork, course: Course, ends: dict[str, Floats], target: str, caps: Floats
) -> Optimum:
    """`course` takes the starts and then the temperature, which is zero if there is none."""
    species = network.species
    low, high = np.array([ends.get(name, np.zeros(2)) for name in (*species, "temperature", "time")]).T
    search = Search(course, low, high, species.index(target), caps)
    point, is_met = search.best()
    amounts, capped = search.amounts(point)[0], np.flatnonzero(np.isfinite(caps)).tolist()
    if not is_met:
        unit = network.concentration_unit
        over = [
            f"{species[i]} = {with_unit(amounts[i], unit)} against a limit of {with_unit(caps[i], unit)}"
            for i in capped
            if amounts[i] > caps[i]
        ]
        raise ValueError(
            f"The limits cannot be met within these ranges: the nearest leaves {', '.join(over)}. Raise the "
            "limits, or widen the ranges."
        )
    if amounts[search.target] <= _NOTHING * min(high[: len(species)][high[: len(species)] > 0], default=1.0):
        if capped and replace(search, caps=np.full(len(caps), np.inf)).best()[0][-1] > low[-1]:
            raise ValueError(
                f"The limits cannot be met except by making no {target}. Raise them, or widen the ranges."
            )
        raise ValueError(
            f"No {target} forms within these ranges. Give a range for each species that it is made from."
        )
    cautions = []
    if point[-1] == high[-1] > low[-1]:
        cautions.append("The best time is the longest allowed, so a longer run may give more.")
    if point[-1] == 0:
        cautions.append(f"There is never more {target} than at the start.")
    return Optimum(
        target,
        dict(zip(species, point.tolist(), strict=False)),
        float(point[-2]) or None,
        float(point[-1]),
        float(amounts[search.target]),
        (np.nan, np.nan),
        {species[i]: (float(amounts[i]), np.nan, np.nan) for i in capped},
        cautions,
        (network.concentration_unit, network.time_unit, False),
    )


def network_optimum(network: ReactionNetwork, target: str, ranges: Ranges | None, limits: Any) -> Optimum:
    """Without intervals. What `ranges` leaves out stays as the network starts."""
    caps = _caps(network.species, target, limits)
    x0 = np.zeros(len(caps)) if network.x0 is None else network.x0
    usual = {
        **dict(zip(network.species, x0, strict=True)),
        "temperature": network.reference_temperature or 0.0,
    }
    can_warm = network.activation_energy is not None or model_of(network)[0].uses_temperature
    ends = {name: np.full(2, value) for name, value in usual.items()} | _checked(network, ranges, can_warm)
    if "time" not in ends:
        most = np.array([ends[name][1] for name in network.species])
        ends["time"] = np.array([0.0, natural_span(network, most, ends["temperature"][0] or None)])

    def course(settings: Floats, times: Floats) -> Floats:
        try:
            with warnings.catch_warnings(action="ignore"):
                return network.simulate(
                    settings[:-1], np.append(0.0, times), temperature=settings[-1] or None
                )[1:]
        except SimulationError:
            return np.full((len(times), len(caps)), np.nan)

    return _maximise(network, course, ends, target, caps)


def optimum(result: Result, target: str, ranges: Ranges | None, limits: Any) -> tuple[Optimum, list[str]]:
    """And those of its cautions that call for a warning. What `ranges` leaves out keeps its fitted range."""
    fit, problem, network = result.fit, result.fit.problem, result.network
    caps, columns = (
        _caps(network.species, target, limits),
        [problem.species.index(x) for x in network.species],
    )
    given = _checked(network, ranges, problem.has_temperatures or fit.model.uses_temperature)
    usual = dict(zip(problem.species, fit.x0.mean(axis=0).clip(0) * problem.scale, strict=True))
    ends = {name: np.full(2, value) for name, value in usual.items()} | ranges_of(result, None)
    if not problem.has_temperatures:
        ends["temperature"] = np.full(2, problem.reference_temperature or 0.0)
    ends |= {"time": np.array([0.0, problem.runs.times.max() * problem.time_scale]), **given}
    tolerances = fine_accuracy(fit)

    def posed(settings: Floats, times: Floats) -> tuple[Experiment, Start]:
        x0 = np.zeros(len(problem.species))
        x0[columns] = settings[:-1]
        return Experiment("", times, np.full((len(times), len(x0)), np.nan), settings[-1] or None), Start(
            0.0, x0
        )

    def course(settings: Floats, times: Floats) -> Floats:
        run, start = posed(settings, times)
        trace = trace_run(fit, run, 0.0, start.x0, observed=False, waits=False, tolerances=tolerances)
        return np.full((len(times), len(caps)), np.nan) if trace is None else trace.curve[:, columns]

    best = _maximise(network, course, ends, target, caps)
    run, start = posed(np.array([*best.x0.values(), best.temperature or 0.0]), np.array([best.time]))
    found = band(result.covariance, run, start, observed=False)
    low, high = (dict(zip(problem.species, end[0].tolist(), strict=True)) for end in found[2:])
    capped = {name: (value, low[name], high[name]) for name, (value, _, _) in best.capped.items()}
    grave = [result.warning] if result.warning else []
    if beyond := extrapolations(fit, run, start):
        grave.append(
            f"The optimum lies outside what was fitted: {'; '.join(beyond)}. The model is untested there."
        )
    grave += [each.text for each in dissents(result, run, start, [target, *capped])]
    cautions = [*best.cautions, *grave]
    cautions += [
        f"{name} may reach {with_unit(high[name], network.concentration_unit)}, over its limit. For a "
        "margin, lower the limit."
        for name in capped
        if high[name] > 1.01 * limits[name]
    ]
    if problem.runs.volume is not None or len(problem.runs.doses) or problem.runs.ramped:
        cautions.append(
            "This is for a closed batch at one temperature. Doses, feeds and ramps were not tried."
        )
    if "delay" in result.systematic:
        cautions.append("The time counts from the end of the delay that was fitted.")
    units = (network.concentration_unit, network.time_unit, problem.experiments.celsius)
    return replace(
        best, interval=(low[target], high[target]), capped=capped, cautions=cautions, _units=units
    ), grave
