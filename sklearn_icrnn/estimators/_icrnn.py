"""The estimator that learns a reaction network."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from .._typing import Floats
from ..data import Experiments
from ..inference import Result
from ..likelihood import Initial, NoiseOptions
from ..search import MAX_HIDDEN, Knowledge, discover
from ._likelihood import LikelihoodRegressor
from ._options import as_seed, check_choice, check_count, check_n_jobs
from ._progress import progress
from ._real import fit_real

# The options that only one kind of stoichiometry uses, with their defaults.
_INTEGER_ONLY: dict[str, Any] = {
    "initial": "fit",
    "noise": "auto",
    "robust": False,
    "known_reactions": None,
    "forbidden_reactions": None,
    "formulas": None,
    "max_order": 3,
    "n_hidden": 0,
}
_AUTO_HIDDEN = 3


class ICRNNRegressor(LikelihoodRegressor):
    """Learn reactions and rate constants from concentrations measured over time.

    Parameters
    ----------
    n_reactions : int or "auto", default="auto"
        The number of reactions, or "auto" to choose it from the data.
    stoichiometry : {"integer", "real"}, default="integer"
        "integer" returns a chemical mechanism. "real" is the paper's integral chemical reaction neural
        network, which follows the curves but need not be the chemistry. The options from ``initial`` to
        ``n_hidden`` belong to "integer"; those from ``solver`` to ``learning_rate``, and the losses below, to
        "real".
    initial, noise, robust
        As for `MassActionRegressor`. A species with no column joins the search if ``initial`` gives it a
        starting amount, or "fit".
    known_reactions : str or list of str, optional
        Reactions that the network must hold.
    forbidden_reactions : str or list of str, optional
        Reactions that it must not hold. ``*`` stands for any species or none: ``"P + * -> *"`` says that no
        reaction has P among its reactants.
    formulas : mapping of species to str, optional
        Such as ``{"water": "H2O"}``. Reactions must balance every element.
    max_order : {1, 2, 3}, default=3
        The most molecules on the left of a reaction.
    n_hidden : int or "auto", default=0
        The most unmeasured species that may be added, each only if the data call for it. "auto" allows three.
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
    n_jobs : int, optional
        Workers for `bootstrap`. The result does not depend on it.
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
    k_stderr_, k_interval_, x0_, activation_energy_, correlation_, combinations_, noise_, outliers_
        As for `MassActionRegressor`.
    rivals_ : list
        The networks that the data do not rule out, best first, each with ``network``, ``weight``,
        ``difference`` and ``equivalents``.
    support_ : ndarray of shape (reactions,)
        The total weight of the rivals that hold each reaction.
    notes_ : list of str
        What was skipped or assumed in reading the data.
    loss_ : float
        The final training loss, in the units of the data.
    loss_curve_, validation_loss_curve_ : ndarray of shape (iterations,)
        The loss at each step or epoch. The second is None unless `fit` was given ``X_val``.
    n_iter_ : int

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_icrnn import ICRNNRegressor
    >>> times = np.linspace(0, 4, 30)
    >>> X = [np.column_stack([a * np.exp(-0.5 * times), a - a * np.exp(-0.5 * times)]) for a in (1, 2)]
    >>> model = ICRNNRegressor().fit(X, times)
    >>> list(model.network_.equations), model.k_.round(2).tolist()
    (['x0 -> x1'], [0.5])
    """

    def __init__(
        self,
        n_reactions: int | str = "auto",
        stoichiometry: str = "integer",
        *,
        initial: Initial = "fit",
        noise: str = "auto",
        robust: bool = False,
        known_reactions: str | Iterable[str] | None = None,
        forbidden_reactions: str | Iterable[str] | None = None,
        formulas: Mapping[str, str] | None = None,
        max_order: int = 3,
        n_hidden: int | str = 0,
        solver: str = "lm",
        loss: str = "mse",
        tied: bool = True,
        max_iter: int | None = None,
        tol: float = 1e-4,
        n_init: int = 8,
        learning_rate: float = 1e-3,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.n_reactions = n_reactions
        self.stoichiometry = stoichiometry
        self.initial = initial
        self.noise = noise
        self.robust = robust
        self.known_reactions = known_reactions
        self.forbidden_reactions = forbidden_reactions
        self.formulas = formulas
        self.max_order = max_order
        self.n_hidden = n_hidden
        self.solver = solver
        self.loss = loss
        self.tied = tied
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.learning_rate = learning_rate
        self.random_state = random_state
        self.n_jobs = n_jobs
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
        check_n_jobs(self.n_jobs)
        experiments, grid = self._read_training(X, y, times)
        if stoichiometry == "integer":
            self._search(experiments, grid, X_val)
            return self
        for name, default in _INTEGER_ONLY.items():
            if not np.array_equal(getattr(self, name), default):
                raise ValueError(
                    f'`{name}` does not apply to stoichiometry="real". Leave it out, or use "integer".'
                )
        fit_real(self, experiments, grid, X_val, times_val, ode=False)
        return self

    def _search(self, experiments: Experiments, grid: Floats | None, X_val: Any) -> None:
        if X_val is not None:
            raise ValueError(
                '`X_val` applies only to stoichiometry="real". Use `score` on held-out experiments.'
            )
        check_choice("solver", self.solver, ["lm", "adamw"])
        check_choice("loss", self.loss, ["mse", "mae"])
        if (self.solver, self.loss, self.tied) != ("lm", "mse", True):
            warnings.warn(
                '`solver`, `loss` and `tied` apply only to stoichiometry="real", and are ignored. Against '
                "outliers, use robust=True.",
                stacklevel=3,
            )
        n_reactions = check_count("n_reactions", self.n_reactions, "auto")
        n_hidden = check_count("n_hidden", self.n_hidden, "auto", minimum=0)
        if n_hidden is not None and n_hidden > MAX_HIDDEN:
            raise ValueError(f"`n_hidden` is {n_hidden}, but the limit is {MAX_HIDDEN}.")
        options = NoiseOptions(self.noise, self.robust)
        with progress("Searching", "round", self.verbose) as tick:
            discovery = discover(
                experiments,
                self.initial,
                options,
                Knowledge(self.known_reactions, self.forbidden_reactions, self.formulas, self.max_order),
                n_reactions,
                _AUTO_HIDDEN if n_hidden is None else n_hidden,
                np.random.default_rng(as_seed(self.random_state)),
                tick,
            )
        result = Result(discovery.fit, options, discovery.contenders, (), discovery.hidden, n_hidden != 0)
        self._store_result(result, grid)
