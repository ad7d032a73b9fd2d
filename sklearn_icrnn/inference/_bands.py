"""How far a predicted curve may be from the truth, to first order in the errors of the parameters."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import Experiment, regrid
from ..likelihood import KINDS, Fit, fine_accuracy, trace_run
from ._covariance import Covariance
from ._prediction import Start, predicted


class Band(NamedTuple):
    """`curve`, `lower` and `upper` have shape (times, species), in the user's units."""

    times: Floats
    curve: Floats
    lower: Floats
    upper: Floats


def _variance(slopes: Floats, covariance: Floats) -> Floats:
    return np.abs(((slopes @ covariance) * slopes).sum(axis=2))


def reading_variance(fit: Fit, level: Floats) -> Floats:
    """Of a new reading at this level, with its sample's dilution and any smooth misfit; in scaled units."""
    dilution, smooth = (KINDS[x].typical * fit.weights.sizes.get(x, 0.0) for x in ("dilution", "smooth"))
    shared = (dilution * level) ** 2 + (smooth * fit.problem.species_scale) ** 2
    return np.asarray(fit.weights.noise.variance(level) + shared)


def between_runs(fit: Fit) -> Floats:
    """The variance from run to run of each of `Fit.own`'s columns after the starts."""
    sizes, columns = fit.weights.sizes, fit.parameters.frame.columns[len(fit.problem.species) :]
    priors = np.array([(each.deviation * sizes.get(each.group, 1.0)) ** 2 for each in columns])
    return np.where(np.isfinite(priors), priors, fit.own[:, len(fit.problem.species) :].var(axis=0))


def _spread(
    covariance: Covariance, run: Experiment, start: Start, noise: bool, observed: bool
) -> tuple[Floats, Floats] | None:
    """The curve, and its variance without the noise of a reading."""
    fit, problem, n = covariance.fit, covariance.fit.problem, len(covariance.matrix)
    if start.index is not None:
        trace = trace_run(
            fit, run, *start[:2], index=start.index, observed=observed, tolerances=fine_accuracy(fit)
        )
        return trace and (trace.curve, _variance(trace.slopes, covariance.with_own([start.index])))
    read = np.zeros(len(start.x0), dtype=bool) if start.read is None else start.read
    read, effects = read & problem.counted.any(axis=0), between_runs(fit)
    varied = np.append(read, np.full(len(effects), noise))
    trace = trace_run(
        fit, run, *start[:2], varied, observed=observed, waits=observed, tolerances=fine_accuracy(fit)
    )
    if trace is None:
        return None
    shared, own, x0 = trace.slopes[:, :, :n], trace.slopes[:, :, n:], start.x0 / problem.scale
    response, baseline = fit.instrument
    for at, each in enumerate(fit.parameters.shared[fit.parameters.n_moving :], fit.parameters.n_moving):
        # A start that was read is in doubt as far as its response and baseline are.
        if read[i := problem.species.index(each.of)]:
            slope = x0[i] if each.kind == "response" else problem.species_scale[i] / response[i]
            shared[:, :, at] -= slope * own[:, :, read[:i].sum()]
    variance = _variance(shared, covariance.matrix)
    if noise:
        first_row = reading_variance(fit, response * x0 + baseline) / response**2
        variance += own**2 @ np.append(first_row[read], effects)
    return trace.curve, variance


def band(
    covariance: Covariance,
    run: Experiment,
    start: Start,
    level: float = 0.95,
    noise: bool = False,
    observed: bool = True,
) -> Band:
    """About the readings to be expected; or, unless `observed`, the concentrations from a prompt start.

    With `noise` it is for new readings, of a run that differs as the fitted ones do.
    """
    fit, problem = covariance.fit, covariance.fit.problem
    spread = _spread(covariance, run, start, noise, observed)
    curve, variance = spread or (predicted(fit, run, start, observed), np.inf)
    if noise:
        response, baseline = fit.instrument
        unit = problem.reading_scale if observed else problem.scale / response
        scatter = reading_variance(fit, curve / unit + (0.0 if observed else baseline)) * unit**2
        variance = variance + problem.counted.any(axis=0) * scatter
    reach = covariance.quantile(level) * np.sqrt(variance) if covariance.freedom >= 1 else np.inf
    # A concentration is never negative, but a signal or a reading with a baseline may be.
    signed = np.isin(problem.species, list(fit.model.signals)) | (fit.instrument[1] != 0)
    floor = np.where(noise | (signed & observed), -np.inf, np.minimum(curve, 0.0))
    return Band(run.times, curve, np.maximum(curve - reach, floor), curve + reach)


def fine_run(run: Experiment, begins: float, n_points: int) -> Experiment:
    """With so many more rows, evenly spaced, and one just after each dose."""
    dosed = run.times[:0] if run.doses is None else run.times[run.doses.any(axis=1)]
    after = np.nextafter(dosed + 1e-9 * (run.times[-1] - begins), np.inf)
    grid = np.linspace(begins, run.times[-1], n_points)
    return regrid(run, np.concatenate([np.setdiff1d(grid, run.times), after[dosed < run.times[-1]]]))[0]


def fitted_band(covariance: Covariance, index: int, n_points: int = 200, level: float = 0.95) -> Band:
    """A fitted experiment's curve and its band on a fine grid."""
    fit, problem = covariance.fit, covariance.fit.problem
    run, begins = problem.experiments.runs[index], float(problem.start_times[index])
    try:
        start = Start(begins, fit.x0[index] * problem.scale, index)
        return band(covariance, fine_run(run, begins, n_points), start, level)
    except RuntimeError:
        times, curve = fitted_curve(fit, index, n_points)
        return Band(times, curve, np.zeros_like(curve), np.full_like(curve, np.inf))


def fitted_curve(fit: Fit, index: int, n_points: int = 200) -> tuple[Floats, Floats]:
    """A fitted experiment's times and expected readings, on a fine grid if it can be integrated there."""
    problem = fit.problem
    run, begins = problem.experiments.runs[index], float(problem.start_times[index])
    fine = fine_run(run, begins, n_points)
    try:
        return fine.times, predicted(fit, fine, Start(begins, fit.x0[index] * problem.scale, index))
    except RuntimeError:
        return run.times, fit.curve[slice(*problem.runs.first_row[index : index + 2])] * problem.reading_scale
