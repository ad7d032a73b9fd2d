"""The CRNN's forward pass: `solve_ivp`, with sensitivities from autograd's derivatives along the solution."""

import warnings

import numpy as np
from autograd import make_vjp
from scipy.integrate import solve_ivp

from .._typing import Floats, Ints
from ._batch import CEILING, FLOOR, Batch
from ._model import derivatives
from ._parameters import split

_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-7, 1e-9
# Twenty times what the paper's systems need.
_MAX_EVALUATIONS = 20_000
# Sensitivities are carried over at least this many steps, and the first is halved towards the start, where
# transients are. They then agree with finite differences to about a part in a thousand.
_MIN_STEPS, _HALVINGS = 64, 8
# The two-stage Radau IIA rule, which is L-stable and has its stages a third of the way and at the end.
_RADAU = np.array([[5 / 12, -1 / 12], [3 / 4, 1 / 4]])
# Runs on one grid are solved together, while their sensitivities take no more than this many numbers.
_GROUP_NUMBERS = 20_000


class _FailedSolve(Exception):
    pass


class OdePass:
    """Residuals of the integrated network. A failed solve gives infinite residuals and is counted."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.n_failures = 0
        by_grid: dict[bytes, list[int]] = {}
        for run, grid in enumerate(batch.grids):
            if len(grid) > 1:
                by_grid.setdefault(grid.tobytes(), []).append(run)
        self._groups: list[_Group] = []
        for runs in by_grid.values():
            grid = batch.grids[runs[0]]
            size = max(1, _GROUP_NUMBERS // (max(len(grid), _MIN_STEPS) * batch.n_species))
            self._groups += [_Group(batch, runs[at : at + size]) for at in range(0, len(runs), size)]

    def residuals(self, theta: Floats) -> Floats:
        """Prediction less reading, of shape (species, points)."""
        residuals = np.zeros_like(self.batch.values)
        for group in self._groups:
            try:
                residuals[:, group.points] = group.residuals(theta)
            except _FailedSolve:
                self.n_failures += 1
                return np.full_like(residuals, np.inf)
        return residuals

    def normal_equations(self, theta: Floats, residuals: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """``F.T W F`` and ``F.T W r``, for a ``theta`` whose residuals are finite."""
        matrix, gradient = np.zeros((theta.size, theta.size)), np.zeros(theta.size)
        for group in self._groups:
            F = group.sensitivities(theta).reshape(-1, theta.size)
            weighted = F.T * weights[:, group.points].T.ravel()
            matrix += weighted @ F
            gradient += weighted @ residuals[:, group.points].T.ravel()
        return matrix, gradient


class _Group:
    """Runs that share a grid, as one system. ``points`` has shape (runs, times)."""

    def __init__(self, batch: Batch, runs: list[int]) -> None:
        grid = batch.grids[runs[0]]
        self.points = batch.bounds[runs][:, None] + np.arange(len(grid))
        self.values = batch.values[:, self.points]
        self.starts = np.maximum(self.values[:, :, 0].T, 0.0)
        self.mesh, self.readings = _mesh(grid)
        self._solved: tuple[bytes, Floats] | None = None

    def residuals(self, theta: Floats) -> Floats:
        return self._states(theta)[2 * self.readings].T - self.values

    def _states(self, theta: Floats) -> Floats:
        """The solution at the start and at both stages of each step, of shape (times, runs, species)."""
        if self._solved is None or self._solved[0] != theta.tobytes():
            self._solved = theta.tobytes(), self._solve(theta)
        return self._solved[1]

    def _solve(self, theta: Floats) -> Floats:
        n_species = self.starts.shape[1]
        changes, orders, b = split(theta, n_species)
        budget = iter(range(_MAX_EVALUATIONS))

        def slope(_: float, state: Floats) -> Floats:
            if next(budget, None) is None or not np.abs(state).max() < 1e6:
                raise _FailedSolve
            logs = np.log(np.minimum(np.maximum(state, FLOOR), CEILING)).reshape(-1, n_species)
            return (np.exp(logs @ orders.T + b) @ changes).ravel()

        stages = np.column_stack([self.mesh[:-1] + np.diff(self.mesh) / 3, self.mesh[1:]])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solution = solve_ivp(
                slope,
                (0.0, self.mesh[-1]),
                self.starts.ravel(),
                method="LSODA",
                t_eval=np.unique(times := np.append(0.0, stages)),
                rtol=_RELATIVE_TOLERANCE,
                atol=_ABSOLUTE_TOLERANCE,
                lband=n_species - 1,
                uband=n_species - 1,
            )
        if not solution.success or not np.isfinite(solution.y).all():
            raise _FailedSolve
        return solution.y.T[np.searchsorted(solution.t, times)].reshape(-1, *self.starts.shape)

    def sensitivities(self, theta: Floats) -> Floats:
        """Solves ``S' = (df/dx) S + df/dθ``. The result has shape (times, runs, species, parameters)."""
        n_runs, n_species = self.starts.shape
        by_state, by_theta = _jacobians(theta, self._states(theta)[1:].reshape(-1, n_species))
        shape, steps = (-1, 2, n_runs, n_species), np.diff(self.mesh)[:, None, None, None]
        by_state, by_theta = by_state.reshape(*shape, n_species), by_theta.reshape(*shape, theta.size)
        coupling = np.einsum("ab,tbrij->traibj", _RADAU, by_state).reshape(
            len(steps), n_runs, 2 * n_species, -1
        )
        forcing = np.einsum("ab,tbrip->traip", _RADAU, by_theta).reshape(
            len(steps), n_runs, 2 * n_species, -1
        )
        last_stage = np.linalg.inv(np.eye(2 * n_species) - steps * coupling)[:, :, n_species:]
        carried = last_stage[..., :n_species] + last_stage[..., n_species:]
        result = np.zeros((len(steps) + 1, n_runs, n_species, theta.size))
        result[1:] = last_stage @ (steps * forcing)
        for step in range(len(steps)):
            result[step + 1] += carried[step] @ result[step]
        return result[self.readings]


def _mesh(grid: Floats) -> tuple[Floats, Ints]:
    """A finer grid, and where the points of ``grid`` are in it."""
    pieces = np.ceil(np.diff(grid) * _MIN_STEPS / grid[-1]).astype(int)
    edges = np.append(0, np.cumsum(pieces))
    mesh = np.interp(np.arange(edges[-1] + 1), edges, grid)
    early = mesh[1] * 0.5 ** np.arange(_HALVINGS, 0, -1)
    return np.insert(mesh, 1, early), np.append(0, edges[1:] + _HALVINGS)


def _jacobians(theta: Floats, states: Floats) -> tuple[Floats, Floats]:
    """``df/dx`` and ``df/dθ`` at every state. With a copy of θ for each, one reverse pass a species does."""
    copies = np.broadcast_to(theta, (len(states), *theta.shape))
    pull_back, _ = make_vjp(derivatives, argnum=(0, 1))(copies, states)
    by_theta, by_state = zip(
        *(pull_back(np.broadcast_to(unit, states.shape)) for unit in np.eye(states.shape[1])), strict=True
    )
    return np.stack(by_state, axis=1), np.stack(by_theta, axis=1)
