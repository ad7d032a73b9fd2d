"""The fitted attributes that say how sure a fit is. Each is computed when it is first read."""

from typing import TYPE_CHECKING

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..inference import (
    Combination,
    Estimate,
    NoiseModel,
    Result,
    Rival,
)
from ._base import NetworkRegressor

if TYPE_CHECKING:
    import pandas as pd


class AssessedRegressor(NetworkRegressor):
    """An attribute that does not apply raises `AttributeError`, as one does before `fit`."""

    _result: Result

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
        """What is determined where constants are not, each with ``formula``, ``value`` and ``interval``."""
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
