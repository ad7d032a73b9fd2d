"""What people fit for: half-lives, and the conditions of best yield."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..inference import (
    Optimum,
    Ranges,
    half_life_table,
    natural_span,
    network_half_lives,
    network_optimum,
    optimum,
)
from ._assessment import AssessedRegressor

if TYPE_CHECKING:
    import pandas as pd


class AnsweringRegressor(AssessedRegressor):
    """A network that has no measure of uncertainty gets its answers too, with NaN for their intervals."""

    def half_lives(self) -> "pd.DataFrame":
        """The times in which each species falls by 50 % and by 90 %, with 95 % intervals given the network.

        A parent follows its curve, whatever its order and however many phases it has, from the start of the
        first run that holds it. A species that is formed sets off from its peak, with its formation stopped.
        Both are in a closed batch, at the reference temperature and the common value of what varies.

        Returns
        -------
        DataFrame
            A row for each species, and for each signal that is a sum of species; columns ``DT50``, ``DT50
            lower``, ``DT50 upper``, and the same for ``DT90``. Infinity means that it never falls so far.
        """
        check_is_fitted(self)
        if hasattr(self, "_result"):
            return half_life_table(self._result.half_lives)
        network = self.network_
        x0 = np.zeros(len(network.species)) if network.x0 is None else network.x0
        return half_life_table(network_half_lives(network, natural_span(network, x0)))

    def optimize(
        self, target: str, ranges: Ranges | None = None, limits: Mapping[str, float] | None = None
    ) -> Optimum:
        """The start, temperature and time that give most of a species in a closed batch.

        Parameters
        ----------
        target : str
            The species whose concentration is to be highest.
        ranges : mapping of species, "temperature" or "time" to (lowest, highest) or a number, optional
            What you can set up; the temperature is in kelvin. Others keep the range of the fitted runs, as
            for `suggest_experiment`.
        limits : mapping of species to float, optional
            The most of each that may be there at the end.

        Returns
        -------
        Optimum
            With ``x0`` (a dict), ``temperature``, ``time``, ``value``, ``interval``, ``capped`` and
            ``cautions``. It prints as a sentence.

        Raises
        ------
        ValueError
            If the limits cannot be met. The message says how near one can come.
        """
        check_is_fitted(self)
        if not hasattr(self, "_result"):
            return network_optimum(self.network_, target, ranges, limits)
        best, grave = optimum(self._result, target, ranges, limits)
        if grave:
            warnings.warn(" ".join(grave), stacklevel=2)
        return best
