"""The numbers behind the plots of curves and residuals, in the user's units."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment, regrid
from ..inference import (
    Band,
    Result,
    Start,
    band,
    column_unit,
    fine_run,
    fitted_band,
    predicted,
    reading_variance,
)
from ..likelihood import Fit, widened
from ..network import ReactionNetwork

POINTS = 150
# Times are taken as log-spaced if half of them fall in this first share of the run.
_CROWDED = 0.06


class Columns(NamedTuple):
    """What the columns of a trace are. `amounts` says which are concentrations, not other readings."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    amounts: tuple[bool, ...]
    time_unit: str | None
    celsius: bool = False

    @classmethod
    def of_network(cls, network: ReactionNetwork) -> "Columns":
        n = len(network.species)
        return cls(network.species, (network.concentration_unit or "",) * n, (True,) * n, network.time_unit)

    @classmethod
    def of_fit(cls, fit: Fit) -> "Columns":
        problem, model, experiments = fit.problem, fit.model, fit.problem.experiments
        others = {name for name, x in model.signals.items() if not set(x.names) <= set(model.species)}
        others |= {
            *experiments.uncalibrated,
            *np.compress(np.isinf(problem.response_errors), problem.species),
        }
        units = tuple(column_unit(experiments, name) for name in problem.species)
        amounts = tuple(name not in others for name in problem.species)
        return cls(problem.species, units, amounts, experiments.time_unit, experiments.celsius)


class Trace(NamedTuple):
    """A run, with all its `Columns`; its curves; and its outlying readings."""

    run: Experiment
    band: Band
    set_aside: Bools


class Residuals(NamedTuple):
    """All runs end to end. `curve` and `errors` have shape (rows, columns); no reading gives NaN."""

    times: Floats
    curve: Floats
    errors: Floats
    in_noise: bool


def log_spaced(times: Floats) -> bool:
    distinct = np.unique(times)
    return bool(len(distinct) >= 5 and distinct[0] >= 0 and np.median(distinct) < _CROWDED * distinct[-1])


def fine_grid(run: Experiment, begins: float, n_points: int = POINTS) -> Experiment:
    """The run on times close enough for a smooth curve, on a linear or a logarithmic axis."""
    fine = fine_run(run, begins, n_points)
    if not log_spaced(run.times):
        return fine
    early = np.geomspace(run.times[run.times > 0][0] / 30, run.times[-1], n_points)
    return regrid(fine, early[(early > begins) & (early < run.times[-1])])[0]


def _fitted_run(fit: Fit, index: int) -> tuple[Experiment, Start]:
    problem = fit.problem
    start = Start(float(problem.start_times[index]), fit.x0[index] * problem.scale, index)
    return widened(problem.experiments.runs[index], len(problem.species)), start


def fitted_trace(result: Result, index: int, n_points: int = POINTS) -> Trace:
    problem, (run, start) = result.fit.problem, _fitted_run(result.fit, index)
    rows = slice(*problem.runs.first_row[index : index + 2])
    try:
        curves = band(result.covariance, fine_grid(run, start.begins, n_points), start)
    except RuntimeError:
        curves = fitted_band(result.covariance, index)
    return Trace(run, curves, problem.observed[rows] & (result.fit.weights.trust[rows] < 0.5))


def smooth_curve(fit: Fit, index: int) -> tuple[Floats, Floats]:
    """Times, and the readings that this fit expects at them in one of its runs."""
    run, start = _fitted_run(fit, index)
    fine = fine_grid(run, start.begins)
    try:
        return fine.times, predicted(fit, fine, start)
    except RuntimeError:
        rows = slice(*fit.problem.runs.first_row[index : index + 2])
        return run.times, fit.curve[rows] * fit.problem.reading_scale


def fitted_residuals(result: Result) -> Residuals:
    """In standard deviations of a reading. An outlier shows at its full size, not its lowered weight."""
    fit, problem = result.fit, result.fit.problem
    errors = (problem.values - fit.curve) / np.sqrt(reading_variance(fit, fit.weights.level) + 1e-300)
    times = np.concatenate([run.times for run in problem.experiments])
    return Residuals(
        times, fit.curve * problem.reading_scale, np.where(problem.counted, errors, np.nan), True
    )


def runs_to_show(result: Result, most: int) -> list[int]:
    """All, or else runs spread evenly from the worst fitted to the best, so that no choice flatters."""
    worst_first = np.argsort([-row.in_noise for row in result.by_experiment], kind="stable")
    if len(worst_first) <= most:
        return list(range(len(worst_first)))
    return worst_first[np.linspace(0, len(worst_first) - 1, most).round().astype(int)].tolist()
