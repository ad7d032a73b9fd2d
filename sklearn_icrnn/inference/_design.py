"""The next experiment: the one that best separates the rivals, or best tightens the weakest constant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import Experiment, regrid
from ..likelihood import SHARED, Fit, Problem, trace_run
from ..network import quote_name, temperatures
from ._analysis import CLEAR_WEIGHT, Analysis
from ._bands import reading_variance
from ._covariance import Covariance, invert
from ._wording import temperature_text

Ranges = Mapping[str, float | tuple[float, float]]

_MAX_RIVALS, _N_STARTS, _N_REFINED, _MAX_PROTOCOLS = 5, 64, 4, 3
# A run is new if some setting differs by this share of its range.
_NEW = 0.4
# Sampling times are duration * share * u ** power, for evenly spaced u. All follow the run through: times
# heaped on the few best moments would be lost if every network so far is wrong.
_SCHEDULES = ((1.0, 2.0), (1.0, 1.0), (1.0, 3.0), (0.3, 1.0), (0.3, 2.0), (0.1, 1.5))
# A start is set to this share of the species' scale, and then fitted.
_PIPETTING = 0.1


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


def _range(name: str, given: object) -> Floats:
    try:
        ends = np.broadcast_to(np.asarray(given, dtype=float), 2)
    except (TypeError, ValueError):
        ends = np.full(2, np.nan)
    if not 0 <= ends[0] <= ends[1] < np.inf or (name == "temperature" and ends[0] == 0):
        raise ValueError(
            f"The range of {name!r} is {given!r}. Give a number from 0 up, or a pair (lowest, highest)."
        )
    return ends


def _ranges(result: Analysis, given: Ranges | None) -> dict[str, Floats]:
    """The ends for each column and for the temperature: those given, and else those of the data."""
    fit, problem, stderr = result.fit, result.fit.problem, result.covariance.own_stderr
    ranges, is_alone = {}, len(fit.own) == 1
    leaders = [each.fit for each in result.candidates[:_MAX_RIVALS]] or [fit]
    reacting = {name for each in leaders for step in each.model.reactions for name in step.reactants}
    for i, name in enumerate(problem.species):
        starts, is_read = fit.x0[:, i], name in fit.model.species and problem.given[:, i].any()
        if is_read:
            # A fitted start within the noise of zero is a species that was not put in.
            starts = np.where(starts > np.minimum(4.0 * stderr[:, i], 0.5 * fit.x0.max()), starts, 0.0)
        elif not (starts > 0).any() or problem.start_kind[0, i] == SHARED:
            continue
        ends = np.array([starts.min(), starts.max()])
        if is_alone:
            # One run spans no range. Halve what it began with, or add what it made and used up.
            ends = (
                ends * [0.5, 1.0]
                if ends.any()
                else np.array([0.0, fit.states[:, i].max() * (name in reacting)])
            )
        ranges[name] = problem.scale * np.maximum(ends, 0.0)
    kelvin = [run.temperature for run in problem.experiments if run.temperature is not None]
    if kelvin:
        ranges["temperature"] = np.array([min(kelvin), max(kelvin)])
    if not isinstance(given, Mapping | None):
        raise ValueError(f"`ranges` is {given!r}. Give a mapping, such as {{'A': (0.1, 1.0)}}.")
    for name, wanted in (given or {}).items():
        if name == "temperature" and not problem.has_temperatures:
            raise ValueError(
                "The runs are at one temperature, so the model cannot say what another would show."
            )
        if name not in (*fit.model.species, "temperature"):
            raise ValueError(
                f"`ranges` names {name!r}, which is not one of the species {list(fit.model.species)}."
            )
        ranges[name] = _range(name, wanted)
        if name == "temperature":
            temperatures(ranges[name], problem.reference_temperature, False, 5)
    return ranges


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])


class _Design(NamedTuple):
    """`settings` are starts and a temperature; `like` is a run, from time 0, whose protocol is followed."""

    settings: dict[str, float]
    times: Floats
    like: Experiment | None


def _protocols(problem: Problem, keep_ramps: bool) -> list[Experiment | None]:
    """A few of those that the fitted runs had; None is a closed batch."""
    plain, treated = [], []
    for run, begins in zip(problem.experiments, problem.start_times, strict=True):
        run = replace(run, times=run.times - begins, ramp=run.ramp if keep_ramps else None)
        (plain if run.doses is None and run.flow is None and run.ramp is None else treated).append(run)
    return [*[None] * bool(plain), *treated[:: -(-len(treated) // _MAX_PROTOCOLS) or 1]]


def _forecast(fit: Fit, judge: Fit, design: _Design) -> tuple[Floats, Floats, Floats] | None:
    """A network's readings in the user's units, their variances under `judge`'s noise, and their derivatives.

    The last derivatives are by the starts, in units of the error of setting them.
    """
    problem, (settings, times, like) = fit.problem, design
    usual = fit.x0.mean(axis=0) * problem.scale
    x0 = np.array([settings.get(name, start) for name, start in zip(problem.species, usual, strict=True)])
    columns = np.flatnonzero(judge.problem.observed.any(axis=0))
    own = np.isin(np.arange(len(x0)), columns) & (x0 > 0) & (not problem.rules.exact)
    run, rows = (
        (Experiment("", times, np.empty(0)), np.arange(len(times))) if like is None else regrid(like, times)
    )
    if run.ramp is None:
        run = replace(run, temperature=settings.get("temperature"))
    if (traced := trace_run(fit, run, 0.0, x0, own)) is None:
        return None
    curve, slopes = traced.curve[rows][:, columns], traced.slopes[rows][:, columns]
    slopes[:, :, len(fit.theta) :] *= _PIPETTING * problem.species_scale[own]
    level = np.zeros((len(times), len(judge.problem.species)))
    level[:, columns] = curve / judge.problem.reading_scale[columns]
    # Differences far under what any instrument resolves must not decide the design.
    variance = reading_variance(judge, level) + (1e-3 * judge.problem.species_scale) ** 2
    variance = (variance * judge.problem.reading_scale**2)[:, columns]
    return curve.ravel(), variance.ravel(), slopes.reshape(curve.size, -1)


def _half_log_determinant(spread: Floats) -> float:
    return float(np.linalg.slogdet(np.eye(spread.shape[1]) + spread.T @ spread)[1]) / 2.0


class _Separation:
    """Minus the log of Bhattacharyya's bound on the chance of choosing the wrong network afterwards.

    Each network predicts a cloud of readings, as wide as its constants are uncertain. So a rival that
    only adds a step too slow to see is told apart where that step could show.
    """

    def __init__(self, result: Analysis) -> None:
        self.judge, self.leaders = result.fit, result.candidates[:_MAX_RIVALS]
        self.roots = []
        for leader in self.leaders:
            matrix = Covariance(leader.fit).matrix
            size = np.sqrt(np.diag(matrix))
            eigenvalues, vectors = np.linalg.eigh(matrix / size / size[:, None])
            self.roots.append(size[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0.0)))

    def __call__(self, design: _Design) -> float:
        clouds = []
        for leader, root in zip(self.leaders, self.roots, strict=True):
            if (forecast := _forecast(leader.fit, self.judge, design)) is None:
                return -np.inf
            curve, variance, slopes = forecast
            spread = np.hstack([slopes[:, : len(root)] @ root, slopes[:, len(root) :]])
            clouds.append((leader.weight, curve, variance, spread))
        overlaps = []
        for first, second in combinations(clouds, 2):
            noise = np.sqrt((first[2] + second[2]) / 2.0)
            gap, spreads = (
                (first[1] - second[1]) / noise,
                [each[3] / noise[:, None] for each in (first, second)],
            )
            both = np.hstack(spreads) / np.sqrt(2.0)
            directions, sizes, _ = np.linalg.svd(both, full_matrices=False)
            distance = (gap @ gap - (gap @ directions) ** 2 @ (sizes**2 / (1.0 + sizes**2))) / 8.0
            distance += np.log1p(sizes**2).sum() / 2.0 - sum(map(_half_log_determinant, spreads)) / 2.0
            overlaps.append(np.log(first[0] * second[0] + 1e-300) / 2.0 - distance)
        return -float(np.logaddexp.reduce(overlaps))


def _errors_after(result: Analysis, design: _Design) -> Floats:
    """The variance of each entry of `theta` once this experiment is added; infinite along a flat direction."""
    fit, n = result.fit, len(result.fit.theta)
    if (forecast := _forecast(fit, fit, design)) is None:
        return np.full(n, np.inf)
    slopes = forecast[2] / np.sqrt(forecast[1])[:, None]
    gram = slopes.T @ slopes
    gained = gram[:n, :n] - gram[:n, n:] @ np.linalg.solve(gram[n:, n:] + np.eye(len(gram) - n), gram[n:, :n])
    inverse, flat = invert(fit.information / result.covariance.variance + gained)
    return np.where(flat.any(axis=1), np.inf, np.diag(inverse))


def _tightening(result: Analysis, designs: list[_Design]) -> tuple[Callable[[_Design], float], str]:
    """The merit of a design for the weakest parameter that one of these can help, and that aim in words."""
    fit = result.fit
    best = np.min([_errors_after(result, each) for each in designs], axis=0)
    helped = np.isfinite(best) & [each.kind in ("constant", "parameter") for each in fit.parameters.shared]
    weakest = int(np.argmax(np.where(helped, result.covariance.stderr, -1.0)))
    name = fit.parameters.shared[weakest].name
    steps = [
        x
        for x, law in zip(result.network.equations, fit.model.factors, strict=True)
        if name in law.parameters
    ]
    purpose = f"tighten the constant of {steps[0]}" if len(steps) == 1 else f"tighten {name}"
    if not helped.any():
        purpose = "check the fit (no experiment within these ranges determines the constants)"
    return lambda design: -float(_errors_after(result, design)[weakest]), purpose


def _schedules(n_times: int, duration: float) -> list[Floats]:
    """In round numbers, if that keeps the times apart."""
    exact = [duration * share * np.linspace(0.0, 1.0, n_times) ** power for share, power in _SCHEDULES]
    rounded = [np.unique(np.minimum(_rounded(times), duration)) for times in exact]
    return [ours if len(ours) == n_times else times for ours, times in zip(rounded, exact, strict=True)]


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
    ends = _ranges(result, ranges)
    usual = int(np.clip(np.median([len(np.unique(run.times)) for run in problem.experiments]), 5, 200))
    schedules = _schedules(n_times or usual, duration or float(problem.runs.times.max() * problem.time_scale))
    protocols = _protocols(problem, keep_ramps="temperature" not in (ranges or {}))
    designs = [_Design(each, schedules[0], like) for each in _settings(result, ends) for like in protocols]
    merit, purpose = (
        (_Separation(result), "separate the leading rivals") if undecided else _tightening(result, designs)
    )
    promising = sorted(designs, key=lambda each: -merit(each))[:_N_REFINED]
    settings, times, like = max((each._replace(times=x) for each in promising for x in schedules), key=merit)
    x0 = {name: value for name, value in settings.items() if name != "temperature"}
    kelvin = None if like and like.ramp is not None else settings.get("temperature")
    return Suggestion(x0, times, kelvin, purpose, like.name if like else None, problem.experiments.celsius)
