"""What a fit expects of any run: where that run starts, and its readings from there."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import SAME_TEMPERATURE, Experiment
from ..likelihood import OWN, SHARED, Fit, fine_accuracy, opening_rows, start_time, trace_run
from ..network import SimulationError
from ._wording import listed, temperature_text, with_unit

# Solves allowed for each starting value that has to be estimated.
_MAX_START_STEPS = 30
# A trial that cannot be integrated counts as this many times a column's largest reading out.
_WORST_ERROR = 1e3
# A time or an amount is outside the fitted range once it lies beyond it by this factor.
_MARGIN = 1.25


class Start(NamedTuple):
    """The concentrations `x0` at the time `begins`.

    `index` is the fitted run that this is, if it has errors of its own; `read` marks the starts that were
    taken from readings.
    """

    begins: float
    x0: Floats
    index: int | None = None  # type: ignore[assignment]
    read: Bools | None = None


def first_state(run: Experiment, begins: float = -np.inf) -> Floats:
    """The first row, averaged over its replicates and baselines; NaN where it lacks a value."""
    rows = run.values[: opening_rows(run, begins)]
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.asarray(np.nansum(rows, axis=0) / np.where(counts > 0, counts, np.nan))


def _fitted_index(fit: Fit, run: Experiment) -> int | None:
    """The fitted run that has these very readings, at these times."""
    problem, found = fit.problem, []
    used = np.flatnonzero(problem.observed.any(axis=0))
    for index, other in enumerate(problem.experiments):
        if other.temperature == run.temperature and np.array_equal(other.times, run.times):
            found += [index] * np.array_equal(other.values[:, used], run.values[:, used], equal_nan=True)
    return min(found, key=lambda index: problem.experiments.runs[index].name != run.name, default=None)


def _begins(fit: Fit, run: Experiment, lacks_unmeasured: bool) -> float:
    """At the first row; or at time 0, after baselines or if unmeasured species are known only then."""
    problem, first = fit.problem, float(run.times[0])
    if first < 0 and not problem.rules.from_zero:
        had_baselines, has_readings = (problem.runs.times < 0).any(), np.isfinite(run.values[1:]).any()
        shown = had_baselines or (has_readings and not (problem.start_times < 0).any())
        return start_time(run, problem.rules) if shown else first
    return start_time(run, problem.rules) if lacks_unmeasured or first < 0 else first


def start_of(fit: Fit, run: Experiment) -> Start:
    """For a run with a column for each of the problem's species. What its first row lacks is estimated."""
    problem, rules = fit.problem, fit.problem.rules
    has_errors = fit.own.shape[1] > len(problem.species) or "dilution" in fit.weights.sizes
    if has_errors and (index := _fitted_index(fit, run)) is not None:
        return Start(float(problem.start_times[index]), fit.x0[index] * problem.scale, index)
    begins = _begins(fit, run, bool(np.isnan(first_state(run)[rules.unmeasured]).any()))
    row, (response, baseline) = first_state(run, begins), fit.instrument
    is_signal = np.isin(problem.species, list(fit.model.signals))
    weighed_in = (rules.exact & np.isfinite(problem.response_errors)) | (row == rules.stated) | (row == 0)
    state = np.where(weighed_in, row, (row / problem.reading_scale - baseline) / response * problem.scale)
    state = np.where(is_signal & (row != 0), np.nan, np.maximum(state, 0.0))
    if begins < run.times[0]:
        state = np.where(rules.loading | (state == 0), state, np.nan)
    usual = np.where(rules.unmeasured & (problem.start_kind != OWN).all(axis=0), 0.0, np.nan)
    usual = np.where(problem.start_kind[0] == SHARED, fit.x0[0] * problem.scale, usual)
    if begins == 0:
        usual = np.where(np.isnan(rules.stated), usual, rules.stated)
    usual[~np.isin(problem.species, fit.model.species)] = 0.0
    start = Start(begins, np.where(np.isnan(state), usual, state), None, (state > 0) & ~weighed_in)
    return _completed(fit, run, start, is_signal) if np.isnan(start.x0).any() else start


def _completed(fit: Fit, run: Experiment, start: Start, is_signal: Bools) -> Start:
    """With each NaN replaced by the value that best reproduces the run's readings."""
    from scipy.optimize import least_squares

    problem, lacking = fit.problem, np.isnan(start.x0)
    typical = np.where(lacking, fit.x0.mean(axis=0) * problem.scale, start.x0)
    telling = np.isfinite(run.values) & ((run.times > start.begins)[:, None] | is_signal)
    if not telling.any():
        if names := [repr(problem.species[i]) for i in np.flatnonzero(lacking & ~problem.rules.unmeasured)]:
            raise ValueError(
                f"Experiment {run.name} has no starting value for {', '.join(names)}, and no later "
                "measurement to estimate one from. Put it in the first row (0 if there is none)."
            )
        return start._replace(x0=typical)
    measured, n = np.isfinite(run.values), len(fit.theta)
    unit = np.broadcast_to(problem.reading_scale, measured.shape)[measured]
    known: dict[bytes, tuple[Floats, Floats]] = {}

    def linearised(unknowns: Floats) -> tuple[Floats, Floats]:
        if (key := unknowns.tobytes()) not in known:
            typical[lacking] = unknowns * problem.scale
            trace = trace_run(fit, run, start.begins, typical, lacking, tolerances=fine_accuracy(fit))
            known[key] = np.full(len(unit), _WORST_ERROR), np.zeros((len(unit), len(unknowns)))
            if trace is not None and np.isfinite(trace.slopes[measured]).all():
                errors = (trace.curve - run.values)[measured]
                known[key] = errors / unit, trace.slopes[measured][:, n:] / unit[:, None]
        return known[key]

    # A start on the bound would leave the solver no room for its first step.
    guess = np.maximum(typical / problem.scale, 1e-2 * problem.species_scale)[lacking]
    found = least_squares(
        lambda x: linearised(x)[0],
        guess,
        lambda x: linearised(x)[1],
        bounds=(0, np.inf),
        method="dogbox",
        x_scale=problem.species_scale[lacking],
        gtol=1e-14,
        max_nfev=_MAX_START_STEPS,
    )
    typical[lacking] = found.x * problem.scale
    return start._replace(x0=typical)


def predicted(fit: Fit, run: Experiment, start: Start, observed: bool = True) -> Floats:
    """The readings at the run's rows, shape (rows, species); unless `observed`, the concentrations."""
    nothing, tolerances = np.zeros(0, dtype=bool), fine_accuracy(fit)
    trace = trace_run(
        fit, run, start.begins, start.x0, nothing, index=start.index, observed=observed, tolerances=tolerances
    )
    if trace is None:
        raise SimulationError(
            f"Experiment {run.name} could not be integrated: concentrations grow without bound, or a rate "
            "has no value. Check its start, or predict over a shorter time."
        )
    return trace.curve


def extrapolations(fit: Fit, run: Experiment, start: Start) -> list[str]:
    """How this run lies outside the fitted temperatures, concentrations or times, a phrase for each."""
    problem, experiments, found = fit.problem, fit.problem.experiments, []
    kelvin = run.ramp if run.ramp is not None else np.array([run.temperature or np.nan])
    low, high = problem.runs.kelvin.min(), problem.runs.kelvin.max()
    beyond = np.maximum(low - kelvin, kelvin - high)
    if beyond.max() > SAME_TEMPERATURE and (problem.has_temperatures or fit.model.uses_temperature):
        here, *ends = (temperature_text(x, experiments.celsius) for x in (kelvin[beyond.argmax()], low, high))
        found.append(f"it is at {here}, and the fitted runs at {' to '.join(dict.fromkeys(ends))}")
    unit, amounts = experiments.concentration_unit, []
    states = (
        np.vstack([fit.states, fit.x0, np.where(problem.given, problem.values, fit.states)]) * problem.scale
    )
    doses = 0.0 if run.doses is None else run.doses.max(axis=0) / problem.reading_scale * problem.scale
    most_dosed = problem.runs.doses.max(axis=0, initial=0.0) * problem.scale
    for i, amount in enumerate(np.maximum(start.x0, doses).tolist()):
        name, least, most = problem.species[i], states[:, i].min(), max(states[:, i].max(), most_dosed[i])
        if name in fit.model.species and amount > _MARGIN * most + 1e-9 * problem.scale:
            amounts.append(f"{name} is {with_unit(amount, unit)}, and was at most {with_unit(most, unit)}")
        elif 0 < _MARGIN * start.x0[i] < least:
            amounts.append(f"{name} is {with_unit(amount, unit)}, and was at least {with_unit(least, unit)}")
    found += [listed(amounts, 3, "; ")] if amounts else []
    length, longest = run.times[-1] - start.begins, problem.runs.times.max() * problem.time_scale
    if length > _MARGIN * longest:
        length, longest = (with_unit(each, experiments.time_unit) for each in (length, longest))
        found.append(f"it lasts {length}, and the longest fitted run {longest}")
    return found
