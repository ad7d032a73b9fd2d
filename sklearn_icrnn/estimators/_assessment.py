"""The fitted attributes that say how sure a fit is. Each is computed when it is first read."""

from typing import TYPE_CHECKING

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..inference import (
    Combination,
    Estimate,
    Estimates,
    NoiseModel,
    Quantity,
    Result,
    Rival,
)
from ._base import NetworkRegressor

if TYPE_CHECKING:
    import pandas as pd

SAVED_ALONE = (
    "This network was saved alone, with no measurements, intervals or rivals. Fit it to the measurements, "
    "and save the estimator."
)


class AssessedRegressor(NetworkRegressor):
    """An attribute that does not apply raises `AttributeError`, as one does before `fit`."""

    _result: Result

    @property
    def k_stderr_(self) -> Floats:
        """Standard errors of ``k_``, from the curvature of the likelihood; infinite where it is flat."""
        return Estimates(self._assessed().covariance).k_stderr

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
        return self._assessed().estimates.x0.stderr[:, self._species_columns()]

    @property
    def x0_interval_(self) -> Floats:
        """95 % intervals, shape (experiments, species, 2)."""
        return self._assessed().estimates.x0.interval[:, self._species_columns()]

    @property
    def parameters_(self) -> "pd.DataFrame":
        """All that was fitted or held: ``value``, ``lower`` and ``upper`` (95 %), ``unit``, ``fixed``."""
        import pandas as pd

        quantities = self._assessed().quantities
        table = pd.DataFrame(quantities, columns=Quantity._fields).set_index("name")
        return table[["value", "lower", "upper", "unit", "fixed"]]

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
        """For each reaction, the total weight of the rivals that hold it, less what the doubts take off."""
        result = self._compared()
        return np.array([result.support[step] for step in result.steps])

    def _species_columns(self) -> list[int]:
        """Where ``species_`` stand among the outputs, some of which may be signals."""
        return [self._outputs.index(name) for name in self.species_]

    def _assessed(self) -> Result:
        check_is_fitted(self)
        if not hasattr(self, "_result"):
            raise AttributeError(
                'A real-valued network has no measure of uncertainty. Use stoichiometry="integer".'
                if hasattr(self, "loss_")
                else SAVED_ALONE
            )
        return self._result

    def _compared(self) -> Result:
        if not self._assessed().candidates:
            raise AttributeError(
                "One stated mechanism has no rivals. Use ICRNNRegressor or MechanismSelector."
            )
        return self._result

    def _energies(self) -> Estimate:
        if (energies := self._assessed().estimates.activation_energy) is None:
            raise AttributeError("There are no activation energies, as the runs are at one temperature.")
        return energies
