"""How a fitted estimator follows a run: by its network alone, or by the whole model that was fitted."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..data import Experiment, regrid
from ..inference import Start, extrapolations, first_state, predicted, start_of
from ..likelihood import Fit
from ..network import ReactionNetwork

# A prediction that fails, or is further out than this many times the largest reading, counts as this far out.
_WORST_ERROR = 1e3
# Solves allowed for each starting value that has to be estimated.
_MAX_START_STEPS = 30


@dataclass(frozen=True)
class FitPredictor:
    """With the signals, responses and baselines of a likelihood fit."""

    fit: Fit

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.fit.problem.species

    @property
    def uses_temperature(self) -> bool:
        return self.fit.model.uses_temperature

    def start(self, run: Experiment) -> Start:
        return start_of(self.fit, run)

    def trajectory(self, run: Experiment, start: Start) -> Floats:
        return predicted(self.fit, run, start)

    def extrapolations(self, run: Experiment, start: Start) -> list[str]:
        return extrapolations(self.fit, run, start)


@dataclass(frozen=True)
class NetworkPredictor:
    """For a network whose species are the columns, and that keeps no data."""

    network: ReactionNetwork
    uses_temperature = False

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.network.species

    def start(self, run: Experiment) -> Start:
        """The first row, with each gap filled by the value that best reproduces the run's readings."""
        time, state = float(run.times[0]), np.maximum(first_state(run), 0.0)
        lacking, measured = np.isnan(state), ~np.isnan(run.values)
        if not lacking.any():
            return Start(time, state)
        if not measured[run.times > time].any():
            names = ", ".join(repr(self.outputs[index]) for index in np.flatnonzero(lacking))
            raise ValueError(
                f"Experiment {run.name} has no starting value for {names}, and no later measurement to "
                "estimate one from. Put it in the first row (0 if there is none)."
            )
        from scipy.optimize import least_squares

        scale = float(np.abs(run.values[measured]).max()) or 1.0

        def completed(unknowns: Floats) -> Start:
            full = state.copy()
            full[lacking] = scale * unknowns
            return Start(time, full)

        def residuals(unknowns: Floats) -> Floats:
            return bounded_errors(self, run, completed(unknowns), scale)[measured] / scale

        earliest = run.values[measured.argmax(axis=0), np.arange(len(state))][lacking] / scale
        # A start on the bound would leave the solver no room for its first step.
        guess = np.maximum(np.nan_to_num(earliest, nan=0.1), 1e-2)
        fit = least_squares(
            residuals, guess, bounds=(0, np.inf), method="dogbox", diff_step=1e-5, max_nfev=_MAX_START_STEPS
        )
        return completed(fit.x)

    def trajectory(self, run: Experiment, start: Start) -> Floats:
        earlier = int(start.begins < run.times[0])
        run = regrid(run, np.array([start.begins]))[0] if earlier else run
        flow = {"feed": run.flow.feed, "volume": run.flow.volume, "flow": run.flow.inflow} if run.flow else {}
        temperature = run.temperature if run.ramp is None else run.ramp
        curve = self.network.simulate(start.x0, run.times, temperature=temperature, doses=run.doses, **flow)
        return curve[earlier:]

    def extrapolations(self, run: Experiment, start: Start) -> list[str]:
        return []


def bounded_errors(
    predictor: FitPredictor | NetworkPredictor, run: Experiment, start: Start, scale: float
) -> Floats:
    """Predictions less readings, always finite; `scale` is the largest reading."""
    worst = _WORST_ERROR * scale
    try:
        errors = predictor.trajectory(run, start) - run.values
    except RuntimeError:
        return np.full(run.values.shape, worst)
    return np.clip(np.nan_to_num(errors, nan=worst), -worst, worst)
