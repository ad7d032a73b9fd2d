"""A model fitted under given weights, from a given start."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._typing import Floats
from ..model import Model
from ..network import ReactionNetwork, network_of
from ..solver import (
    CONVERGED,
    FAILED,
    Accuracy,
    Bounds,
    Buffers,
    Normal,
    Point,
    Readings,
    Scratch,
    StoppingRule,
    Whitening,
    fresh_descent,
    minimise_by_blocks,
    whole_lanes,
    workspace,
)
from ._equations import Equations, build_equations
from ._parameters import Parameters
from ._problem import Problem
from ._schedule import Schedule
from ._weights import Weights

# A reactant of order zero counts as run out at this many times the error allowed in its integration.
_RUN_OUT = 3.0

_BUILT: WeakKeyDictionary[Parameters, Equations] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays are in the problem's scaled units; `values` and `network` are in the user's.

    Attributes
    ----------
    theta, own : ndarrays of shape (shared,) and (runs, own columns)
        As `parameters` lays them out.
    states, curve : ndarrays of shape (rows, species)
        The concentrations, and the readings to be expected from them.
    squares : float
        The whitened sum of squares, with the Gaussian priors; infinite if the start could not be integrated.
    reduction : float
        How much lower a further step is predicted to bring it.
    information : ndarray of shape (shared, shared)
        Half the curvature of `squares` in `theta`, with each run's own parameters profiled out.
    """

    parameters: Parameters
    equations: Equations
    weights: Weights
    theta: Floats
    own: Floats
    states: Floats
    curve: Floats
    squares: float
    reduction: float
    information: Floats
    normal: Normal
    status: int
    accuracy: Accuracy

    @property
    def problem(self) -> Problem:
        return self.parameters.problem

    @property
    def model(self) -> Model:
        return self.parameters.model

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def failed(self) -> bool:
        return self.status == FAILED

    @cached_property
    def values(self) -> dict[str, float]:
        """Of every shared unknown and every parameter that is held."""
        held = {each.name: each.value or 0.0 for each in self.model.parameters if each.fixed}
        pairs = zip(self.parameters.shared, self.theta.tolist(), strict=True)
        return held | {each.name: float(each.value(p)) for each, p in pairs}

    @cached_property
    def x0(self) -> Floats:
        """Shape (runs, species)."""
        problem = self.problem
        x0 = self.own[:, : len(problem.species)].copy()
        for at in self.parameters.of_kind("start"):
            x0[:, problem.species.index(self.parameters.shared[at].of)] = (
                np.exp(self.theta[at]) / problem.scale
            )
        return x0

    @property
    def residuals(self) -> Floats:
        """The readings less the curve; zero in cells that do not count."""
        return np.where(self.problem.counted, self.problem.values - self.curve, 0.0)

    @property
    def missed_by(self) -> Floats:
        """The root mean square of each column's residuals."""
        return np.asarray(
            np.sqrt((self.residuals**2).sum(axis=0) / np.maximum(self.problem.counted.sum(axis=0), 1))
        )

    def effect(self, name: str) -> Floats:
        """Each run's value of one of its own unknowns; zeros if there is none of that name."""
        at = self.parameters.frame.position.get(name)
        return np.zeros(len(self.own)) if at is None else self.own[:, at]

    @cached_property
    def instrument(self) -> tuple[Floats, Floats]:
        """Each column's response and baseline."""
        problem, position = self.problem, self.parameters.position
        response, baseline = (
            np.array(
                [
                    self.theta[position[key]] if (key := f"{kind}[{name}]") in position else 0.0
                    for name in problem.species
                ]
            )
            for kind in ("response", "baseline")
        )
        return np.exp(response), baseline * problem.species_scale

    def _by_column(self, matrix: Floats) -> Floats:
        if self.model.species == self.problem.species:
            return matrix
        rows = np.zeros((len(self.problem.species), matrix.shape[1]))
        rows[[self.problem.species.index(name) for name in self.model.species]] = matrix
        return rows

    @cached_property
    def Q_delta(self) -> Floats:
        """With a row for each of the problem's species, as `Q_re` has."""
        return self._by_column(self.model.changes(self.values))

    @cached_property
    def Q_re(self) -> Floats:
        return self._by_column(self.model.orders(self.values))

    @property
    def degrees_of_freedom(self) -> float:
        delays = len(self.own) * ("delay" in self.parameters.effects)
        return self.problem.n_free - self.parameters.n_kinetic - delays

    @property
    def variance(self) -> float:
        """Of one whitened residual: near 1 once the weights have been fitted."""
        return (self.squares + self.weights.noise_floor + 1e-300) / max(self.degrees_of_freedom, 1)

    @cached_property
    def network(self) -> ReactionNetwork:
        """It starts as the first experiment does."""
        problem, values, experiments = self.problem, self.values, self.problem.experiments
        follow = [each for each in self.model.parameters if each.arrhenius and problem.reference_temperature]
        energies = {each.name: values.get(each.energy_name, each.energy) for each in follow}
        return network_of(
            self.model,
            values,
            energies={name: energy for name, energy in energies.items() if energy is not None} or None,
            reference_temperature=problem.reference_temperature,
            x0=np.maximum([self.x0[0, problem.species.index(name)] for name in self.model.species], 0.0)
            * problem.scale,
            time_unit=experiments.time_unit,
            concentration_unit=experiments.concentration_unit,
            protocol=experiments.runs[0],
            columns=experiments.species,
        )

    def again(
        self,
        rule: StoppingRule,
        weights: Weights | None = None,
        *,
        theta: Floats | None = None,
        limits: Floats | None = None,
        accuracy: Accuracy | None = None,
    ) -> "Fit":
        """Go on from here, or from `theta`. Other weights may bring other errors, and another problem."""
        weights, theta = weights or self.weights, self.theta if theta is None else theta
        if weights.effects == self.parameters.effects and weights.problem is self.problem:
            return descend(self.parameters, weights, theta, self.own, rule, limits, accuracy, self.equations)
        parameters = self.parameters.on(weights.problem, weights.effects)
        return descend(
            parameters, weights, *parameters.carried(self.parameters, theta, self.own), rule, None, accuracy
        )


class _Outcome(NamedTuple):
    point: Point
    status: int
    squares: float
    reduction: float
    information: Floats
    design: Floats


def solve(
    equations: Equations,
    runs: Schedule,
    values: Floats,
    limits: Floats,
    whitening: Whitening,
    accuracy: Accuracy,
    theta: Floats,
    own: Floats,
    search: tuple[Bounds, StoppingRule] | None = None,
) -> _Outcome:
    """Call the solver: to minimise within these bounds, or else for the design at this point."""
    system, binding = equations.system, equations.binding
    n, n_own, (n_rows, n_species) = len(theta), binding.n_own, values.shape
    width = whole_lanes(n_own + n + 1) + len(system.probed)
    # Time, temperature and volume are straight lines, which are integrated without error.
    absolute = np.concatenate([accuracy.absolute, np.ones(system.n_states - n_species)])
    if equations.gates:
        slots, (gates, species) = binding.slots.copy(), np.transpose(equations.gates)
        slots[0, gates] = _RUN_OUT * absolute[species]
        binding = binding._replace(slots=slots)
    block = (len(own) * bool(search), n_own, n_own + n + 1)

    def point() -> Point:
        normal = Normal(np.zeros((n + 1, n + 1)), np.zeros(block))
        return Point(
            theta.copy(), own.copy(), np.zeros((n_rows, system.n_states)), np.zeros(values.shape), normal
        )

    bounds, rule = search or (Bounds(np.zeros((4, 0)), np.zeros((4, 0, 0)), 0), StoppingRule(1, 0.0))
    points = (first := point()), point() if search else first
    buffers = Buffers(
        np.empty((runs.longest_run * system.n_states, width)),
        np.empty(((runs.longest_run if search else n_rows) * n_species, width)),
        np.empty((width * bool(search), width)),
    )
    scratch = Scratch(np.zeros((2, n, n + 1)), np.empty(block), np.empty((2, n)), fresh_descent())
    at, status, squares, reduction = minimise_by_blocks(
        system,
        binding,
        Readings(runs.first_row, runs.times, equations.jumps, values, limits),
        whitening,
        accuracy._replace(absolute=absolute),
        bounds,
        StoppingRule(
            int(rule[0]), float(rule[1]), float(rule[2]), float(rule[3]), float(rule[4]), bool(rule[5])
        ),
        points,
        workspace(system, binding.slots.shape[1], width),
        buffers,
        scratch,
    )
    return _Outcome(points[at], status, squares, reduction, scratch.reduced[0, :, :n], buffers.design)


def _equations_of(parameters: Parameters) -> Equations:
    """Built once: on a small table that takes longer than the fit."""
    if parameters not in _BUILT:
        _BUILT[parameters] = build_equations(parameters)
    return _BUILT[parameters]


def descend(
    parameters: Parameters,
    weights: Weights,
    theta: Floats,
    own: Floats,
    rule: StoppingRule,
    limits: Floats | None = None,
    accuracy: Accuracy | None = None,
    equations: Equations | None = None,
) -> Fit:
    """Levenberg-Marquardt from `theta` and `own`. Equal `limits` hold a parameter still."""
    problem, equations = parameters.problem, equations or _equations_of(parameters)
    bounds = parameters.bounds(weights.sizes, weights.weighing_error, limits)
    theta = np.minimum(np.maximum(theta, bounds.shared[0]), bounds.shared[1])
    point, status, squares, reduction, information, _ = solve(
        equations,
        problem.runs,
        problem.values,
        problem.limits,
        weights.whitening,
        accuracy or weights.accuracy,
        theta,
        own,
        (bounds, rule),
    )
    states = point.states[:, : len(problem.species)]
    return Fit(
        parameters,
        equations,
        weights,
        point.theta,
        point.own,
        states,
        point.curve,
        squares,
        reduction,
        information,
        point.normal,
        status,
        accuracy or weights.accuracy,
    )


def design_at(
    parameters: Parameters, weights: Weights, theta: Floats, own: Floats, equations: Equations | None = None
) -> Floats | None:
    """The derivatives of every cell, and its residual, before whitening; None if a run fails."""
    problem, equations = parameters.problem, equations or _equations_of(parameters)
    outcome = solve(
        equations,
        problem.runs,
        problem.values,
        problem.limits,
        weights.whitening,
        weights.accuracy,
        theta,
        own,
    )
    return None if outcome.status == FAILED else outcome.design
