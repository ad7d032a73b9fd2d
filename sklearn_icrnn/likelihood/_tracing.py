"""A fitted model on any run: the curves to be expected, and their derivatives."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment
from ..solver import FAILED, Accuracy, Whitening
from ._equations import build_equations
from ._fit import Fit, solve
from ._schedule import Schedule
from ._starts import SHARED
from ._weights import accuracy

# Predictions are integrated to this share of each value, and to this share of that of a species' scale.
_PREDICTING, _NEAR_ZERO = 1e-9, 1e-3
# A lane that holds a start at the value given, even if all runs share a fitted one.
_GIVEN = -2


class Trace(NamedTuple):
    """In the user's units. The derivatives are by `theta`, and then by the run's own unknowns."""

    curve: Floats  # (rows, species)
    slopes: Floats  # (rows, species, unknowns)


def fine_accuracy(fit: Fit) -> Accuracy:
    return accuracy(_NEAR_ZERO * _PREDICTING * fit.problem.species_scale, _PREDICTING)


def trace_run(
    fit: Fit,
    run: Experiment,
    begins: float,
    x0: Floats,
    varied: Bools | None = None,
    *,
    index: int | None = None,
    observed: bool = True,
    waits: bool = True,
    tolerances: Accuracy | None = None,
) -> Trace | None:
    """The readings at the times of `run`, from the concentrations `x0` at the time `begins`.

    The run has the errors of the fitted one at `index`; or none but, if it `waits`, the usual delay. Its own
    unknowns are the columns of `Fit.own` marked `varied`, which may end after the starts; without that, all
    those of the fitted run. Unless `observed`, the curves are concentrations. None if integration fails.
    """
    problem, frame, n = fit.problem, fit.parameters.frame, len(fit.problem.species)
    runs = Schedule([run], np.array([begins]), problem.reading_scale, problem.time_scale)
    own = np.zeros((1, len(frame.columns))) if index is None else fit.own[index : index + 1].copy()
    for at in (frame.position[name] for name in ("delay", "clock") if waits and name in frame.position):
        # These are shares of a run's length, and this one may be read for longer.
        shares = fit.own[:, at] * problem.runs.spans / runs.spans[0]
        own[0, at] = (
            shares[index] if index is not None else np.median(shares) * (frame.columns[at].name == "delay")
        )
    own[0, :n] = x0 / problem.scale
    free = np.zeros(own.shape, dtype=bool)
    if varied is not None:
        free[0, : len(varied)] = varied
    elif index is not None:
        free[0] = frame.lanes[index] >= 0
    lanes = np.where(free, np.cumsum(free, axis=1) - 1, -1)
    other = (problem.start_kind[0] == SHARED) & ~free[0, :n] & ~np.isclose(own[0, :n], fit.x0[0], atol=0.0)
    lanes[0, :n][other] = _GIVEN
    equations = build_equations(fit.parameters, runs, lanes, [run.labels], observed=observed)
    nothing = np.zeros((len(run.times), n))
    whitening = Whitening(nothing, np.zeros((0, n, 6)), nothing[:0])
    outcome = solve(
        equations, runs, nothing, nothing[:0], whitening, tolerances or fit.weights.accuracy, fit.theta, own
    )
    if outcome.status == FAILED:
        return None
    n_own, unit = int(free.sum()), problem.reading_scale if observed else np.full(n, problem.scale)
    order = np.roll(np.arange(n_own + len(fit.theta)), -n_own)
    slopes = outcome.design[:, order].reshape(*nothing.shape, len(order))
    return Trace(outcome.point.curve * unit, slopes * unit[:, None])
