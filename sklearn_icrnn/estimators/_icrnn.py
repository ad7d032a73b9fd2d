"""The estimator that learns a reaction network."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from ..likelihood import USUAL_CALIBRATION, Calibration, Initial
from ._likelihood import LikelihoodRegressor
from ._modes import MODES
from ._options import check_choice, check_n_jobs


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
    initial, noise, robust, systematic, calibration
        As for `KineticRegressor`. A species with no column joins the search if ``initial`` gives it a
        starting amount, or "fit".
    known_reactions : str or list of str, optional
        Reactions that the network must hold.
    forbidden_reactions : str or list of str, optional
        Reactions that it must not hold. ``*`` stands for any species or none: ``"P + * -> *"`` says that no
        reaction has P among its reactants.
    formulas : mapping of species to str, optional
        Such as ``{"water": "H2O"}``. Reactions must balance every element.
    rate_laws : {"auto", "mass-action"}, default="auto"
        "auto" leaves mass action only where the data clearly reject it.
    chemistry : {"auto", "general", "degradation", "compartments"}, default="auto"
        The field, which says what networks are likely; by default the data weigh all three. Naming one of
        the last two also allows the unmeasured pools that are usual in it.
    reactants, products, catalysts : list of str, optional
        A reactant is made, or a product used up, only by the reverse of a step that is present. A catalyst
        has an order and may decay or activate, but is never turned into another measured species.
    max_order : {1, 2, 3}, default=3
        The most molecules on the left of a reaction. Under 3, it also bounds the sum of a rate law's orders.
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
        Cores for a large search, and for `bootstrap`. The result does not depend on it.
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
    parameters_, systematic_, rate_laws_
    k_stderr_, k_interval_, x0_, activation_energy_, correlation_, combinations_, noise_, outliers_
        As for `KineticRegressor`.
    rivals_ : list
        The networks that the data do not rule out, best first, each with ``network``, ``weight``,
        ``difference`` and ``equivalents``.
    support_ : ndarray of shape (reactions,)
        The total weight of the rivals that hold each reaction; less where the network as a whole is in doubt.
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
        systematic: str | Iterable[str] = "auto",
        calibration: Calibration = USUAL_CALIBRATION,
        known_reactions: str | Iterable[str] | None = None,
        forbidden_reactions: str | Iterable[str] | None = None,
        formulas: Mapping[str, str] | None = None,
        rate_laws: str = "auto",
        chemistry: str = "auto",
        reactants: Iterable[str] | None = None,
        products: Iterable[str] | None = None,
        catalysts: Iterable[str] | None = None,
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
        self.systematic = systematic
        self.calibration = calibration
        self.known_reactions = known_reactions
        self.forbidden_reactions = forbidden_reactions
        self.formulas = formulas
        self.rate_laws = rate_laws
        self.chemistry = chemistry
        self.reactants = reactants
        self.products = products
        self.catalysts = catalysts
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
        mode = MODES[check_choice("stoichiometry", self.stoichiometry, list(MODES))](self)
        check_n_jobs(self.n_jobs)
        mode.fit(*self._read_training(X, y, times), X_val, times_val)
        return self
