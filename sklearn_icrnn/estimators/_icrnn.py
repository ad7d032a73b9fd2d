"""The estimator that learns a reaction network."""

from typing import Any, Self

from ._base import NetworkRegressor
from ._options import check_choice
from ._real import fit_real


class ICRNNRegressor(NetworkRegressor):
    """Learn reactions and rate constants from concentrations measured over time.

    Parameters
    ----------
    n_reactions : int or "auto", default="auto"
        The number of reactions, or "auto" to choose it from the data.
    stoichiometry : {"integer", "real"}, default="integer"
        "integer" returns a chemical mechanism. "real" is the paper's integral chemical reaction neural
        network, which follows the curves but need not be the chemistry. The options from ``solver`` to
        ``learning_rate``, and the losses below, belong to "real".
    solver : {"lm", "adamw"}, default="lm"
        Levenberg-Marquardt from several starts, or the paper's Algorithm 1.
    loss : {"mse", "mae"}, default="mse"
    tied : bool, default=True
        Whether orders follow from the changes, ``Q_re = max(-Q_delta, 0)``. That rules out catalysts and
        autocatalysis; False learns the orders too.
    max_iter : int, optional
        Steps of the last Levenberg-Marquardt descent (500 by default), or epochs of AdamW (20,000).
    tol : float, default=1e-4
        Levenberg-Marquardt stops when a step lowers the loss by less than this share.
    n_init : int, default=8
        Starts for Levenberg-Marquardt.
    learning_rate : float, default=1e-3
        For AdamW.
    random_state : int, generator or None, default=0
    verbose : int, default=0
        Whether to show a progress bar.

    Attributes
    ----------
    network_ : ReactionNetwork
    species_ : list of str
    Q_delta_, Q_re_ : ndarray of shape (species, reactions)
        The net changes and the orders.
    k_ : ndarray of shape (reactions,)
        Rate constants, in the units of the data.
    notes_ : list of str
        What was skipped or assumed in reading the data.
    loss_ : float
        The final training loss, in the units of the data.
    loss_curve_, validation_loss_curve_ : ndarray of shape (n_iter_,)
        The loss at each step or epoch. The second is None unless `fit` was given ``X_val``.
    n_iter_ : int

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_icrnn import ICRNNRegressor
    >>> times = np.linspace(0, 4, 30)
    >>> X = [np.column_stack([a * np.exp(-0.5 * times), a - a * np.exp(-0.5 * times)]) for a in (1, 2)]
    >>> ICRNNRegressor(stoichiometry="real").fit(X, times).k_.round(2).tolist()
    [0.5]
    """

    def __init__(
        self,
        n_reactions: int | str = "auto",
        stoichiometry: str = "integer",
        *,
        solver: str = "lm",
        loss: str = "mse",
        tied: bool = True,
        max_iter: int | None = None,
        tol: float = 1e-4,
        n_init: int = 8,
        learning_rate: float = 1e-3,
        random_state: Any = 0,
        verbose: int = 0,
    ) -> None:
        self.n_reactions = n_reactions
        self.stoichiometry = stoichiometry
        self.solver = solver
        self.loss = loss
        self.tied = tied
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.learning_rate = learning_rate
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: Any = None, *, times: Any = None, X_val: Any = None, times_val: Any = None
    ) -> Self:
        """Learn the network.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
            One sample is one experiment, of shape (time points, species). NaN is "not measured".
        y, times : vector or list of vectors, optional
            The times, by position or by name. DataFrames with a ``time`` column need neither.
        X_val, times_val : optional
            Experiments that are only scored, for ``validation_loss_curve_``.
        """
        stoichiometry = check_choice("stoichiometry", self.stoichiometry, ["integer", "real"])
        experiments, grid = self._read_training(X, y, times)
        if stoichiometry == "real":
            fit_real(self, experiments, grid, X_val, times_val, ode=False)
            return self
        raise NotImplementedError('The whole-number search is not available. Use stoichiometry="real".')
