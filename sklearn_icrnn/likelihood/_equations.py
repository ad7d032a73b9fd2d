"""A model, its parameters and the runs' protocols, as the tables that the solver evaluates."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..model import TEMPERATURE, TIME, Expression, Factors, Reaction, as_expression, exp, log_arrhenius
from ..solver import MAX_FACTORS, NO_PARAMETER, Binding, System, build_system
from ._parameters import Parameters, group_labels
from ._schedule import Schedule

# The covariates of every run; the indicators of its groups follow them.
_ONE, _WARMING, _SPAN, _KELVIN = range(4)
# Slots that belong to no name of the user's. A name of the user's cannot hold a line break.
_VOLUME, _SWELLING, _INFLOW, _HEATING = "\nvolume", "\nswelling", "\ninflow", "\nheating"


class Equations(NamedTuple):
    """`gates` pairs slots with species: each slot is to hold the level at which its species runs out."""

    system: System
    binding: Binding
    jumps: Floats
    gates: list[tuple[int, int]]


class Probes(NamedTuple):
    """Products of species, by position, to differentiate by; and the activation term of each."""

    monomials: Sequence[Sequence[int]]
    activation: Floats


class _Builder:
    def __init__(self, parameters: Parameters, runs: Schedule, labels: Sequence[Mapping[str, str]]) -> None:
        self.parameters, self.problem, self.runs, self.labels = parameters, parameters.problem, runs, labels
        self.model, self.by_name = parameters.model, {each.name: each for each in parameters.model.parameters}
        formulas = [*(each.rate for each in self.model.reactions), *self.model.signals.values()]
        used = {name for each in formulas for name in each.names} - {*self.model.species}
        self.ramped = runs.ramped and (self.problem.has_temperatures or TEMPERATURE in used)
        states = [*self.problem.species, *[TIME] * (TIME in used), *[TEMPERATURE] * self.ramped]
        states += [_VOLUME] * (runs.volume is not None)
        self.n_states = len(states)
        self.slots: dict[object, int] = {name: at for at, name in enumerate([*states, 1.0])}
        self.offsets, self.logarithmic = [0.0] * self.n_states + [1.0], [0.0] * (self.n_states + 1)
        self.terms: list[tuple[int, int, int]] = []
        self.factors: list[float] = []
        self.indicators: list[list[float]] = []
        self.jumps: dict[int, Floats] = {}
        self.gates: list[tuple[int, int]] = []
        self.products: list[tuple[list[int], dict[int, float]]] = []
        self.formulas: list[tuple[Expression, dict[int, float]]] = []

    def new_slot(self, offset: float = 0.0, logarithmic: bool = False, key: object = None) -> int:
        self.offsets.append(offset)
        self.logarithmic.append(logarithmic)
        if key is not None:
            self.slots[key] = len(self.offsets) - 1
        return len(self.offsets) - 1

    def add(self, slot: int, name: str | None, factor: float = 1.0, covariate: int = _ONE) -> bool:
        """Add the unknown of this name to a slot, if there is one; or with no name, the covariate alone."""
        source = NO_PARAMETER if name is None else self.parameters.position.get(name)
        if source is None and name in self.parameters.frame.position:
            source = len(self.parameters) + self.parameters.frame.position[name]
        if source is not None:
            self.terms.append((slot, source, covariate))
            self.factors.append(factor)
        return source is not None

    def add_parameter(self, slot: int, name: str, power: float = 1.0) -> None:
        """Add a parameter's value in a run to a slot; or its logarithm, unless it is signed."""
        parameter, problem = self.by_name[name], self.problem
        unit = 1.0 if parameter.fixed else self.parameters.shared[self.parameters.position[name]].unit
        if not self.add(slot, name, power * unit):
            value = parameter.value or 0.0
            self.offsets[slot] += power * (value if parameter.signed else math.log(max(value, 1e-300)))
        if parameter.arrhenius and problem.has_temperatures and not self.ramped:
            if parameter.energy is None:
                self.add(slot, parameter.energy_name, power, _WARMING)
            else:
                self.add(slot, None, power * parameter.energy / problem.energy_scale, _WARMING)
        if not self.add(slot, f"{name} by run", power * unit) and parameter.varies:
            for label in dict.fromkeys(group_labels(problem, parameter)):
                self.indicators.append([run.get(parameter.varies) == label for run in self.labels])
                self.add(slot, f"{name}[{label}]", power * unit, _KELVIN + len(self.indicators))

    def slot(self, item: str | float) -> int:
        if item in self.slots:
            return self.slots[item]
        if not isinstance(item, str):
            return self.new_slot(item, key=item)
        slot = self.new_slot(0.0, item in self.by_name and not self.by_name[item].signed, item)
        if item in self.by_name:
            self.add_parameter(slot, item)
        elif item == TEMPERATURE:
            self.add(slot, None, 1.0, _KELVIN)
        else:
            self.add(slot, item, self.problem.energy_scale)
        return slot

    def in_user_units(self, formula: Expression) -> Expression:
        """As a function of the scaled states, and of the temperature where that moves."""
        problem, replacements = self.problem, {}
        for name in formula.names:
            value, parameter = as_expression(name), self.by_name.get(name)
            if name in self.model.species or name == TIME:
                replacements[name] = value * (
                    problem.scale if name in self.model.species else problem.time_scale
                )
            elif parameter and parameter.arrhenius and self.ramped and problem.has_temperatures:
                energy = as_expression(
                    parameter.energy_name if parameter.energy is None else parameter.energy
                )
                warming = log_arrhenius(
                    energy, as_expression(TEMPERATURE), problem.reference_temperature or 1.0
                )
                replacements[name] = value * exp(warming)
        return formula.substitute(replacements)

    def gate(self, reaction: Reaction, factors: Factors) -> Expression:
        """A factor that is 1 until a reactant runs out, for each whose rate law would not stop there."""
        product = as_expression(1.0)
        for name in reaction.reactants:
            order = factors.orders.get(name)
            if reaction.reactants[name] == reaction.products.get(name) or (order and order.value >= 1):
                continue
            with np.errstate(all="ignore"):
                values = {each: 1.0 + 0.37 * at for at, each in enumerate(reaction.rate.names, 1)} | {
                    name: 0.0
                }
                if order is None and not reaction.rate.evaluate(values) > 0:
                    continue
            level, width = as_expression(name), as_expression(f"\n{name}")
            if width.name not in self.slots:
                self.gates.append((self.new_slot(key=width.name), self.slots[name]))
            product = product * level / (level * level + width * width) ** 0.5
        return product

    def add_reaction(self, reaction: Reaction, factors: Factors) -> None:
        problem, slots = self.problem, self.slots
        # A fitted yield makes a term of its own, with the yield as one more factor.
        directions: dict[str | None, dict[int, float]] = {None: {}}
        for sign, side in ((-1.0, reaction.reactants), (1.0, reaction.products)):
            for name, count in side.items():
                direction = directions.setdefault(count, {}) if isinstance(count, str) else directions[None]
                direction[slots[name]] = direction.get(slots[name], 0.0) + sign * (
                    1.0 if isinstance(count, str) else count
                )
        orders = [order.value if order.operation == "number" else -1.0 for order in factors.orders.values()]
        plain = not factors.rest and sum(orders) <= MAX_FACTORS and all(n > 0 and n == int(n) for n in orders)
        plain = (
            plain and not self.ramped and not any(self.by_name[name].signed for name in factors.parameters)
        )
        plain = plain and all(name in factors.orders for name in reaction.reactants)
        for fitted, direction in directions.items():
            direction = {state: amount for state, amount in direction.items() if amount}
            if not direction:
                continue
            key = f"\n{len(self.offsets)}"
            constant = self.new_slot(math.log(problem.time_scale / problem.scale), True, key)
            self.add(constant, "speed")
            if fitted is not None:
                self.add_parameter(constant, fitted)
            if not plain:
                rate = as_expression(key) * self.in_user_units(reaction.rate) * self.gate(reaction, factors)
                self.formulas.append((rate, direction))
                continue
            self.offsets[constant] += math.log(factors.number) + sum(orders) * math.log(problem.scale)
            for name, power in factors.parameters.items():
                self.add_parameter(constant, name, power)
            states = [
                slots[name] for name, n in zip(factors.orders, orders, strict=True) for _ in range(int(n))
            ]
            self.products.append(([constant, *states], direction))

    def add_protocol(self) -> None:
        """Temperature and volume are states whose slopes jump, so that the equations stay autonomous."""
        runs, slots = self.runs, self.slots
        if len(runs.doses):
            self.jumps |= dict(enumerate(runs.doses.T))
        if TIME in slots and TIME not in self.model.species and TIME not in self.problem.species:
            self.products.append(([self.n_states], {slots[TIME]: 1.0}))
        if self.ramped:
            self.add(slots[TEMPERATURE], None, 1.0, _KELVIN)
            self._add_linear(TEMPERATURE, _HEATING, np.nan_to_num(runs.kelvin))
        if runs.volume is not None:
            self.offsets[slots[_VOLUME]] = 1.0
            self._add_linear(_VOLUME, _SWELLING, runs.volume)
            self.jumps[self.new_slot(key=_INFLOW)] = runs.jumps_to(runs.inflow)
            feeds = runs.jumps_to(runs.feed)
            for name in self.model.species:
                self.jumps[self.new_slot(key=f"\nfeed {name}")] = feeds[:, slots[name]]
                exchange = as_expression(_INFLOW) / as_expression(_VOLUME)
                gap = as_expression(f"\nfeed {name}") - as_expression(name)
                self.formulas.append((exchange * gap, {slots[name]: 1.0}))

    def _add_linear(self, state: str, slope: str, values: Floats) -> None:
        at, rate = self.slots[state], self.new_slot(key=slope)
        self.jumps[at], self.jumps[rate] = self.runs.piecewise_linear(values)
        self.products.append(([rate], {at: 1.0}))

    def add_probes(self, probes: Probes) -> list[list[int]]:
        constants: dict[float, int] = {}
        for activation in dict.fromkeys(probes.activation.tolist()):
            constants[activation] = slot = self.new_slot(0.0, True)
            self.add(slot, "speed")
            self.add(slot, None, activation, _WARMING)
            if self.ramped:
                # Along a ramp a probe keeps, from each row to the next, its speed half way between them.
                warming, runs = self.problem.warming(self.runs.kelvin), self.runs
                between = np.where(runs.intervals > 0, (warming + np.roll(warming, -1)) / 2.0, warming)
                first = np.exp(activation * warming[runs.first_row[runs.run_of_row]])
                self.jumps[slot] = runs.jumps_to(np.exp(activation * between) - first)
        pairs = zip(probes.activation.tolist(), probes.monomials, strict=True)
        return [[constants[activation], *monomial] for activation, monomial in pairs]

    def instrument(self, observed: bool) -> Ints:
        parameters, problem = self.parameters, self.problem
        if len(parameters) == parameters.n_moving or not observed:
            return np.zeros((2, 0), dtype=np.int64)
        slots = np.repeat([[self.n_states], [self.slot(0.0)]], len(problem.species), axis=1)
        for unknown in parameters.shared[parameters.n_moving :]:
            i, is_response = self.slots[unknown.of], unknown.kind == "response"
            slots[1 - is_response, i] = slot = self.new_slot(0.0, is_response)
            self.add(slot, unknown.name, 1.0 if is_response else problem.species_scale[i])
        return slots


def build_equations(
    parameters: Parameters,
    runs: Schedule | None = None,
    lanes: Ints | None = None,
    labels: Sequence[Mapping[str, str]] | None = None,
    probes: Probes | None = None,
    observed: bool = True,
) -> Equations:
    """For the problem's own runs; or for others, with their `lanes` (as in `Frame`) and their `labels`.

    Unless `observed`, each column shows the concentration of its species, whatever the instrument would.
    """
    problem, model = parameters.problem, parameters.model
    runs, lanes = runs or problem.runs, parameters.frame.lanes if lanes is None else lanes
    builder = _Builder(
        parameters, runs, [run.labels for run in problem.experiments] if labels is None else labels
    )
    builder.add_protocol()
    for i, name in enumerate(problem.species):
        # A start that all runs share is fitted in its logarithm; another lane than -1 replaces it.
        if f"[{name}]0" in parameters.position and lanes[0, i] == -1:
            builder.offsets[i], builder.logarithmic[i] = -math.log(problem.scale), True
            builder.add(i, f"[{name}]0")
        else:
            builder.terms.append((i, len(parameters) + i, _ONE))
            builder.factors.append(1.0)
    for reaction, factors in zip(model.reactions, model.factors, strict=True):
        builder.add_reaction(reaction, factors)
    onset = builder.new_slot()
    builder.add(onset, "delay", 1.0, _SPAN)
    builder.add(onset, "clock", 1.0, _SPAN)
    signals = {
        problem.species.index(name): builder.in_user_units(each) / problem.scale
        for name, each in model.signals.items()
        if observed
    }
    instrument, probed = builder.instrument(observed), builder.add_probes(probes) if probes else []
    system = build_system(builder.n_states, builder.slot, builder.products, builder.formulas, signals, probed)

    kelvin = np.nan_to_num(runs.kelvin[runs.first_row[:-1]], nan=problem.reference_temperature or np.nan)
    covariates = np.column_stack(
        [np.ones(len(runs)), problem.warming(kelvin), runs.spans, kelvin, *builder.indicators]
    )
    jumps = np.zeros((len(runs.times) * bool(builder.jumps), max(builder.jumps, default=0) + 1))
    for slot, values in builder.jumps.items():
        jumps[:, slot] = values
    binding = Binding(
        np.array([builder.offsets, builder.logarithmic], dtype=float),
        np.array(builder.terms, dtype=np.int64).reshape(-1, 3),
        np.array(builder.factors, dtype=float),
        covariates,
        lanes,
        instrument,
        onset,
        int(lanes.max(initial=-1)) + 1,
        parameters.n_moving,
    )
    return Equations(system, binding, jumps, builder.gates)
