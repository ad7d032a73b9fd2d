"""What the estimators that fit by maximum likelihood share."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._typing import Floats
from ..data import Experiment, Experiments
from ..likelihood import SHARED, Fit, start_time
from ..network import ReactionNetwork
from ._base import NetworkRegressor, first_state


class LikelihoodRegressor(NetworkRegressor):
    """Base of the estimators that end with a `Fit`."""

    def _store_network(self, network: ReactionNetwork, experiments: Experiments, grid: Floats | None) -> None:
        # An earlier fit may have set attributes that this one has no value for.
        for name in [name for name in vars(self) if name.endswith("_") or name in ("_fit", "_discovery")]:
            delattr(self, name)
        super()._store_network(network, experiments, grid)

    def _store_fit(self, fit: Fit, grid: Floats | None) -> None:
        problem, network = fit.problem, fit.network
        self._store_network(network, problem.experiments, grid)
        self._fit = fit
        self.x0_ = fit.x0 * problem.scale
        if network.activation_energy is not None:
            self.activation_energy_ = np.array(network.activation_energy)
            self.reference_temperature_ = network.reference_temperature
        if not fit.converged:
            warnings.warn(
                "The constants were still moving when the solver reached its step limit. The data probably do "
                "not determine all of them: see their intervals.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _start(self, run: Experiment) -> tuple[float, Floats]:
        """From the first row; or from time 0, if species that were never measured are known only then."""
        if not hasattr(self, "_fit"):
            return super()._start(run)
        problem, rules = self._fit.problem, self._fit.problem.rules
        time, state = float(run.times[0]), first_state(run)
        if np.isnan(state[rules.unmeasured]).any():
            time = start_time(run, rules)
        if time < run.times[0]:
            state = np.where(rules.loading | (state == 0), state, np.nan)
        usual = np.where(rules.unmeasured & ~rules.asked_to_fit, 0.0, np.nan)
        usual = np.where(problem.runs.start_kind[0] >= SHARED, self.x0_[0], usual)
        if time == 0:
            usual = np.where(np.isnan(rules.stated), usual, rules.stated)
        if np.isnan(run.values[run.times > time]).all():
            # With nothing to estimate it from, an unmeasured start is what it was in the fitted experiments.
            usual = np.where(np.isnan(usual) & rules.unmeasured, self.x0_.mean(axis=0), usual)
        return time, self._complete_start(run, time, np.where(np.isnan(state), usual, state))
