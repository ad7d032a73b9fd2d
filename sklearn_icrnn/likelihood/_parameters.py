"""Everything that is fitted, by name: the one place that knows where each parameter stands in a vector."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from .._typing import Floats
from ..model import Model, Parameter
from ..solver import CENTRE, LOWER, PRECISION, UPPER, Bounds
from ._errors import KINDS, SPREAD, Sizes, spread_of
from ._frame import Frame
from ._natural import natural_sizes
from ._problem import Problem
from ._starts import SHARED
from ._unknown import FLAT, FURTHEST, SETTLED, Unknown

# How far, in natural logarithms, a parameter may lie under and over its natural size.
_SLOWEST, _FASTEST = -25.0, 32.0
# A parameter that is not a rate constant matters within this factor of its natural size.
_MATTERS = 50.0
# In J/mol: from no barrier to one that few reactions in a flask surmount.
_ENERGIES = (0.0, 200e3)
# The usual range of an order, and of any other parameter that may be negative, in units of its natural size.
_SIGNED = (-1.0, 3.0)
# The standard deviation of the log of a response that is unknown, about the one that the scales suggest.
_UNKNOWN_RESPONSE = 2.5


def exponents_of(model: Model) -> set[str]:
    formulas = [*(reaction.rate for reaction in model.reactions), *model.signals.values()]
    powers = (node for each in formulas for node in each.walk() if node.operation == "^")
    return {name for node in powers for name in node.operands[1].names}


def group_labels(problem: Problem, parameter: Parameter) -> list[str]:
    """Each run's group, for a parameter that varies."""
    column = parameter.varies
    for run in problem.experiments if column != "run" else ():
        if column not in run.labels:
            raise ValueError(
                f"`vary` lets {parameter.name} differ by {column!r}, but experiment {run.name} has no such "
                f"label. Use {' or '.join(map(repr, ['run', *run.labels]))}, or add that column."
            )
    return [run.name if column == "run" else run.labels[str(column)] for run in problem.experiments]


class Parameters:
    """The unknowns of a model on a problem, with these systematic errors.

    Attributes
    ----------
    shared : list of Unknown
        The entries of `theta`. The first `n_kinetic` have flat priors: the model's parameters, with its rate
        constants first, then activation energies and starts that all runs share. Those from `n_moving` on
        belong to the instrument.
    frame : Frame
        The columns of `own`.
    natural : ndarray, optional
        Of each of the model's parameters, if the caller knows them.
    """

    def __init__(
        self,
        model: Model,
        problem: Problem,
        effects: frozenset[str] = frozenset(),
        natural: Floats | None = None,
    ) -> None:
        self.model, self.problem, self.effects, self._natural = model, problem, effects, natural
        self._variants: dict[frozenset[str], Parameters] = {}
        self.shared = list(self._kinetic())
        self.n_kinetic = len(self.shared)
        self.n_constants = next(
            (at for at, each in enumerate(self.shared) if each.kind != "constant"), self.n_kinetic
        )
        varying = []
        for parameter in model.parameters:
            name, group = parameter.name, spread_of(parameter.name)
            if parameter.varies == "run":
                varying.append((name, group))
            elif parameter.varies:
                self.shared += [
                    Unknown(f"{name}[{label}]", "deviation", name, group=group, deviation=SPREAD.typical)
                    for label in dict.fromkeys(group_labels(problem, parameter))
                ]
            elif "constants" in effects and name in self._leading and not parameter.fixed:
                varying.append((name, "constants"))
        self.n_moving = len(self.shared)
        self.shared += self._instrument()
        self.position = {each.name: at for at, each in enumerate(self.shared)}
        key = effects & {"speed", "clock", "delay"}, tuple(varying)
        if key not in problem.frames:
            problem.frames[key] = Frame(problem, *key)
        self.frame: Frame = problem.frames[key]

    def with_effects(self, effects: frozenset[str]) -> "Parameters":
        if effects != self.effects and effects not in self._variants:
            self._variants[effects] = self.on(self.problem, effects)
        return self._variants.get(effects, self)

    def on(self, problem: Problem, effects: frozenset[str]) -> "Parameters":
        """For a problem with the same scales."""
        return Parameters(self.model, problem, effects, self._natural)

    @cached_property
    def _leading(self) -> set[str]:
        """The parameters to which some rate is proportional."""
        return {name for each in self.model.factors for name, power in each.parameters.items() if power == 1}

    def _kinetic(self) -> Iterable[Unknown]:
        model, problem = self.model, self.problem
        exponents = exponents_of(model) if any(each.signed for each in model.parameters) else set()
        if self._natural is None:
            sizes = natural_sizes(model, problem, {})
            self._natural = np.array([sizes[each.name] for each in model.parameters])
        slowest, fastest = problem.speed_range
        for parameter, natural in zip(model.parameters, self._natural.tolist(), strict=True):
            name = parameter.name
            if parameter.fixed:
                continue
            if name in exponents and parameter.signed:
                yield Unknown(name, "parameter", name, False, 1.0, 1.0, _SIGNED)
            elif parameter.signed:
                yield Unknown(name, "parameter", name, False, float(np.exp(natural)), 0.0, _SIGNED)
            elif name in self._leading:
                yield Unknown(
                    name, "constant", name, True, 1.0, natural, (natural + slowest, natural + fastest)
                )
            else:
                reach = float(np.log(_MATTERS))
                yield Unknown(name, "parameter", name, True, 1.0, natural, (natural - reach, natural + reach))
        for parameter in model.parameters if problem.has_temperatures else ():
            if parameter.arrhenius and parameter.energy is None:
                low, high = (energy / problem.energy_scale for energy in _ENERGIES)
                plausible = (low, high) if parameter.name in self._leading else (-high / 2.0, high / 2.0)
                yield Unknown(
                    parameter.energy_name,
                    "energy",
                    parameter.name,
                    False,
                    problem.energy_scale,
                    0.0,
                    plausible,
                )
        for i in np.flatnonzero(problem.start_kind[0] == SHARED):
            name, size = problem.species[i], float(problem.species_scale[i])
            low, natural, high = np.log(
                problem.scale * np.array([size / _MATTERS, size, 3.0 * max(size, 1.0)])
            )
            yield Unknown(f"[{name}]0", "start", name, True, 1.0, natural, (low, high))

    def _instrument(self) -> Iterable[Unknown]:
        problem = self.problem
        if not (self.effects & {"response", "baseline"} or np.inf in problem.response_errors):
            return
        followed = np.asarray(problem.counted.any(axis=0))
        for i, (name, error) in enumerate(
            zip(problem.species, problem.response_errors.tolist(), strict=True)
        ):
            if followed[i] and (error == np.inf or (error and "response" in self.effects)):
                group, deviation = (SETTLED, _UNKNOWN_RESPONSE) if error == np.inf else ("response", error)
                gain = float(problem.reading_scale[i] / problem.scale)
                yield Unknown(
                    f"response[{name}]", "response", name, True, gain, group=group, deviation=deviation
                )
        for i, name in enumerate(problem.species if "baseline" in self.effects else ()):
            if followed[i]:
                unit, typical = (
                    float(problem.species_scale[i] * problem.reading_scale[i]),
                    KINDS["baseline"].typical,
                )
                yield Unknown(
                    f"baseline[{name}]", "baseline", name, False, unit, group="baseline", deviation=typical
                )

    def __len__(self) -> int:
        return len(self.shared)

    def of_kind(self, kind: str) -> list[int]:
        return [at for at, each in enumerate(self.shared) if each.kind == kind]

    @cached_property
    def natural(self) -> Floats:
        return np.array([each.natural for each in self.shared])

    @cached_property
    def plausible(self) -> Floats:
        """The lowest and highest values of the kinetic parameters that could matter, shape (2, kinetic).

        They follow from the sampling times and the sizes of the species, so they do not depend on units.
        """
        return np.array([each.plausible for each in self.shared[: self.n_kinetic]]).reshape(-1, 2).T

    @cached_property
    def limits(self) -> Floats:
        """The lowest and highest `theta`, shape (2, shared)."""
        wide = [each.logarithmic and each.group == FLAT for each in self.shared]
        return np.asarray(self.natural + np.where(wide, [[_SLOWEST], [_FASTEST]], [[-FURTHEST], [FURTHEST]]))

    def bounds(self, sizes: Sizes, weighing_error: float, limits: Floats | None = None) -> Bounds:
        shared = np.empty((4, len(self)))
        shared[[LOWER, UPPER]], shared[CENTRE] = self.limits if limits is None else limits, self.natural
        shared[PRECISION] = [each.precision(sizes) for each in self.shared]
        return Bounds(shared, self.frame.bounds(sizes, weighing_error), self.n_constants)

    def own_from(self, x0: Floats) -> Floats:
        """With these starts, shape (runs, species), and no errors."""
        own = np.zeros(self.frame.lanes.shape)
        own[:, : x0.shape[1]] = x0
        return own

    def carried(
        self, other: "Parameters", theta: Floats, own: Floats, former: Mapping[str, str] | None = None
    ) -> tuple[Floats, Floats]:
        """Values for these parameters: those of the same name in `other`, and else their natural ones.

        If `former` is given, it has the names in `other` of those of the model's parameters that carry over.
        """

        def place(unknown: Unknown, among: list[Unknown], position: dict[str, int]) -> int | None:
            if former is None or unknown.kind not in ("constant", "parameter", "energy", "deviation"):
                return position.get(unknown.name)
            wanted = (unknown.kind, former.get(unknown.of))
            return next((at for at, each in enumerate(among) if (each.kind, each.of) == wanted), None)

        ours = self.natural.copy()
        for at, each in enumerate(self.shared):
            if (theirs := place(each, other.shared, other.position)) is not None:
                ours[at] = theta[theirs]
        if self.frame is other.frame and (former is None or "constants" not in self.effects):
            return ours, own
        mine, known = self.own_from(self.problem.first_x0()), self.frame.lanes < 0
        for at, each in enumerate(self.frame.columns):
            if (theirs := place(each, other.frame.columns, other.frame.position)) is not None:
                mine[:, at] = np.where(known[:, at], mine[:, at], own[:, theirs])
        return ours, mine
