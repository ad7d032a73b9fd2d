"""What the estimators that fit by maximum likelihood share."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._files import FilePath, check_writable, write_atomic, write_folder
from .._typing import Floats
from ..data import Experiments
from ..inference import (
    Bootstrap,
    LackOfFitWarning,
    Ranges,
    Result,
    Suggestion,
    band,
    bootstrap,
    interval_table,
    suggest,
)
from ..likelihood import Options
from ..network import ReactionNetwork
from ._assessment import SAVED_ALONE
from ._options import as_seed, check_count, check_positive
from ._predictors import FitPredictor
from ._progress import progress
from ._questions import AnsweringRegressor
from ._stated_run import is_start, stated_run

if TYPE_CHECKING:
    import pandas as pd

    from ..report import Summary

_MAX_TIMES = 10_000
# A descent has not ended while a further step would gain this much in chi-squared.
_STILL_MOVING = 0.05


def _check_level(level: Any) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise ValueError(f"`level` is {level!r}, but it must lie between 0 and 1, such as 0.95.")
    return float(level)


def _refit(template: "LikelihoodRegressor", experiments: Experiments, seed: int) -> ReactionNetwork:
    """One unit of a bootstrap's work."""
    quiet = {name: value for name, value in {"n_jobs": 1, "verbose": 0}.items() if hasattr(template, name)}
    model = clone(template).set_params(random_state=seed, **quiet)
    # Warning filters are shared between threads, so the model itself is told to keep quiet.
    model._warns = False
    return model.fit(experiments).network_


class LikelihoodRegressor(AnsweringRegressor):
    """Base of the estimators that end with a `Result`."""

    initial: Any
    noise: str
    robust: bool
    systematic: Any
    calibration: Any
    random_state: Any
    _warns = True

    def summary(self) -> "Summary":
        """One page on what was found and how far to trust it, ending in a one-line verdict.

        Returns
        -------
        str
            It also shows as HTML in a notebook, and has the last line as ``verdict``.
        """
        from ..report import summarise, summarise_alone, summarise_real

        check_is_fitted(self)
        if hasattr(self, "loss_"):
            return summarise_real(self.network_, self.loss_, tuple(self.notes_))
        return summarise(self._result) if hasattr(self, "_result") else summarise_alone(self.network_)

    def report(self, path: FilePath) -> None:
        """Write the summary, with plots and the next experiment, as one HTML file that needs no network.

        Parameters
        ----------
        path : str or path-like
            It is written whole or not at all. A name that ends in ``.xlsx`` gives a workbook.
        """
        from ..report import report_for

        check_is_fitted(self)
        if not hasattr(self, "_result"):
            raise ValueError(
                SAVED_ALONE
                if not hasattr(self, "loss_")
                else "A real-valued network has no report, as it has no intervals, rivals or verdict. Use "
                'stoichiometry="integer", or `summary` and `sklearn_icrnn.plots`.'
            )
        check_writable(path)
        settings = {name: repr(value) for name, value in self.get_params(deep=False).items()}
        write_atomic(
            path, report_for(path, self._result, settings={"estimator": type(self).__name__, **settings})
        )

    def intervals(self, level: float = 0.95, *, profile: bool = False) -> "pd.DataFrame":
        """Intervals of the constants, activation energies (J/mol) and starts shared by all runs.

        Parameters
        ----------
        level : float, default=0.95
        profile : bool, default=False
            Whether all are by profile likelihood, not only those for which the quadratic form would mislead.

        Returns
        -------
        DataFrame
            Rows ``k1, k2, ...``; columns ``of``, ``value``, ``stderr``, ``lower`` and ``upper``.
        """
        return interval_table(self._assessed().estimates_at(_check_level(level), bool(profile)))

    def predict_interval(
        self,
        X: Any,
        times: Any = None,
        *,
        level: float = 0.95,
        noise: bool = False,
        temperature: Any = None,
        doses: Any = None,
        feed: Any = None,
        volume: Any = None,
        flow: Any = None,
    ) -> tuple[Any, Any]:
        """A band about `predict`, given the network, to first order in the errors of its constants.

        Parameters
        ----------
        X, times
            As for `predict`. Or a start, as a mapping or a vector, and times as for ``network_.simulate``:
            the band is then about the concentrations, shape (times, species).
        level : float, default=0.95
            The chance that it holds the truth, at each point separately.
        noise : bool, default=False
            If False, it is for the true curve from exactly these starts. If True, it is for new readings, and
            allows for the noise in them and in the first row.
        temperature, doses, feed, volume, flow : optional
            With a start, as for ``network_.simulate``.

        Returns
        -------
        lower, upper
            Each the kind of container given.
        """
        covariance, level = self._assessed().covariance, _check_level(level)
        protocol = {"temperature": temperature, "doses": doses, "feed": feed, "volume": volume, "flow": flow}
        if is_start(X):
            run, start = stated_run(covariance.fit, X, times, **protocol)
            self._warn_of_ignored_temperatures(replace(covariance.fit.problem.experiments, runs=(run,)))
            self._warn_of_extrapolation([run], [start])
            found = band(covariance, run, start, level, bool(noise), observed=False)
            return found.lower[:, self._species_columns()], found.upper[:, self._species_columns()]
        if given := [name for name, value in protocol.items() if value is not None]:
            raise ValueError(f"`{given[0]}` goes with a start. With tables, give it as a column of X.")
        experiments, layout = self._read_new(X, times)
        starts = [self._start(run) for run in experiments]
        self._warn_of_extrapolation(experiments, starts)
        bands = [
            band(covariance, *each, level, bool(noise)) for each in zip(experiments, starts, strict=True)
        ]
        return layout.fill([each.lower for each in bands]), layout.fill([each.upper for each in bands])

    def suggest_experiment(
        self, ranges: Ranges | None = None, *, n_times: int | None = None, duration: float | None = None
    ) -> Suggestion:
        """The experiment that best separates the rivals or tightens a clear winner's weakest constant.

        Parameters
        ----------
        ranges : mapping of species or "temperature" to (lowest, highest) or a number, optional
            What you can set up; temperatures are in kelvin. Others keep the range of the fitted starts, so a
            species that no run began with stays at zero. A single run is never just repeated: each start may
            be up to halved, and an intermediate may be added.
        n_times : int, optional
            The number of samples; by default that of a typical run.
        duration : float, optional
            The longest that it may take; by default that of the longest run.

        Returns
        -------
        Suggestion
            With ``x0`` (a dict), ``times``, ``temperature``, ``purpose``, and ``like``, the experiment whose
            doses, feeds or ramp to repeat. It prints as a sentence.
        """
        result, n_times = self._assessed(), check_count("n_times", n_times, None, minimum=2)
        if n_times is not None and n_times > _MAX_TIMES:
            raise ValueError(f"`n_times` is {n_times:,}, but the limit is {_MAX_TIMES:,}.")
        return suggest(
            result, ranges, n_times, None if duration is None else check_positive("duration", duration)
        )

    def bootstrap(
        self, n_resamples: int = 100, *, n_jobs: int | None = None, random_state: Any = None
    ) -> Bootstrap:
        """Fit again, search included, on experiments drawn with replacement.

        Parameters
        ----------
        n_resamples : int, default=100
        n_jobs, random_state : optional
            By default the estimator's own. The result does not depend on ``n_jobs``, nor on joblib's backend.

        Returns
        -------
        Bootstrap
            With ``reaction_frequency``, ``network_frequency``, ``k`` and ``k_interval``.
        """
        experiments = self._assessed().fit.problem.experiments
        n = check_count("n_resamples", n_resamples) or 1
        seed = as_seed(self.random_state if random_state is None else random_state)
        n_jobs = getattr(self, "n_jobs", None) if n_jobs is None else n_jobs
        with progress("Resampling", "fits", getattr(self, "verbose", 0), n) as tick:
            return bootstrap(partial(_refit, clone(self)), experiments, self.network_, n, seed, n_jobs, tick)

    def to_petab(self, directory: FilePath) -> None:
        """Write the network, the readings and their weights as a PEtab problem, ``problem.yaml``.

        This needs ``pip install python-libsbml``. Runs with doses are refused.

        Parameters
        ----------
        directory : path
            It is made if need be. An earlier export in it is replaced, and other files are left alone.
        """
        from ..report import petab_files

        write_folder(directory, petab_files(self._assessed()))

    def _options(self) -> Options:
        return Options(self.initial, self.noise, self.robust, self.systematic, self.calibration)

    def _read_training(
        self, X: Any, y: Any, times: Any, labels: Collection[str] = ()
    ) -> tuple[Experiments, Floats | None]:
        # A bootstrap hands over experiments that have been validated already.
        return (X, None) if isinstance(X, Experiments) else super()._read_training(X, y, times, labels)

    def _store_network(self, network: ReactionNetwork, experiments: Experiments, grid: Floats | None) -> None:
        # An earlier fit may have set attributes that this one has no value for.
        for name in [name for name in vars(self) if name.endswith("_") or name == "_result"]:
            delattr(self, name)
        super()._store_network(network, experiments, grid)

    def _store_result(self, result: Result, grid: Floats | None, stacklevel: int = 3) -> None:
        fit, problem, network = result.fit, result.fit.problem, result.network
        self._store_network(network, problem.experiments, grid)
        self._result, self._predictor = result, FitPredictor(fit)
        self.x0_ = fit.x0[:, self._species_columns()] * problem.scale
        self.notes_, self.systematic_ = list(result.notes), list(result.systematic)
        if network.activation_energy is not None:
            self.activation_energy_ = np.array(network.activation_energy)
            self.reference_temperature_ = network.reference_temperature
        if not self._warns:
            return
        if warning := result.warning:
            warnings.warn(warning, LackOfFitWarning if result.fails else UserWarning, stacklevel=stacklevel)
        if not fit.converged and fit.reduction > _STILL_MOVING * fit.variance:
            warnings.warn(
                "The constants were still moving when the solver reached its step limit. The data probably "
                "do not determine all of them: see their intervals.",
                ConvergenceWarning,
                stacklevel=stacklevel,
            )
