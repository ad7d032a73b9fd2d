"""Levenberg-Marquardt within bounds, for the mean squared and the mean absolute error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._typing import Floats
from ._batch import Batch
from ._parameters import Bounds

_FIRST_DAMPING, _MIN_DAMPING, _MAX_DAMPING = 1e-2, 1e-12, 1e8
# Progress is judged over several steps, since one short step proves nothing.
_PATIENCE = 5
# Residuals this small, as a share of the largest reading, are an exact fit.
_EXACT = 1e-6


class ForwardPass(Protocol):
    batch: Batch

    def residuals(self, theta: Floats) -> Floats: ...

    def normal_equations(
        self, theta: Floats, residuals: Floats, weights: Floats
    ) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True, eq=False)
class Descent:
    """The parameters and scaled loss at the start and after each step."""

    path: list[Floats]
    losses: list[float]
    converged: bool

    @property
    def theta(self) -> Floats:
        return self.path[-1]

    @property
    def loss(self) -> float:
        return self.losses[-1]

    def then(self, later: "Descent") -> "Descent":
        return Descent(self.path + later.path[1:], self.losses + later.losses[1:], later.converged)


def levenberg_marquardt(
    forward: ForwardPass,
    theta: Floats,
    bounds: Bounds,
    kind: str,
    max_iter: int,
    tol: float,
    on_step: Callable[[], object] = lambda: None,
) -> Descent:
    """Descend until a step gains less than the share ``tol`` of the loss, on average."""
    batch, theta = forward.batch, np.clip(theta, *bounds)
    residuals = forward.residuals(theta)
    path, losses, damping = [theta], [_loss(batch, residuals, kind)], _FIRST_DAMPING
    exact = _EXACT ** (2 if kind == "mse" else 1)
    while exact < losses[-1] < np.inf:
        if len(losses) > _PATIENCE and losses[-1 - _PATIENCE] < losses[-1] * (1 + _PATIENCE * tol):
            break
        if len(losses) > max_iter:
            return Descent(path, losses, converged=False)
        weights = batch.weights
        if kind == "mae":
            # |r| is r² / |r|: reweighting turns each step into a least-squares one.
            weights = weights / np.maximum(np.abs(residuals), 1e-2 * losses[-1])
        matrix, gradient = forward.normal_equations(theta, residuals, weights)
        while damping < _MAX_DAMPING:
            trial = _step(theta, bounds, matrix, gradient, damping)
            residuals = forward.residuals(trial)
            if (loss := _loss(batch, residuals, kind)) < losses[-1]:
                break
            damping *= 4
        else:
            break
        theta, damping = trial, max(damping / 3, _MIN_DAMPING)
        path.append(theta)
        losses.append(loss)
        on_step()
    return Descent(path, losses, converged=bool(np.isfinite(losses[-1])))


def _loss(batch: Batch, residuals: Floats, kind: str) -> float:
    return batch.loss(residuals, kind) if np.isfinite(residuals).all() else np.inf


def _step(theta: Floats, bounds: Bounds, matrix: Floats, gradient: Floats, damping: float) -> Floats:
    """A damped step in the parameters that are not pressed against a bound."""
    flat, diagonal = theta.ravel(), np.diag(matrix)
    held = np.where(gradient > 0, flat <= bounds.lower.ravel(), flat >= bounds.upper.ravel())
    free = np.flatnonzero(~held)
    # Parameters have similar sizes, so part of the damping is equal for all: an idle reaction then stays put.
    damped = matrix + np.diag(damping * (diagonal + 0.1 * diagonal.mean()) + np.finfo(float).tiny)
    step = np.zeros(theta.size)
    try:
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], -gradient[free])
    except np.linalg.LinAlgError:
        return theta
    return np.clip(theta + np.nan_to_num(step).reshape(theta.shape), *bounds)
