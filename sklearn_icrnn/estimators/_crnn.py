"""The paper's baseline."""

from typing import Any, Self

from ._base import NetworkRegressor
from ._real import fit_real


class CRNNRegressor(NetworkRegressor):
    """Ji and Deng's chemical reaction neural network, which solves the ODE at every step of training.

    It has the real-valued weights of ``ICRNNRegressor(stoichiometry="real")``. By default its forward
    pass is `scipy.integrate.solve_ivp`, and its sensitivities come from autograd.

    Parameters
    ----------
    n_reactions : int or "auto", default="auto"
        The number of reactions. "auto" takes the number that the iCRNN chooses.
    solver : {"lm", "adamw"}, default="lm"
        Levenberg-Marquardt from the iCRNN's fit, or AdamW from the authors' random start.
    integrator : {"solve_ivp", "compiled"}, default="solve_ivp"
        "compiled" is an explicit Runge-Kutta rule with its adjoint, which makes AdamW far quicker. It needs
        ``solver="adamw"``.
    loss : {"mse", "mae"}, default="mse"
    tied : bool, default=True
        Whether orders follow from the changes, ``Q_re = max(-Q_delta, 0)``. That rules out catalysts and
        autocatalysis; False learns the orders too.
    max_iter : int, optional
        Steps of the last Levenberg-Marquardt descent (500 by default), or epochs of AdamW (2,000, or
        20,000 on the compiled integrator).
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
    loss_curve_, validation_loss_curve_ : ndarray of shape (iterations,)
        The loss at each step or epoch. The second is None unless `fit` was given ``X_val``.
    n_iter_ : int
    n_failed_solves_ : int
        How many solves failed during training. The steps that led to them were taken back.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_icrnn import CRNNRegressor
    >>> times = np.linspace(0, 4, 30)
    >>> X = [np.column_stack([a * np.exp(-0.5 * times), a - a * np.exp(-0.5 * times)]) for a in (1, 2)]
    >>> CRNNRegressor(n_reactions=1).fit(X, times).k_.round(2).tolist()
    [0.5]
    """

    def __init__(
        self,
        n_reactions: int | str = "auto",
        *,
        solver: str = "lm",
        integrator: str = "solve_ivp",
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
        self.solver = solver
        self.integrator = integrator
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
        experiments, grid = self._read_training(X, y, times)
        fit_real(self, experiments, grid, X_val, times_val, ode=True)
        return self
