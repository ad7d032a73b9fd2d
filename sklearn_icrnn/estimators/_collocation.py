"""The paper's integration matrix as a scikit-learn transformer."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..collocation import SplineIntegral
from ..data import NoTimesError, unpack
from ._base import given_times

# A dense matrix of this order takes 200 MB.
_MAX_DENSE_POINTS = 5_000


class CollocationTransformer(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Precompute the cubic-spline integration matrix ``J`` of each distinct time grid.

    ``values @ J_``, for values of shape (rows, time points), is each row's integral from the first time to
    every time. It is exact for cubics and of fourth order on any increasing grid. In a pipeline the
    trajectories pass through unchanged: what the next step integrates are its rates, not the readings.

    Attributes
    ----------
    grids_ : list of ndarray
        The distinct grids, in order of appearance, each sorted and without repeated times.
    grid_indices_ : ndarray of shape (experiments,)
        Which grid each experiment has.
    J_ : ndarray of shape (time points, time points), or a list with one per experiment if grids differ
        Made when first read, since `integrate` needs no dense matrix.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_icrnn import CollocationTransformer
    >>> times = np.array([0.0, 1.0, 3.0, 4.0])
    >>> J = CollocationTransformer().fit([np.ones((4, 1))], times).J_
    >>> (3 * times**2 @ J).round(6).tolist()
    [0.0, 1.0, 27.0, 64.0]
    """

    __metadata_request__fit: ClassVar = {"times": True}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: Any = None, *, times: Any = None) -> Self:
        """Factorise the spline of each distinct grid.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
        y, times : vector or list of vectors, optional
            The times, by position or by name. DataFrames with a ``time`` column need neither.
        """
        experiments, _ = unpack(X, given_times(y, times))
        numbers: dict[bytes, int] = {}
        indices = [numbers.setdefault(np.unique(run.times).tobytes(), len(numbers)) for run in experiments]
        self.grids_ = [np.frombuffer(grid).copy() for grid in numbers]
        self.grid_indices_ = np.array(indices)
        self.n_features_in_ = len(experiments.species)
        self._integrals = [SplineIntegral([grid]) for grid in self.grids_]
        self._matrices: list[Floats] = []
        return self

    def fit_transform(self, X: Any, y: Any = None, *, times: Any = None) -> Any:
        """Fit, and return ``X`` as it is.

        A pipeline may send the times to a later step alone. ``grids_`` is then empty, and there is no ``J_``.
        """
        try:
            self.fit(X, y, times=times)
        except NoTimesError:
            self.grids_, self._matrices = [], []
        return X

    def transform(self, X: Any) -> Any:
        """Return ``X`` as it is, with whatever times it carries."""
        check_is_fitted(self)
        return X

    def _check_grids(self) -> None:
        check_is_fitted(self)
        if not self.grids_:
            raise NotFittedError("This step was given no times, so it has no matrix. Pass `times` to it too.")

    def integrate(self, values: Any, experiment: int = 0) -> Floats:
        """``values @ J`` on the grid of one fitted experiment, without forming ``J``."""
        self._check_grids()
        index, values = self.grid_indices_[experiment], np.asarray(values, dtype=float)
        n_points = len(self.grids_[index])
        if values.shape[-1:] != (n_points,):
            raise ValueError(
                f"`values` has shape {values.shape}, but the grid has {n_points} distinct times. "
                "Give an array of shape (rows, time points)."
            )
        return self._integrals[index](values.reshape(-1, n_points)).reshape(values.shape)

    @property
    def J_(self) -> Any:
        self._check_grids()
        if not self._matrices:
            if sum(len(grid) ** 2 for grid in self.grids_) > _MAX_DENSE_POINTS**2:
                # An AttributeError, so that code which inspects the estimator passes over it.
                raise AttributeError(
                    f"`J_` is limited to the size of one grid of {_MAX_DENSE_POINTS:,} points. "
                    "`integrate(values)` gives `values @ J_` without the dense matrix."
                )
            pairs = zip(self._integrals, self.grids_, strict=True)
            self._matrices = [integral(np.eye(len(grid))) for integral, grid in pairs]
        if len(self._matrices) == 1:
            return self._matrices[0]
        return [self._matrices[index] for index in self.grid_indices_]
