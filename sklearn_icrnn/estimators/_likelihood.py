"""What the estimators that fit by maximum likelihood share."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..data import Experiment, Experiments
from ..inference import Combination, Estimate, LackOfFitWarning, NoiseModel, Result, Rival
from ..likelihood import SHARED, Fit, NoiseOptions, start_time
from ..network import ReactionNetwork
from ._base import NetworkRegressor, first_state

if TYPE_CHECKING:
    import pandas as pd

    from ..report import Summary


class LikelihoodRegressor(NetworkRegressor):
    """Base of the estimators that end with a `Result`, from which the attributes below are read on demand."""

    def summary(self) -> "Summary":
        """One page on what was found and how far to trust it, ending in a one-line verdict.

        Returns
        -------
        str
            It also shows as HTML in a notebook, and has the last line as ``verdict``.
        """
        from ..report import summarise, summarise_real

        check_is_fitted(self)
        if not hasattr(self, "_result"):
            return summarise_real(self.network_, self.loss_, tuple(self.notes_))
        return summarise(self._result)

    @property
    def k_stderr_(self) -> Floats:
        """Standard errors of ``k_``, from the curvature of the likelihood; infinite where it is flat."""
        return self._assessed().estimates.k_stderr

    @property
    def k_interval_(self) -> Floats:
        """95 % intervals, shape (reactions, 2), given the network. An end at 0 or infinity is no bound."""
        return self._assessed().estimates.k.interval.copy()

    @property
    def activation_energy_stderr_(self) -> Floats:
        """In J/mol."""
        return self._energies().stderr.copy()

    @property
    def activation_energy_interval_(self) -> Floats:
        """95 % intervals in J/mol, shape (reactions, 2)."""
        return self._energies().interval.copy()

    @property
    def x0_stderr_(self) -> Floats:
        """Standard errors of ``x0_``; zero for a start that was not fitted."""
        return self._assessed().estimates.x0.stderr.copy()

    @property
    def x0_interval_(self) -> Floats:
        """95 % intervals, shape (experiments, species, 2)."""
        return self._assessed().estimates.x0.interval.copy()

    @property
    def correlation_(self) -> "pd.DataFrame":
        """Between the constants ``k1, k2, ...``, any activation energies, and up to 100 fitted starts."""
        return self._assessed().estimates.correlation.copy()

    @property
    def combinations_(self) -> list[Combination]:
        """What is determined where single constants are not, each with ``formula``, ``value`` and ``interval``."""
        return list(self._assessed().combinations)

    @property
    def noise_(self) -> NoiseModel:
        """The noise model: its ``form``, and standard deviations ``constant`` and ``relative`` by species."""
        return self._assessed().noise

    @property
    def outliers_(self) -> "pd.DataFrame":
        """The readings that ``robust=True`` set aside: experiment, time, species, value and fitted value."""
        return self._assessed().outliers.copy()

    @property
    def rivals_(self) -> list[Rival]:
        """The networks that the data do not rule out, best first, each with ``network`` and ``weight``."""
        return list(self._compared().rivals)

    @property
    def support_(self) -> Floats:
        """For each reaction, the total weight of the rivals that hold it."""
        support = self._compared().support
        return np.array([support[equation] for equation in self.network_.equations])

    def _assessed(self) -> Result:
        check_is_fitted(self)
        if not hasattr(self, "_result"):
            raise AttributeError(
                'A real-valued network has no measure of uncertainty. Use stoichiometry="integer".'
            )
        return self._result

    def _compared(self) -> Result:
        if not self._assessed().contenders:
            raise AttributeError(
                "One stated mechanism has no rivals. Use ICRNNRegressor or MechanismSelector."
            )
        return self._result

    def _energies(self) -> Estimate:
        if (energies := self._assessed().estimates.activation_energy) is None:
            raise AttributeError("There are no activation energies, as the runs are at one temperature.")
        return energies

    def _store_network(self, network: ReactionNetwork, experiments: Experiments, grid: Floats | None) -> None:
        # An earlier fit may have set attributes that this one has no value for.
        for name in [name for name in vars(self) if name.endswith("_") or name in ("_fit", "_result")]:
            delattr(self, name)
        super()._store_network(network, experiments, grid)

    def _store_fit(self, fit: Fit, grid: Floats | None) -> None:
        """For a fit that has no rivals."""
        self._store_result(Result(fit, NoiseOptions(self.noise, self.robust)), grid)

    def _store_result(self, result: Result, grid: Floats | None) -> None:
        fit, problem, network = result.fit, result.fit.problem, result.network
        self._store_network(network, problem.experiments, grid)
        self._fit, self._result = fit, result
        self.x0_ = fit.x0 * problem.scale
        if network.activation_energy is not None:
            self.activation_energy_ = np.array(network.activation_energy)
            self.reference_temperature_ = network.reference_temperature
        if result.warning:
            warnings.warn(result.warning, LackOfFitWarning if result.misfits else UserWarning, stacklevel=3)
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
