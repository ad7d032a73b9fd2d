"""The numbers behind the plots of curves and residuals, in the user's units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._typing import Bools, Floats
from ...data import Experiment
from ...inference import Band, Result, fitted_band
from ._marks import log_spaced

_POINTS = 150


class Trace(NamedTuple):
    """A run, with a column for every species of the network; its curves; and its outlying readings."""

    run: Experiment
    band: Band
    set_aside: Bools


class Residuals(NamedTuple):
    """All runs end to end. `curve` and `errors` have shape (rows, species); no reading gives NaN."""

    times: Floats
    curve: Floats
    errors: Floats
    in_noise: bool


def fine_grid(run: Experiment, begins: float) -> Experiment:
    """The run on times close enough for a smooth curve. The time of a dose stands twice."""
    grid = np.union1d(np.linspace(begins, run.times[-1], _POINTS), run.times)
    if log_spaced(run.times):
        early = np.geomspace(run.times[run.times > 0][0] / 30, run.times[-1], _POINTS)
        grid = np.union1d(grid, early[(early > begins) & (early < run.times[-1])])
    doses = np.zeros_like(run.values) if run.doses is None else run.doses
    dosed = doses.any(axis=1)
    times = np.concatenate([run.times[dosed], grid])
    order = np.argsort(times, kind="stable")
    doses = np.vstack([doses[dosed], np.zeros((len(grid), doses.shape[1]))])[order]
    nothing = np.full(doses.shape, np.nan)
    return Experiment(run.name, times[order], nothing, run.temperature, doses if dosed.any() else None)


def _refined(result: Result, run: Experiment, band: Band) -> Band:
    """The band with its early times filled in, which an even grid steps over."""
    times = np.union1d(fine_grid(run, band.times[0]).times, band.times)
    try:
        curve = result.network.simulate(np.maximum(band.curve[0], 0.0), times, temperature=run.temperature)
    except RuntimeError:
        return band
    known = curve[np.searchsorted(times, band.times)]

    def filled(values: Floats) -> Floats:
        gaps = np.nan_to_num(values - known, posinf=1e100)
        return curve + np.column_stack([np.interp(times, band.times, gap) for gap in gaps.T])

    return Band(times, filled(band.curve), filled(band.lower), filled(band.upper))


def fitted_trace(result: Result, index: int) -> Trace:
    fit, problem = result.fit, result.fit.problem
    rows = slice(*problem.runs.first_row[index : index + 2])
    values = np.where(problem.given[rows], problem.values[rows] * problem.scale, np.nan)
    run = replace(problem.experiments.runs[index], values=values)
    band = fitted_band(result.covariance, index, _POINTS)
    if log_spaced(run.times) and run.doses is None:
        band = _refined(result, run, band)
    return Trace(run, band, problem.observed[rows] & (fit.weights.trust[rows] < 0.5))


def fitted_residuals(result: Result) -> Residuals:
    """In standard deviations of the noise. An outlier shows at its full size, not its lowered weight."""
    fit, problem = result.fit, result.fit.problem
    errors = (problem.values - fit.curve) * fit.weights.root / np.sqrt(np.maximum(fit.weights.trust, 1e-300))
    times = np.concatenate([run.times for run in problem.experiments])
    return Residuals(times, fit.curve * problem.scale, np.where(problem.counted, errors, np.nan), True)


def runs_to_show(result: Result, most: int) -> list[int]:
    """All, or else runs spread evenly from the worst fitted to the best, so that no choice flatters."""
    worst_first = np.argsort([-row.in_noise for row in result.by_experiment], kind="stable")
    if len(worst_first) <= most:
        return list(range(len(worst_first)))
    return worst_first[np.linspace(0, len(worst_first) - 1, most).round().astype(int)].tolist()
