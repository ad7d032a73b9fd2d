"""The estimator that fits the constants of a stated mechanism."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ..inference import Result
from ..likelihood import Initial, NoiseOptions, fit_constants, stated_problem
from ._likelihood import LikelihoodRegressor
from ._options import as_seed


class MassActionRegressor(LikelihoodRegressor):
    """Fit the rate constants of stated reactions, with no starting guess.

    Parameters
    ----------
    reactions : str or list of str
        Such as ``"2 A + B -> C; C <=> D; D -> 0"``. A species with no column is unmeasured. An array has one
        column per species, in the order in which they are first written; or call them x0, x1 and so on.
    initial : "fit", "exact" or mapping, default="fit"
        "fit" estimates each run's start, but an exact zero stays zero. "exact" takes the first row as it is.
        A mapping of species to a number or "fit" states values at time 0. An unmeasured species starts at 0,
        unless the reactions need it and cannot make it: then one start is fitted for all runs.
    noise : {"auto", "constant", "proportional", "two-component"}, default="auto"
        "constant" is ordinary least squares. "auto" chooses among the three, with one scale or one per
        species.
    robust : bool, default=False
        Whether to give next to no weight to lone readings far from the curve. They are listed in
        ``outliers_``.
    random_state : int, generator or None, default=0
        For the starts of the solver.

    Attributes
    ----------
    network_ : ReactionNetwork
    species_ : list of str
        The columns, then the unmeasured species.
    Q_delta_, Q_re_ : ndarray of shape (species, reactions)
    k_ : ndarray of shape (reactions,)
        In the order written, forward before backward.
    x0_ : ndarray of shape (experiments, species)
    activation_energy_ : ndarray of shape (reactions,)
        In J/mol, if the runs are at several temperatures; ``k_`` is then at ``reference_temperature_``.
    k_stderr_ : ndarray of shape (reactions,)
    k_interval_ : ndarray of shape (reactions, 2)
        95 %, given the reactions; an end at 0 or infinity is no bound. ``x0_`` and ``activation_energy_``
        have the same pair, such as ``x0_stderr_``.
    correlation_ : DataFrame
    combinations_ : list
        What the data determine where single constants are open, such as a ratio.
    noise_ : NoiseModel
    outliers_ : DataFrame

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sklearn_icrnn import MassActionRegressor
    >>> time = np.linspace(0, 4, 9)
    >>> table = pd.DataFrame({"time": time, "A": 1 / (1 + 0.6 * time)})
    >>> MassActionRegressor("2 A -> B").fit(table).k_.round(3).tolist()
    [0.3]
    """

    def __init__(
        self,
        reactions: str | Iterable[str],
        initial: Initial = "fit",
        noise: str = "auto",
        *,
        robust: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.reactions = reactions
        self.initial = initial
        self.noise = noise
        self.robust = robust
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, *, times: Any = None) -> Self:
        """Fit the constants.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
            One sample is one experiment, of shape (time points, species). NaN is "not measured".
        y, times : vector or list of vectors, optional
            The times, by position or by name. DataFrames with a ``time`` column need neither.
        """
        options, rng = (
            NoiseOptions(self.noise, self.robust),
            np.random.default_rng(as_seed(self.random_state)),
        )
        experiments, grid = self._read_training(X, y, times)
        problem, mechanism = stated_problem(options.prepare(experiments), self.reactions, self.initial)
        self._store_result(Result(fit_constants(problem, mechanism, options, rng), options), grid)
        return self
