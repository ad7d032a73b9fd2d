"""What every regressor shares: reading its input, storing its network, predicting and scoring."""

import warnings
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._typing import Bools, Floats
from ..data import SAME_TEMPERATURE, Experiment, Experiments, Layout, unpack
from ..network import ReactionNetwork
from ._grids import check_borrowed_grid, fingerprint

# A prediction that fails, or is further out than this many times the largest reading, counts as this far out.
_WORST_ERROR = 1e3
# Solves allowed for each starting value that has to be estimated.
_MAX_START_STEPS = 30


def given_times(y: Any, times: Any) -> Any:
    """The times, whether they came by name or in the place where scikit-learn puts ``y``."""
    if y is not None and times is not None:
        raise ValueError("Times were given twice, in the place of `y` and as `times`. Give only one of them.")
    return y if times is None else times


class NetworkRegressor(RegressorMixin, BaseEstimator):
    """Base of the estimators whose result is a reaction network.

    A subclass has ``fit(self, X, y=None, *, times=None)``, because a pipeline passes ``y`` by position even
    when ``times`` comes by name. It begins with `_read_training` and ends with `_store_network`.
    """

    __metadata_request__fit: ClassVar = {"times": True}
    __metadata_request__predict: ClassVar = {"times": True}
    __metadata_request__score: ClassVar = {"times": True}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        tags.target_tags.required = False
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "network_")

    def predict(self, X: Any, times: Any = None) -> Any:
        """Integrate the fitted network from the first row of each trajectory.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
            Later rows are used only to estimate starting values that the first row lacks.
        times : vector or list of vectors, optional
            Not needed for DataFrames with a ``time`` column, nor on the grid that was fitted.

        Returns
        -------
        The kind of container given, with its rows and columns in the same order.
        """
        experiments, layout = self._read_new(X, times)
        return layout.fill([self._trajectory(run, *self._start(run)) for run in experiments])

    def score(self, X: Any, y: Any = None, *, times: Any = None, sample_weight: Any = None) -> float:
        """R² of `predict` over all measured values, each species about its own mean. Higher is better.

        A network that cannot be integrated gets a very low score, never NaN or an error.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
        y, times : vector or list of vectors, optional
            The times, by position or by name.
        sample_weight : array of shape (experiments,), optional
        """
        values, errors, weights = self._errors(X, given_times(y, times), sample_weight)
        totals = weights.sum(axis=0)
        means = (weights * values).sum(axis=0) / np.where(totals > 0, totals, 1.0)
        unexplained = float((weights * errors**2).sum())
        spread = float((weights * (values - means) ** 2).sum())
        resolution = 1e-20 * float((weights * values**2).sum())
        if spread <= resolution:
            # Nothing varies, so there is nothing to explain; this is the convention of `r2_score`.
            return float(unexplained <= resolution)
        return 1.0 - unexplained / spread

    def _read_training(self, X: Any, y: Any, times: Any) -> tuple[Experiments, Floats | None]:
        """The experiments to fit, and the time grid that they share, if any."""
        experiments, layout = unpack(X, given_times(y, times))
        for run in experiments:
            if np.isnan(run.values).all():
                raise ValueError(f"Experiment {run.name} has no measured value. Fill it in or leave it out.")
        if all(run.times[0] == run.times[-1] for run in experiments):
            raise ValueError(
                "Every experiment has a single time point, so nothing shows a rate. Give at least two times "
                "in a run, with one row per time point and one column per species."
            )
        self._timed_runs = None if layout.grid_is_stated else frozenset(map(fingerprint, experiments))
        return experiments, layout.grid

    def _store_network(self, network: ReactionNetwork, experiments: Experiments, grid: Floats | None) -> None:
        """Set the fitted attributes. ``network`` has every species of ``experiments``, and may have more."""
        self.network_ = network
        self.species_ = list(network.species)
        self.Q_delta_ = np.array(network.Q_delta)
        self.Q_re_ = np.array(network.Q_re)
        self.k_ = np.array(network.k)
        self.n_features_in_ = len(experiments.species)
        self.notes_ = list(experiments.notes)
        self._columns = experiments.species
        self._grid = grid

    def _read_new(self, X: Any, times: Any) -> tuple[Experiments, Layout]:
        """Experiments with a column for every species of the network, NaN for those that ``X`` lacks."""
        check_is_fitted(self)
        species = self.network_.species
        experiments, layout = unpack(X, times, species=species, array_columns=self._columns, grid=self._grid)
        for what, fitted, given in (
            ("time", self.network_.time_unit, experiments.time_unit),
            ("concentration", self.network_.concentration_unit, experiments.concentration_unit),
        ):
            if fitted and given and fitted != given:
                raise ValueError(
                    f"X gives {what} in {given}, but the model is in {fitted}. Convert X to that."
                )
        self._warn_of_ignored_temperatures(experiments)
        if layout.grid_is_borrowed and (known := getattr(self, "_timed_runs", None)) is not None:
            check_borrowed_grid(
                experiments, known, lambda stretch: self._misfits(X, np.multiply(stretch, self._grid))
            )
        return experiments, layout

    def _misfits(self, X: Any, times: Any) -> Floats:
        _, errors, weights = self._errors(X, times)
        return np.asarray((weights * errors**2).sum(axis=1))

    def _warn_of_ignored_temperatures(self, experiments: Experiments) -> None:
        fitted = self.network_.reference_temperature
        if fitted is None or self.network_.activation_energy is not None:
            return
        for run in experiments:
            if run.temperature is not None and abs(run.temperature - fitted) > SAME_TEMPERATURE:
                warnings.warn(
                    f"Experiment {run.name} is at {run.temperature:g} K, but the model has no activation "
                    f"energies, so its constants for {fitted:g} K are used. Fit several temperatures.",
                    stacklevel=4,
                )
                return

    def _start(self, run: Experiment) -> tuple[float, Floats]:
        """The time, no later than the first row's, and the state from which a run is integrated.

        The columns of ``run`` and the state follow ``network_.species``.
        """
        return float(run.times[0]), self._complete_start(run, float(run.times[0]), first_state(run))

    def _complete_start(self, run: Experiment, time: float, state: Floats) -> Floats:
        """``state`` with each NaN replaced by the value that best reproduces the run's measurements."""
        lacking, measured = np.isnan(state), ~np.isnan(run.values)
        if not lacking.any():
            return state
        if not measured[run.times > time].any():
            names = ", ".join(repr(self.network_.species[index]) for index in np.flatnonzero(lacking))
            raise ValueError(
                f"Experiment {run.name} has no starting value for {names}, and no later measurement to "
                "estimate one from. Put it in the first row (0 if there is none)."
            )
        from scipy.optimize import least_squares

        scale = float(np.abs(run.values[measured]).max()) or 1.0

        def completed(unknowns: Floats) -> Floats:
            full = state.copy()
            full[lacking] = scale * unknowns
            return full

        def residuals(unknowns: Floats) -> Floats:
            return self._bounded_errors(run, time, completed(unknowns), scale)[measured] / scale

        earliest = run.values[measured.argmax(axis=0), np.arange(len(state))][lacking] / scale
        # A start on the bound would leave the solver no room for its first step.
        guess = np.maximum(np.nan_to_num(earliest, nan=0.1), 1e-2)
        fit = least_squares(
            residuals, guess, bounds=(0, np.inf), method="dogbox", diff_step=1e-5, max_nfev=_MAX_START_STEPS
        )
        return completed(fit.x)

    def _trajectory(self, run: Experiment, time: float, state: Floats) -> Floats:
        """The network's concentrations at the run's rows, shape (rows, species)."""
        earlier = int(time < run.times[0])
        if earlier:
            doses = None if run.doses is None else np.vstack([np.zeros_like(state), run.doses])
            run = replace(run, times=np.concatenate([[time], run.times]), doses=doses)
        solution = self.network_.simulate(state, run.times, temperature=run.temperature, doses=run.doses)
        return np.asarray(solution)[earlier:]

    def _bounded_errors(self, run: Experiment, time: float, state: Floats, scale: float) -> Floats:
        worst = _WORST_ERROR * scale
        try:
            errors = self._trajectory(run, time, state) - run.values
        except RuntimeError:
            return np.full(run.values.shape, worst)
        return np.clip(np.nan_to_num(errors, nan=worst), -worst, worst)

    def _errors(self, X: Any, times: Any, sample_weight: Any = None) -> tuple[Floats, Floats, Floats]:
        """Readings, finite errors and weights (zero where not measured), each (rows, species)."""
        experiments, _ = self._read_new(X, times)
        values = np.concatenate([run.values for run in experiments])
        measured: Bools = ~np.isnan(values)
        if not measured.any():
            raise ValueError("X has no measured value to compare the prediction with.")
        weights = np.ones(len(experiments)) if sample_weight is None else np.asarray(sample_weight, float)
        if weights.shape != (len(experiments),) or not (0 < weights.sum() < np.inf and weights.min() >= 0):
            raise ValueError(
                "`sample_weight` must hold one weight per experiment: none negative, not all zero."
            )
        scale = float(np.abs(values[measured]).max()) or 1.0
        errors = np.concatenate([self._bounded_errors(run, *self._start(run), scale) for run in experiments])
        row_weights = np.repeat(weights, [len(run.times) for run in experiments])
        return np.nan_to_num(values), errors, np.where(measured, row_weights[:, None], 0.0)


def first_state(run: Experiment) -> Floats:
    """The first row, averaged over its replicates and never negative; NaN where it lacks a value."""
    n_rows = int(np.searchsorted(run.times, run.times[0], side="right"))
    if run.doses is not None and run.doses[:n_rows].any():
        n_rows = int(run.doses.any(axis=1).argmax()) + 1
    rows = run.values[:n_rows]
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.maximum(np.nansum(rows, axis=0) / np.where(counts > 0, counts, np.nan), 0.0)
