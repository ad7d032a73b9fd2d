"""The vector `x` that the solver reads, laid out slot by slot, with how each follows from the parameters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._typing import Floats, Ints
from ..model import TEMPERATURE, Parameter
from ..solver import NO_PARAMETER, Binding
from ._parameters import Parameters, group_labels
from ._schedule import Schedule

# The covariates of every run; the indicators of its groups follow them.
ONE, WARMING, SPAN, KELVIN = range(4)


def private(name: object) -> str:
    """A name for a slot that cannot be one of the user's, which hold no line break."""
    return f"\n{name}"


class Slots:
    """Each slot is an offset plus terms, or the exponential of that. The states come first, and then 1.

    Attributes
    ----------
    position : dict
        Of the slots that stand for a name or a number.
    jumps : dict
        By slot, what is added to it just after each row.
    """

    def __init__(
        self,
        parameters: Parameters,
        runs: Schedule,
        labels: Sequence[Mapping[str, str]],
        states: Sequence[str],
    ) -> None:
        self.parameters, self.problem, self.runs, self.labels = parameters, parameters.problem, runs, labels
        self.by_name = {each.name: each for each in parameters.model.parameters}
        self.n_states, self.ramped = len(states), TEMPERATURE in states[len(self.problem.species) :]
        self.position: dict[str | float, int] = {name: at for at, name in enumerate(states)}
        self.offsets, self.logarithmic = [0.0] * len(states), [False] * len(states)
        self.one = self.new(1.0, key=1.0)
        self.jumps: dict[int, Floats] = {}
        self._terms: list[tuple[int, int, int]] = []
        self._factors: list[float] = []
        self._indicators: list[list[bool]] = []

    def new(self, offset: float = 0.0, logarithmic: bool = False, key: str | float | None = None) -> int:
        self.offsets.append(offset)
        self.logarithmic.append(logarithmic)
        if key is not None:
            self.position[key] = len(self.offsets) - 1
        return len(self.offsets) - 1

    def add(self, slot: int, covariate: int, factor: float = 1.0, source: int = NO_PARAMETER) -> None:
        self._terms.append((slot, source, covariate))
        self._factors.append(factor)

    def add_shared(self, slot: int, name: str, factor: float = 1.0, covariate: int = ONE) -> None:
        self.add(slot, covariate, factor, self.parameters.position[name])

    def add_own(self, slot: int, name: str, factor: float = 1.0, covariate: int = ONE) -> None:
        """Add each run's own unknown of this name, if there is one."""
        if (column := self.parameters.frame.position.get(name)) is not None:
            self.add(slot, covariate, factor, len(self.parameters) + column)

    def warms_in_formula(self, parameter: Parameter) -> bool:
        """Whether Arrhenius' factor cannot join its slot: it changes in a run, or that is no logarithm."""
        return parameter.arrhenius and self.problem.has_temperatures and (self.ramped or parameter.signed)

    def add_parameter(self, slot: int, name: str, power: float = 1.0) -> None:
        """Add a parameter's value in a run to a slot; or its logarithm, unless it is signed."""
        parameter, problem, parameters = self.by_name[name], self.problem, self.parameters
        if parameter.arrhenius and problem.has_temperatures and not self.warms_in_formula(parameter):
            if parameter.energy is None:
                self.add_shared(slot, parameter.energy_name, power, WARMING)
            else:
                self.add(slot, WARMING, power * parameter.energy / problem.energy_scale)
        if parameter.fixed:
            value = parameter.value or 0.0
            self.offsets[slot] += power * (value if parameter.signed else math.log(max(value, 1e-300)))
            return
        factor = power * parameters.shared[parameters.position[name]].unit
        self.add_shared(slot, name, factor)
        self.add_own(slot, f"{name} by run", factor)
        if parameter.varies and parameter.varies != "run":
            for label in dict.fromkeys(group_labels(problem, parameter)):
                self._indicators.append([run.get(parameter.varies) == label for run in self.labels])
                self.add_shared(slot, f"{name}[{label}]", factor, KELVIN + len(self._indicators))

    def of(self, item: str | float) -> int:
        """The slot of a number, a state, a parameter, an activation energy or the run's temperature."""
        if item in self.position:
            return self.position[item]
        if not isinstance(item, str):
            return self.new(item, key=item)
        slot = self.new(0.0, item in self.by_name and not self.by_name[item].signed, item)
        if item in self.by_name:
            self.add_parameter(slot, item)
        elif item == TEMPERATURE:
            self.add(slot, KELVIN)
        else:
            self.add_shared(slot, item, self.problem.energy_scale)
        return slot

    def add_starts(self, lanes: Ints) -> None:
        """A start that all runs share is fitted in its logarithm; another lane than -1 replaces it."""
        parameters, problem = self.parameters, self.problem
        for i, name in enumerate(problem.species):
            if f"[{name}]0" in parameters.position and lanes[0, i] == -1:
                self.offsets[i], self.logarithmic[i] = -math.log(problem.scale), True
                self.add_shared(i, f"[{name}]0")
            else:
                self.add(i, ONE, 1.0, len(parameters) + i)

    def _instrument(self, observed: bool) -> Ints:
        parameters, problem = self.parameters, self.problem
        if len(parameters) == parameters.n_moving or not observed:
            return np.zeros((2, 0), dtype=np.int64)
        slots = np.repeat([[self.one], [self.of(0.0)]], len(problem.species), axis=1)
        for unknown in parameters.shared[parameters.n_moving :]:
            i, is_response = self.position[unknown.of], unknown.kind == "response"
            slots[1 - is_response, i] = slot = self.new(0.0, is_response)
            self.add_shared(slot, unknown.name, 1.0 if is_response else problem.species_scale[i])
        return slots

    def binding(self, lanes: Ints, observed: bool) -> Binding:
        """With the instrument's and the clock's slots, which come last."""
        problem, runs = self.problem, self.runs
        instrument, onset = self._instrument(observed), self.new()
        self.add_own(onset, "delay", 1.0, SPAN)
        self.add_own(onset, "clock", 1.0, SPAN)
        kelvin = runs.kelvin[runs.first_row[:-1]]
        kelvin = np.where(np.isnan(kelvin), problem.reference_temperature or np.nan, kelvin)
        covariates = [np.ones(len(runs)), problem.warming(kelvin), runs.spans, kelvin, *self._indicators]
        return Binding(
            np.array([self.offsets, self.logarithmic], dtype=float),
            np.array(self._terms, dtype=np.int64).reshape(-1, 3),
            np.array(self._factors, dtype=float),
            np.array(covariates, dtype=float).T.copy(),
            lanes,
            instrument,
            onset,
            int(lanes.max(initial=-1)) + 1,
            self.parameters.n_moving,
        )

    def jump_table(self) -> Floats:
        """Shape (rows, first slots); with no rows if nothing jumps."""
        table = np.zeros((len(self.runs.times) * bool(self.jumps), max(self.jumps, default=0) + 1))
        for slot, values in self.jumps.items():
            table[:, slot] = values
        return table
