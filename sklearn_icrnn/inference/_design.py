"""The next experiment: the one that best separates the rivals, or best tightens the weakest constant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from .._typing import Floats
from ..data import Experiment
from ..likelihood import SHARED, Fit, trace_run
from ..network import quote_name
from ._analysis import CLEAR_WEIGHT
from ._covariance import Covariance, invert
from ._result import Result
from ._wording import temperature_text

Ranges = Mapping[str, float | tuple[float, float]]

_MAX_RIVALS, _N_STARTS, _N_REFINED = 5, 64, 4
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
    """

    x0: dict[str, float]
    times: Floats
    temperature: float | None
    purpose: str
    _celsius: bool = field(default=False, repr=False)

    def __str__(self) -> str:
        starts = ", ".join(f"{quote_name(name)} = {value:.3g}" for name, value in self.x0.items() if value)
        warmth = (
            "" if self.temperature is None else f" at {temperature_text(self.temperature, self._celsius)}"
        )
        times = [f"{time:g}" for time in self.times]
        listed = ", ".join(times) if len(times) <= 15 else f"{', '.join(times[:4])}, ..., {times[-1]}"
        setting = f"start from {starts or 'nothing'}{warmth}"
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


def _ranges(result: Result, given: Ranges | None) -> dict[str, Floats]:
    """The ends for each column and for the temperature: those given, and else those of the data."""
    problem, x0 = result.fit.problem, result.estimates.x0
    ranges = {}
    for i, name in enumerate(problem.species):
        starts = x0.value[:, i]
        if name in problem.experiments.species and problem.given[:, i].any():
            # A fitted start within the noise of zero is a species that was not put in.
            starts = np.where(starts > np.minimum(4.0 * x0.stderr[:, i], 0.5 * x0.value.max()), starts, 0.0)
        elif not (starts > 0).any() or problem.start_kind[0, i] == SHARED:
            continue
        # One run spans no range, and repeating it would say little about orders.
        ranges[name] = np.array([starts.min() / (2.0 if len(starts) == 1 else 1.0), starts.max()])
    kelvin = [run.temperature for run in problem.experiments if run.temperature is not None]
    if kelvin:
        ranges["temperature"] = np.array([min(kelvin), max(kelvin)])
    if not isinstance(given, Mapping | None):
        raise ValueError(f"`ranges` is {given!r}. Give a mapping, such as {{'A': (0.1, 1.0)}}.")
    for name, ends in (given or {}).items():
        if name == "temperature" and not problem.has_temperatures:
            raise ValueError(
                "The runs are at one temperature, so the model cannot say what another would show."
            )
        if name not in (*problem.species, "temperature"):
            raise ValueError(
                f"`ranges` names {name!r}, which is not one of the species {list(problem.species)}."
            )
        ranges[name] = _range(name, ends)
    return ranges


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])


def _forecast(
    fit: Fit, judge: Fit, settings: dict[str, float], times: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """A network's readings in the user's units, their variances under `judge`'s noise, and their derivatives.

    The last derivatives are by the starts, in units of the error of setting them.
    """
    problem = fit.problem
    usual = fit.x0.mean(axis=0) * problem.scale
    x0 = np.array([settings.get(name, start) for name, start in zip(problem.species, usual, strict=True)])
    columns = np.flatnonzero(judge.problem.counted.any(axis=0))
    own = np.isin(np.arange(len(x0)), columns) & (x0 > 0) & (not problem.rules.exact)
    traced = trace_run(fit, Experiment("", times, np.empty(0), settings.get("temperature")), 0.0, x0, own)
    if traced is None:
        return None
    curve, slopes = traced[0][:, columns], traced[1][:, columns]
    slopes[:, :, len(fit.theta) :] *= _PIPETTING * problem.species_scale[own]
    level = np.zeros((len(times), len(judge.problem.species)))
    level[:, columns] = curve / judge.problem.reading_scale[columns]
    # Differences far under what any instrument resolves must not decide the design.
    variance = judge.weights.noise.variance(level) + (1e-3 * judge.problem.species_scale) ** 2
    return (
        curve.ravel(),
        (variance * judge.problem.reading_scale**2)[:, columns].ravel(),
        slopes.reshape(curve.size, -1),
    )


def _half_log_determinant(spread: Floats) -> float:
    return float(np.linalg.slogdet(np.eye(spread.shape[1]) + spread.T @ spread)[1]) / 2.0


class _Separation:
    """Minus the log of Bhattacharyya's bound on the chance of choosing the wrong network afterwards.

    Each network predicts a cloud of readings, as wide as its constants are uncertain. So a rival that
    only adds a step too slow to see is told apart where that step could show.
    """

    def __init__(self, result: Result) -> None:
        self.judge, self.leaders = result.fit, result.candidates[:_MAX_RIVALS]
        self.roots = []
        for leader in self.leaders:
            matrix = Covariance(leader.fit).matrix
            size = np.sqrt(np.diag(matrix))
            eigenvalues, vectors = np.linalg.eigh(matrix / size / size[:, None])
            self.roots.append(size[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0.0)))

    def __call__(self, settings: dict[str, float], times: Floats) -> float:
        clouds = []
        for leader, root in zip(self.leaders, self.roots, strict=True):
            if (forecast := _forecast(leader.fit, self.judge, settings, times)) is None:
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


def _errors_after(result: Result, settings: dict[str, float], times: Floats) -> Floats:
    """The variance of each log constant once this experiment is added; infinite along a flat direction."""
    fit, n = result.fit, len(result.fit.theta)
    if (forecast := _forecast(fit, fit, settings, times)) is None:
        return np.full(fit.parameters.n_constants, np.inf)
    slopes = forecast[2] / np.sqrt(forecast[1])[:, None]
    gram = slopes.T @ slopes
    gained = gram[:n, :n] - gram[:n, n:] @ np.linalg.solve(gram[n:, n:] + np.eye(len(gram) - n), gram[n:, :n])
    inverse, flat = invert(fit.information / result.covariance.variance + gained)
    return np.where(flat, np.inf, np.diag(inverse))[: fit.parameters.n_constants]


def suggest(result: Result, ranges: Ranges | None, n_times: int | None, duration: float | None) -> Suggestion:
    """By default with as many samples as a typical run, and no longer than the longest."""
    fit, problem = result.fit, result.fit.problem
    undecided = len(result.candidates) > 1 and result.candidates[0].weight < CLEAR_WEIGHT
    if not undecided and not fit.parameters.n_constants:
        raise ValueError(
            "No reaction was found, so there is none to study. Run for longer, or from other starts."
        )
    ends = _ranges(result, ranges)
    low, high = np.array(list(ends.values())).T
    n_times = n_times or int(
        np.clip(np.median([len(np.unique(run.times)) for run in problem.experiments]), 5, 200)
    )
    duration = duration or float(problem.runs.times.max() * problem.time_scale)
    even = np.linspace(0.0, 1.0, n_times)
    schedules = [
        np.unique(np.minimum(_rounded(duration * share * even**power), duration))
        for share, power in _SCHEDULES
    ]
    schedules = [
        times if len(times) == n_times else duration * share * even**power
        for times, (share, power) in zip(schedules, _SCHEDULES, strict=True)
    ]
    # Most draws fall on the edges of the ranges, where the best designs tend to lie.
    draws = np.random.default_rng(0).uniform(-1.0, 2.0, (_N_STARTS, len(ends)))
    points = np.unique([np.clip(_rounded(low + draw * (high - low)), low, high) for draw in draws], axis=0)
    starts = [dict(zip(ends, point.tolist(), strict=True)) for point in points]

    merit: Callable[[dict[str, float], Floats], float]
    if undecided:
        merit, purpose = _Separation(result), "separate the leading rivals"
    else:
        best = np.min([_errors_after(result, each, schedules[0]) for each in starts], axis=0)
        # A constant that no such experiment determines cannot be helped.
        weakest = int(np.argmax(np.where(np.isfinite(best), result.covariance.stderr[: len(best)], -1.0)))
        purpose = f"tighten the constant of {result.network.equations[weakest]}"
        if np.isinf(best).all():
            purpose = "check the fit (no experiment within these ranges determines the constants)"

        def merit(settings: dict[str, float], times: Floats) -> float:
            return -float(_errors_after(result, settings, times)[weakest])

    promising = sorted(starts, key=lambda each: -merit(each, schedules[0]))[:_N_REFINED]
    settings, times = max(product(promising, schedules), key=lambda design: merit(*design))
    x0 = {name: value for name, value in settings.items() if name != "temperature"}
    return Suggestion(x0, times, settings.get("temperature"), purpose, problem.experiments.celsius)
