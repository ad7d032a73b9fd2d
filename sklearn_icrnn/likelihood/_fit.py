"""A mechanism fitted under given weights, from a given start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Floats
from ..network import ReactionNetwork
from ._levenberg_marquardt import CONVERGED, FAILED, SHARED, Effort, Point, Scratch, minimise
from ._mechanism import Mechanism
from ._problem import Problem
from ._rosenbrock import whole_lanes, workspace
from ._weights import Weights

# How far, in natural logarithms, a constant may lie under and over the one that acts on the time scale of a
# run.
_SLOWEST, _FASTEST = -25.0, 32.0
# The most that log k may change between the reference temperature and the furthest run.
_STEEPEST = 20.0


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything is in the problem's scaled units, except `network`.

    Attributes
    ----------
    theta : ndarray of shape (shared parameters,)
        Log constants; then activation terms, with temperatures; then the logs of starts shared by all runs.
    x0 : ndarray of shape (runs, species)
    curve : ndarray of shape (rows, species)
    squares : float
        The weighted sum of squares; infinite if the start could not be integrated.
    promise : float
        How much lower a further step is expected to bring it.
    information : ndarray of shape (shared parameters, shared parameters)
        J'J for `theta`, with each run's own starts profiled out.
    """

    problem: Problem
    mechanism: Mechanism
    weights: Weights
    theta: Floats
    x0: Floats
    curve: Floats
    squares: float
    promise: float
    information: Floats
    status: int

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def failed(self) -> bool:
        return self.status == FAILED

    @property
    def k(self) -> Floats:
        return np.exp(self.theta[: len(self.mechanism)])

    @property
    def activation(self) -> Floats:
        """Zero at one temperature."""
        n = len(self.mechanism)
        return self.theta[n : 2 * n] if self.problem.has_temperatures else np.zeros(n)

    @property
    def degrees_of_freedom(self) -> int:
        return self.problem.n_free + self.problem.n_shared_starts - len(self.theta)

    @property
    def variance(self) -> float:
        """Of one weighted residual: near 1 once the weights have been fitted."""
        return (self.squares + self.weights.padding + 1e-300) / max(self.degrees_of_freedom, 1)

    @cached_property
    def network(self) -> ReactionNetwork:
        return self.problem.network(self.mechanism, self.theta, self.x0)

    def again(self, weights: Weights, effort: Effort, limits: Floats | None = None) -> "Fit":
        return descend(self.problem, self.mechanism, weights, self.theta, self.x0, effort, limits)


def natural_log_k(problem: Problem, mechanism: Mechanism) -> Floats:
    """For each reaction, the log constant that would turn over its scarcest species in one run."""
    log_scale = np.log(problem.species_scale)
    scarcest = np.where(mechanism.Q_delta != 0, log_scale[:, None], np.inf).min(axis=0, initial=np.inf)
    return np.asarray(scarcest - log_scale @ mechanism.Q_re)


def pack(problem: Problem, log_k: Floats, activation: Floats, x0: Floats) -> Floats:
    """`theta` from its parts; the shared starts are read from the first run."""
    shared = x0[0, problem.runs.start_kind[0] >= SHARED]
    return np.concatenate([log_k, activation if problem.has_temperatures else [], np.log(shared)])


def parameter_limits(problem: Problem, mechanism: Mechanism) -> Floats:
    """The lowest and highest `theta`, shape (2, shared parameters)."""
    n = len(mechanism)
    limits = np.empty((2, n * (1 + problem.has_temperatures) + problem.n_shared_starts))
    limits[0], limits[1] = -_STEEPEST, _STEEPEST
    natural = natural_log_k(problem, mechanism)
    limits[0, :n], limits[1, :n] = natural + _SLOWEST, natural + _FASTEST
    return limits


def descend(
    problem: Problem,
    mechanism: Mechanism,
    weights: Weights,
    theta: Floats,
    x0: Floats,
    effort: Effort,
    limits: Floats | None = None,
) -> Fit:
    """Levenberg-Marquardt from `theta` and `x0`. Equal `limits` hold a parameter still."""
    limits = parameter_limits(problem, mechanism) if limits is None else limits
    n_shared, n_own = len(theta), int(problem.n_own_starts.max())
    width, cells = whole_lanes(n_shared + n_own), problem.longest_run * len(problem.species)
    square, own = (n_shared, n_shared + 1), (len(x0), n_own, n_shared + n_own + 1)
    theta = np.minimum(np.maximum(theta, limits[0]), limits[1])
    points = tuple(
        Point(theta.copy(), x0.copy(), np.zeros(problem.values.shape), np.zeros(square), np.zeros(own))
        for _ in range(2)
    )
    scratch = Scratch(
        np.empty((cells, width)),
        np.empty(cells),
        np.empty((width + 1, width)),
        np.zeros(square),
        np.empty(square),
        np.empty(own),
        np.empty(n_shared),
        np.empty(n_shared),
    )
    at, status, squares, promise = minimise(
        mechanism.terms,
        problem.runs,
        problem.values,
        weights.root,
        weights.accuracy,
        limits,
        Effort(
            effort.max_passes,
            float(effort.enough),
            float(effort.bar),
            effort.logarithmic,
            float(effort.padding),
            effort.patience,
        ),
        points,
        workspace(mechanism.terms, width),
        scratch,
    )
    theta, x0, curve, _, _ = points[at]
    information = scratch.reduced[:, :n_shared]
    return Fit(problem, mechanism, weights, theta, x0, curve, squares, promise, information, status)
