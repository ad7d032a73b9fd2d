"""The paper's model in autograd: its definition, and the reference for every hand-derived gradient."""

import autograd.numpy as anp
from autograd.extend import defvjp, primitive

from .._typing import Floats
from ..collocation import SplineIntegral
from ._batch import CEILING, FLOOR, Batch
from ._parameters import is_tied


@primitive
def _times_J(values: Floats, integral: SplineIntegral) -> Floats:
    return integral(values)


@primitive
def _times_J_transposed(values: Floats, integral: SplineIntegral) -> Floats:
    return integral.transposed(values)


defvjp(_times_J, lambda _, values, integral: lambda g: _times_J_transposed(g, integral))
defvjp(_times_J_transposed, lambda _, values, integral: lambda g: _times_J(g, integral))


def derivatives(theta: Floats, x: Floats) -> Floats:
    """``Q_delta exp(Q_re.T log x + b)`` for states of shape (points, species).

    ``theta`` has shape (reactions, width), or (points, reactions, width) to give each point its own copy.
    """
    n_species = x.shape[1]
    changes, b = theta[..., :n_species], theta[..., -1]
    orders = -changes * (changes < 0) if is_tied(theta, n_species) else theta[..., n_species:-1]
    logs = anp.log(anp.clip(x, FLOOR, CEILING))
    rates = anp.exp(anp.sum(orders * logs[:, None, :], axis=-1) + b)
    return anp.sum(changes * rates[:, :, None], axis=1)


def residuals(theta: Floats, batch: Batch) -> Floats:
    """``X_0 + Q_delta R(X) J - X``, of shape (species, points)."""
    integrals = _times_J(derivatives(theta, batch.values.T).T, batch.integral)
    return integrals - integrals[anp.arange(batch.n_species)[:, None], batch.anchors] - batch.changes


def loss(theta: Floats, batch: Batch, kind: str) -> float:
    """The mean over runs of the paper's ``"mse"`` or ``"mae"``, in scaled units."""
    errors = residuals(theta, batch)
    return anp.sum(batch.weights * (errors**2 if kind == "mse" else anp.abs(errors)))
