"""The estimator that ranks stated mechanisms."""

from dataclasses import replace
from typing import Any, Self

import pandas as pd

from ..inference import Candidates, Result, Standing, parse_candidates, rank_mechanisms
from ..likelihood import Initial, NoiseOptions, settle
from ..search import Contender
from ._likelihood import LikelihoodRegressor
from ._options import as_seed, check_n_jobs
from ._progress import progress


class MechanismSelector(LikelihoodRegressor):
    """Fit each of several stated mechanisms with no guess, and say how far the data favour each.

    A weight is the probability of a candidate, given that one of them is right and that all were equally
    likely beforehand. The other attributes, and `predict`, belong to the best.

    Parameters
    ----------
    candidates : mapping of name to reactions, or list of reactions
        Each is written as for `MassActionRegressor`. All are judged on the same readings: a candidate that
        does not mention a column holds it constant. The entries of a list are named by their reactions.
    initial : "fit", "exact" or mapping, default="fit"
        As for `MassActionRegressor`. A mapping may name species that only some candidates have.
    noise : {"auto", "constant", "proportional", "two-component"}, default="auto"
        One noise model, estimated from the closest fit, serves all candidates.
    robust : bool, default=False
        Whether to give next to no weight to lone readings far from the closest fit.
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
        Those of the best candidate, as in `MassActionRegressor`.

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
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.candidates = candidates
        self.initial = initial
        self.noise = noise
        self.robust = robust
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
        options, seed = NoiseOptions(self.noise, self.robust), as_seed(self.random_state)
        candidates, n_jobs = parse_candidates(self.candidates), check_n_jobs(self.n_jobs)
        experiments, grid = self._read_training(X, y, times)
        with progress("Ranking mechanisms", "fits", self.verbose) as tick:
            standings = rank_mechanisms(experiments, candidates, self.initial, options, seed, n_jobs, tick)
        self._store_result(_result(standings, options), grid)
        self.ranking_, self.best_name_ = _table(standings), standings[0].name
        self._standings = standings
        return self


def _result(standings: list[Standing], options: NoiseOptions) -> Result:
    """The winner, fitted to the last digit, with the other fitted candidates as its rivals."""
    contenders = [Contender(each.fit, each.weight, ()) for each in standings if each.fit is not None]
    winner = replace(contenders[0], fit=settle(contenders[0].fit, options))
    names = tuple(str(each.name) for each in standings[: len(contenders)])
    return Result(winner.fit, options, (winner, *contenders[1:]), names)


def _table(standings: list[Standing]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": standing.name,
            "weight": standing.weight,
            "log_evidence": standing.log_evidence,
            "log_likelihood": standing.log_likelihood,
            "n_parameters": 0 if standing.fit is None else len(standing.fit.theta),
            "note": standing.note,
        }
        for standing in standings
    )
