"""The one-standard-error rule for choosing the number of reactions."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np


def one_standard_error(cv_results: Mapping[str, Any], metric: str = "score") -> int:
    """The candidate with the fewest reactions whose score is within one standard error of the best.

    Give it to a search as ``refit=one_standard_error``. Among candidates of one size, the best score wins.

    Parameters
    ----------
    cv_results : mapping
        The ``cv_results_`` of a search over ``n_reactions``.
    metric : str, default="score"
        With several scorers, the name of the one to use; set it with `functools.partial`.

    Returns
    -------
    int
        The candidate's position in ``cv_results``.
    """
    splits = [key for key in cv_results if re.fullmatch(rf"split\d+_test_{re.escape(metric)}", key)]
    if not splits:
        raise ValueError(
            f"The search has no test score called {metric!r}. With several scorers, name one: "
            "`refit=functools.partial(one_standard_error, metric=...)`."
        )
    scores = np.column_stack([cv_results[key] for key in splits])
    usable = np.flatnonzero(np.isfinite(scores).all(axis=1))
    if len(usable) == 0:
        raise ValueError('No candidate has a finite score. Search with `error_score="raise"` to see why.')
    sizes = [_size(parameters) for parameters in cv_results["params"]]
    if np.isinf(sizes).all():
        raise ValueError("This rule chooses `n_reactions`. Put whole numbers for it in the parameter grid.")
    means = scores.mean(axis=1)
    best = usable[means[usable].argmax()]
    error = scores[best].std(ddof=1) / np.sqrt(len(splits)) if len(splits) > 1 else 0.0
    close = usable[means[usable] >= means[best] - error]
    return int(min(close, key=lambda index: (sizes[index], -means[index])))


def _size(parameters: Mapping[str, Any]) -> float:
    """A candidate's number of reactions; one that leaves it open counts as the largest."""
    for name, value in parameters.items():
        if name.rpartition("__")[2] == "n_reactions" and isinstance(value, Integral):
            return float(value)
    return np.inf
