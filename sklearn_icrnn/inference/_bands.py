"""How far a predicted curve may be from the truth, to first order in the errors of the parameters."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment
from ..likelihood import FIXED, OWN, SHARED, Fit, Runs, sensitivities
from ..network import GAS_CONSTANT
from ._covariance import Covariance


class Band(NamedTuple):
    """`curve`, `lower` and `upper` have shape (times, species), in the user's units."""

    times: Floats
    curve: Floats
    lower: Floats
    upper: Floats


def trace_run(
    fit: Fit, run: Experiment, begins: float, x0: Floats, own: Bools
) -> tuple[Floats, Floats] | None:
    """The curve (rows, species) at the times of `run` from `x0`, and its derivatives, in scaled units.

    The derivatives are by `theta`, then by the starts marked `own`. None if it cannot be integrated.
    """
    problem, n_species = fit.problem, len(x0)
    kind = np.where(own, OWN, FIXED)
    shared = (
        (problem.runs.start_kind[0] >= SHARED) & np.isclose(x0, fit.x0[0] * problem.scale, atol=0.0) & ~own
    )
    kind[shared] = problem.runs.start_kind[0, shared]
    coldness = np.zeros(int(problem.has_temperatures))
    if problem.has_temperatures and run.temperature is not None and problem.reference_temperature:
        coldness += (
            (1.0 / run.temperature - 1.0 / problem.reference_temperature)
            * problem.energy_scale
            / GAS_CONSTANT
        )
    times = np.concatenate([[0.0], run.times - begins]) / problem.time_scale
    doses = np.zeros((0, n_species))
    if run.doses is not None:
        doses = np.zeros((len(times), n_species))
        doses[1:, : run.doses.shape[1]] = run.doses / problem.scale
    runs = Runs(np.array([0, len(times)]), times, doses, coldness, kind[None], np.zeros(n_species))
    traced = sensitivities(runs, fit.mechanism, fit.theta, x0[None] / problem.scale, fit.weights.accuracy)
    return None if traced is None else (traced[0][1:], traced[1][1:, :, : len(fit.theta) + own.sum()])


def _variance(slopes: Floats, covariance: Floats) -> Floats:
    return np.abs(((slopes @ covariance) * slopes).sum(axis=2))


def half_width(
    covariance: Covariance, run: Experiment, begins: float, x0: Floats, level: float, noise: bool
) -> Floats:
    """Of the band about the curve from `x0`, shape (rows, species), in the user's units.

    With `noise` it is a band for readings, and the starts that `run` measures are taken to be readings too.
    """
    fit, n = covariance.fit, len(covariance.matrix)
    measured = fit.problem.counted.any(axis=0) & noise
    own = measured & (x0 > 0) & (not fit.problem.rules.exact) & np.isnan(fit.problem.rules.stated)
    traced = trace_run(fit, run, begins, x0, own)
    if traced is None or fit.degrees_of_freedom < 1:
        return np.full((len(run.times), len(x0)), np.inf)
    curve, slopes = traced
    variance = _variance(slopes[:, :, :n], covariance.matrix) + measured * fit.weights.noise.variance(curve)
    variance += slopes[:, :, n:] ** 2 @ fit.weights.noise.variance(x0 / fit.problem.scale)[own]
    return np.asarray(covariance.quantile(level) * np.sqrt(variance) * fit.problem.scale)


def fitted_band(covariance: Covariance, index: int, n_points: int = 200, level: float = 0.95) -> Band:
    """A fitted experiment's curve and its band on a fine grid, in which the time of a dose stands twice."""
    fit, problem = covariance.fit, covariance.fit.problem
    run, begins = problem.experiments.runs[index], float(problem.start_times[index])
    dosed = np.zeros(len(run.times), bool) if run.doses is None else run.doses.any(axis=1)
    grid = np.union1d(np.linspace(begins, run.times[-1], n_points), run.times)
    times = np.concatenate([run.times[dosed], grid])
    order = np.argsort(times, kind="stable")
    doses = None
    if run.doses is not None:
        doses = np.vstack([run.doses[dosed], np.zeros((len(grid), run.doses.shape[1]))])[order]
    fine = Experiment(run.name, times[order], np.empty((len(times), 0)), run.temperature, doses)
    traced = trace_run(
        fit, fine, begins, fit.x0[index] * problem.scale, problem.runs.start_kind[index] == OWN
    )
    if traced is None:
        curve = fit.curve[slice(*problem.runs.first_row[index : index + 2])] * problem.scale
        return Band(run.times, curve, np.zeros_like(curve), np.full_like(curve, np.inf))
    curve = traced[0] * problem.scale
    reach = covariance.quantile(level) * np.sqrt(_variance(traced[1], covariance.with_starts([index])))
    reach = np.where(fit.degrees_of_freedom >= 1, reach * problem.scale, np.inf)
    return Band(fine.times, curve, np.maximum(curve - reach, np.minimum(curve, 0.0)), curve + reach)
