"""The paper's error analysis of a fitted model."""

from typing import Any

from ..data import unpack
from ..network import ReactionNetwork
from ..neural._error_analysis import ErrorAnalysis, analyse
from ._scoring import final_regressor


def error_analysis(model: Any, X: Any, times: Any = None, *, noise: float | None = None) -> ErrorAnalysis:
    """How well the data determine a network's real-valued weights, and what stands in the way.

    Parameters
    ----------
    model : a fitted regressor, or a ReactionNetwork
    X : list of trajectories, 3-D array or DataFrame
        The data that it was fitted to.
    times : vector or list of vectors, optional
    noise : float, optional
        The paper's ε: a bound on the error of any reading. By default, the largest residual.

    Returns
    -------
    ErrorAnalysis
        It prints as a summary, and has ``F_singular_values``, ``H_singular_values``, ``conditioning``,
        ``data_error``, ``bound``, and the lists ``conservation``, ``reversibility`` and ``shared_reactants``.
    """
    if noise is not None and not 0 <= noise < float("inf"):
        raise ValueError(f"`noise` is {noise!r}, but it must be a concentration of at least zero.")
    if isinstance(model, ReactionNetwork):
        return analyse(model, unpack(X, times, species=model.species)[0], True, noise)
    regressor, X = final_regressor(model, X)
    experiments, _ = regressor._read_new(X, times)
    return analyse(regressor.network_, experiments, getattr(regressor, "tied", True), noise)
