"""The estimator that ranks stated mechanisms."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Self

import pandas as pd

from ..inference import Result
from ..likelihood import USUAL_CALIBRATION, Calibration, Initial
from ..ranking import Candidates, ModelOptions, check_candidates, pose_candidates, rank_mechanisms
from ._likelihood import LikelihoodRegressor
from ._options import as_seed, check_n_jobs
from ._progress import progress

# A misspelt name tends to recur in every candidate.
_SLIPS_SHOWN = 3


class MechanismSelector(LikelihoodRegressor):
    """Fit each of several stated mechanisms with no guess, and say how far the data favour each.

    A weight is the probability of a candidate, given that one of them is right and that all were equally
    likely beforehand. The other attributes, and `predict`, belong to the best.

    Parameters
    ----------
    candidates : mapping of name to reactions, or list of reactions
        Each is written as for `KineticRegressor`. All are judged on the same readings: a candidate that
        does not mention a column holds it constant. The entries of a list are named by their reactions.
    initial : "fit", "exact" or mapping, default="fit"
        As for `KineticRegressor`. A mapping may name species that only some candidates have.
    noise : {"auto", "constant", "proportional", "two-component"}, default="auto"
        One noise model, estimated from the closest fit, serves all candidates.
    robust : bool, default=False
        Whether to give next to no weight to lone readings far from the closest fit.
    systematic : "auto", "none" or list, default="auto"
        As for `KineticRegressor`. With "auto", each candidate has the errors of the bench that suit it best.
    calibration : float, "exact", "unknown" or mapping, default=0.15
        As for `KineticRegressor`.
    signals : mapping of column to formula, optional
        What a column measures. A species that only other candidates have counts as zero in it.
    fixed, vary : mapping, optional
    arrhenius : "auto" or list, default="auto"
        As for `KineticRegressor`. A name applies to the candidates that have it, and some candidate must.
    random_state : int, generator or None, default=0
        For the starts of the solver, and the sampling behind the weights.
    n_jobs : int, optional
        How many candidates joblib fits at once. The result does not depend on it.
    verbose : int, default=0
        Whether to show progress.

    Attributes
    ----------
    ranking_ : DataFrame
        A row for each candidate, best first: ``name``; ``weight``; ``log_evidence``, the log marginal
        likelihood, and ``log_likelihood``, that of its best fit, both less the first row's; ``n_parameters``;
        and a ``note``, which says why a candidate could not be fitted, or what it leaves out.
    best_name_ : str
    rivals_ : list
        Every candidate that could be fitted, best first, each with ``name``, ``weight`` and ``network``.
    network_, species_, Q_delta_, Q_re_, k_, x0_, k_interval_, combinations_
        Those of the best candidate, as in `KineticRegressor`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sklearn_icrnn import MechanismSelector
    >>> time = np.linspace(0, 4, 9)
    >>> table = pd.DataFrame({"time": time, "A": 1 / (1 + 0.6 * time)})
    >>> MechanismSelector({"first order": "A -> B", "second order": "2 A -> B"}).fit(table).best_name_
    'second order'
    """

    def __init__(
        self,
        candidates: Candidates,
        initial: Initial = "fit",
        noise: str = "auto",
        *,
        robust: bool = False,
        systematic: str | Iterable[str] = "auto",
        calibration: Calibration = USUAL_CALIBRATION,
        signals: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
        vary: Mapping[str, str] | None = None,
        arrhenius: str | Iterable[str] = "auto",
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.candidates = candidates
        self.initial = initial
        self.noise = noise
        self.robust = robust
        self.systematic = systematic
        self.calibration = calibration
        self.signals = signals
        self.fixed = fixed
        self.vary = vary
        self.arrhenius = arrhenius
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, *, times: Any = None) -> Self:
        """Fit and rank the candidates.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
            One sample is one experiment, of shape (time points, species). NaN is "not measured".
        y, times : vector or list of vectors, optional
            The times, by position or by name. DataFrames with a ``time`` column need neither.
        """
        options, seed, n_jobs = self._options(), as_seed(self.random_state), check_n_jobs(self.n_jobs)
        check_candidates(self.candidates)
        labels = self.vary.values() if isinstance(self.vary, Mapping) else ()
        experiments, grid = self._read_training(X, y, times, [x for x in labels if isinstance(x, str)])
        stated = ModelOptions(self.signals, self.fixed, self.vary, self.arrhenius)
        posed, faults = pose_candidates(self.candidates, experiments, options, stated)
        with progress("Ranking mechanisms", "fits", self.verbose) as tick:
            candidates, rows, best, optima = rank_mechanisms(posed, faults, seed, n_jobs, tick)
        slips = [f"In candidate {each.name!r}: {slip}" for each in posed for slip in each.stated.warnings]
        if slips and self._warns:
            warnings.warn(" ".join(slips[:_SLIPS_SHOWN]), UserWarning, stacklevel=2)
        remarks = (*best.stated.notes, *slips[:_SLIPS_SHOWN])
        self._store_result(Result(candidates[0].fit, candidates, others=tuple(optima), remarks=remarks), grid)
        self.ranking_, self.best_name_ = pd.DataFrame(rows), best.name
        return self
