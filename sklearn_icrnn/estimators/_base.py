"""What every regressor shares: reading its input, storing its network, predicting and scoring."""

import warnings
from collections.abc import Collection, Iterable
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._files import FilePath
from .._typing import Bools, Floats
from ..data import SAME_TEMPERATURE, Experiment, Experiments, Layout, unpack
from ..inference import Start, temperature_text
from ..network import ReactionNetwork
from ._grids import check_borrowed_grid, fingerprint
from ._predictors import FitPredictor, NetworkPredictor, bounded_errors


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
        The kind of container given, with its rows and columns in the same order. It holds the readings to be
        expected, with any response factors and baselines; ``network_.simulate`` gives concentrations.
        """
        experiments, layout = self._read_new(X, times)
        starts = [self._start(run) for run in experiments]
        self._warn_of_extrapolation(experiments, starts)
        return layout.fill([self._trajectory(*each) for each in zip(experiments, starts, strict=True)])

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

    def save(self, path: FilePath) -> None:
        """Write the whole fit as JSON, which `sklearn_icrnn.load` reopens in this and every later release.

        The file holds the measurements, unless the network is real-valued. To pass on the reactions and
        constants alone, use ``network_.save``.

        Parameters
        ----------
        path : str or path-like
            It is written whole or not at all, and may take up to 20 MB.
        """
        from ._saving import save

        check_is_fitted(self)
        save(self, path)

    def _read_training(
        self, X: Any, y: Any, times: Any, labels: Collection[str] = ()
    ) -> tuple[Experiments, Floats | None]:
        """The experiments to fit, and the time grid that they share, if any."""
        experiments, layout = unpack(X, given_times(y, times), labels=labels)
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
        self.rate_laws_ = network.rate_laws
        self.n_features_in_ = len(experiments.species)
        self.notes_ = list(experiments.notes)
        self._columns = experiments.species
        self._labels = tuple(dict.fromkeys(name for run in experiments for name in run.labels))
        self._grid = grid
        self._predictor: NetworkPredictor | FitPredictor = NetworkPredictor(network)

    @property
    def _outputs(self) -> tuple[str, ...]:
        """The columns of a prediction: those that were fitted, then the unmeasured species."""
        return self._predictor.outputs

    def _read_new(self, X: Any, times: Any) -> tuple[Experiments, Layout]:
        """Experiments with a column for each of `_outputs`, NaN for those that ``X`` lacks."""
        check_is_fitted(self)
        experiments, layout = unpack(
            X, times, species=self._outputs, array_columns=self._columns, grid=self._grid, labels=self._labels
        )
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
                experiments, known, lambda stretch: self._misfits(X, stretch * np.asarray(self._grid))
            )
        return experiments, layout

    def _misfits(self, X: Any, times: Any) -> Floats:
        _, errors, weights = self._errors(X, times)
        return np.asarray((weights * errors**2).sum(axis=1))

    def _warn_of_ignored_temperatures(self, experiments: Experiments) -> None:
        fitted = self.network_.reference_temperature
        if fitted is None or self.network_.activation_energy is not None or self._predictor.uses_temperature:
            return
        for run in experiments:
            if run.temperature is not None and abs(run.temperature - fitted) > SAME_TEMPERATURE:
                here, there = (temperature_text(x, experiments.celsius) for x in (run.temperature, fitted))
                warnings.warn(
                    f"Experiment {run.name} is at {here}, but the model has no activation "
                    f"energies, so its constants for {there} are used. Fit several temperatures.",
                    stacklevel=4,
                )
                return

    def _warn_of_extrapolation(self, runs: Iterable[Experiment], starts: Iterable[Start]) -> None:
        for run, start in zip(runs, starts, strict=True):
            if found := self._predictor.extrapolations(run, start):
                warnings.warn(
                    f"Experiment {run.name} lies outside what was fitted: {'; '.join(found)}. The model is "
                    "untested there.",
                    stacklevel=3,
                )
                return

    def _start(self, run: Experiment) -> Start:
        """The time, no later than the first row's, and the state from which a run is integrated."""
        return self._predictor.start(run)

    def _trajectory(self, run: Experiment, start: Start) -> Floats:
        """The readings to be expected at the run's rows, shape (rows, outputs)."""
        return self._predictor.trajectory(run, start)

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
        errors = np.concatenate(
            [bounded_errors(self._predictor, run, self._start(run), scale) for run in experiments]
        )
        row_weights = np.repeat(weights, [len(run.times) for run in experiments])
        return np.nan_to_num(values), errors, np.where(measured, row_weights[:, None], 0.0)
