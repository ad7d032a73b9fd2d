"""The next experiment: the one that best separates the rivals, or best tightens the weakest constant."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._typing import Floats
from ..data import Experiment
from ..likelihood import Problem
from ..network import quote_name
from ._analysis import CLEAR_WEIGHT, Analysis
from ._criteria import MAX_RIVALS, Design, Separation, tightening
from ._ranges import Ranges, ranges_of
from ._wording import temperature_text

# So many starts are drawn, and the best few of them are tried with every schedule.
_N_STARTS, _N_REFINED = 64, 4
_MAX_PROTOCOLS = 3
# A run is new if some setting differs by this share of its range.
_NEW = 0.4
# Sampling times are duration * share * u ** power, for evenly spaced u. All follow the run through: times
# heaped on the few best moments would be lost if every network so far is wrong.
_SCHEDULES = ((1.0, 2.0), (1.0, 1.0), (1.0, 3.0), (0.3, 1.0), (0.3, 2.0), (0.1, 1.5))


@dataclass(frozen=True, eq=False)
class Suggestion:
    """An experiment to run next.

    Attributes
    ----------
    x0 : dict of species to float
        Starting concentrations.
    times : ndarray
        When to sample.
    temperature : float or None
        In kelvin.
    purpose : str
    like : str or None
        The fitted experiment whose doses, feeds and changes of temperature are to be repeated.
    """

    x0: dict[str, float]
    times: Floats
    temperature: float | None
    purpose: str
    like: str | None = None
    _celsius: bool = field(default=False, repr=False)

    def __str__(self) -> str:
        starts = ", ".join(f"{quote_name(name)} = {value:.3g}" for name, value in self.x0.items() if value)
        warmth = (
            "" if self.temperature is None else f" at {temperature_text(self.temperature, self._celsius)}"
        )
        times = [f"{time:g}" for time in self.times]
        listed = ", ".join(times) if len(times) <= 15 else f"{', '.join(times[:4])}, ..., {times[-1]}"
        setting = f"start from {starts or 'nothing'}{warmth}"
        if self.like is not None:
            setting += f", treat it as experiment {self.like} was treated (doses, feeds, temperature),"
        return f"To {self.purpose}, {setting} and sample {len(times)} times: {listed}."


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])


def _protocols(problem: Problem, keep_ramps: bool) -> list[Experiment | None]:
    """A few of those that the fitted runs had; None is a closed batch."""
    plain: list[Experiment] = []
    treated: list[Experiment] = []
    for run, begins in zip(problem.experiments, problem.start_times, strict=True):
        run = replace(run, times=run.times - begins, ramp=run.ramp if keep_ramps else None)
        (plain if run.doses is None and run.flow is None and run.ramp is None else treated).append(run)
    return [*[None] * bool(plain), *treated[:: -(-len(treated) // _MAX_PROTOCOLS) or 1]]


def _schedules(n_times: int, duration: float) -> list[Floats]:
    """In round numbers, if that keeps the times apart."""
    exact = [duration * share * np.linspace(0.0, 1.0, n_times) ** power for share, power in _SCHEDULES]
    rounded = [np.unique(np.minimum(_rounded(times), duration)) for times in exact]
    return [ours if len(ours) == n_times else times for ours, times in zip(rounded, exact, strict=True)]


def _with_intermediates(result: Analysis, ends: dict[str, Floats], given: Ranges) -> dict[str, Floats]:
    """After a single run, one may also begin with what that run made and used up."""
    fit, leaders = result.fit, [each.fit for each in result.candidates[:MAX_RIVALS]] or [result.fit]
    reacting = {name for each in leaders for step in each.model.reactions for name in step.reactants}
    most = dict(zip(fit.problem.species, fit.states.max(axis=0) * fit.problem.scale, strict=True))
    added = [name for name in ends if name in reacting - {*given} and not ends[name].any()]
    return ends | {name: np.array([0.0, max(most[name], 0.0)]) for name in added if len(fit.own) == 1}


def _settings(result: Analysis, ends: dict[str, Floats]) -> list[dict[str, float]]:
    """Points within the ranges; none that repeats the only run, if any other is possible."""
    fit, (low, high) = result.fit, np.array(list(ends.values())).reshape(-1, 2).T
    # Most draws fall on the edges of the ranges, where the best designs tend to lie.
    draws = np.random.default_rng(0).uniform(-1.0, 2.0, (_N_STARTS, len(ends)))
    points = np.unique([np.clip(_rounded(low + draw * (high - low)), low, high) for draw in draws], axis=0)
    if len(fit.own) == 1:
        run = dict(zip(fit.problem.species, fit.x0[0] * fit.problem.scale, strict=True))
        done = np.array([run.get(name, fit.problem.reference_temperature) for name in ends], dtype=float)
        is_new = (np.abs(points - done) > _NEW * np.where(high > low, high - low, np.inf)).any(axis=1)
        points = points[is_new] if is_new.any() else points
    return [dict(zip(ends, point.tolist(), strict=True)) for point in points]


def suggest(
    result: Analysis, ranges: Ranges | None, n_times: int | None, duration: float | None
) -> Suggestion:
    """By default with as many samples as a typical run, and no longer than the longest."""
    fit, problem = result.fit, result.fit.problem
    undecided = len(result.candidates) > 1 and result.candidates[0].weight < CLEAR_WEIGHT
    if not undecided and not fit.model.reactions:
        raise ValueError(
            "No reaction was found, so there is none to study. Run for longer, or from other starts."
        )
    if not undecided and not fit.parameters.n_kinetic:
        raise ValueError("Every parameter is held, so there is none to tighten. Take some out of `fixed`.")
    ends = _with_intermediates(result, ranges_of(result, ranges), ranges or {})
    usual = int(np.clip(np.median([len(np.unique(run.times)) for run in problem.experiments]), 5, 200))
    schedules = _schedules(n_times or usual, duration or float(problem.runs.times.max() * problem.time_scale))
    protocols = _protocols(problem, keep_ramps="temperature" not in (ranges or {}))
    designs = [Design(each, schedules[0], like) for each in _settings(result, ends) for like in protocols]
    merit, purpose = (
        (Separation(result), "separate the leading rivals") if undecided else tightening(result, designs)
    )
    promising = sorted(designs, key=lambda each: -merit(each))[:_N_REFINED]
    settings, times, like = max((each._replace(times=x) for each in promising for x in schedules), key=merit)
    x0 = {name: value for name, value in settings.items() if name != "temperature"}
    # A start that all runs share is not the user's to set, but the run does not begin without it.
    shared = (fit.parameters.shared[at] for at in fit.parameters.of_kind("start"))
    x0 = {each.of: fit.values[each.name] for each in shared if each.of not in result.hidden} | x0
    kelvin = None if like and like.ramp is not None else settings.get("temperature")
    return Suggestion(x0, times, kelvin, purpose, like.name if like else None, problem.experiments.celsius)
