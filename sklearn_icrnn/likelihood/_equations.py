"""A model's reactions and the runs' protocols, as the terms that the solver integrates."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..model import (
    TEMPERATURE,
    TIME,
    Expression,
    Factors,
    Reaction,
    as_expression,
    exp,
    limiting_species,
    log_arrhenius,
)
from ..solver import MAX_FACTORS, Binding, System, build_system
from ._parameters import Parameters
from ._schedule import Schedule
from ._slots import KELVIN, WARMING, Slots, private

_VOLUME, _INFLOW = private("volume"), private("inflow")
# Only with one of these in it can a rate be negative.
_SIGN_CHANGING = {"-", "negative", "log"}

Direction = dict[int, float]


class Equations(NamedTuple):
    """`gates` pairs slots with species: each slot is to hold the level at which its species runs out."""

    system: System
    binding: Binding
    jumps: Floats
    gates: list[tuple[int, int]]


class Probes(NamedTuple):
    """Products of species, by position, to differentiate by; and the activation term of each.

    Each of the `fluxes`, a species and the position of a product that flows into it, takes one lane.
    """

    monomials: Sequence[Sequence[int]]
    activation: Floats
    fluxes: Sequence[Sequence[int]]


def _positive_part(value: Expression) -> Expression:
    """On the tape, the root of a negative number is zero."""
    root = value**0.5
    return root * root


class _Terms:
    """Each is a rate and a direction. The rate is a plain product of slots where it can be, or a formula."""

    def __init__(self, parameters: Parameters, runs: Schedule, labels: Sequence[Mapping[str, str]]) -> None:
        self.problem, self.model, self.runs = parameters.problem, parameters.model, runs
        formulas = [*(each.rate for each in self.model.reactions), *self.model.signals.values()]
        used = {name for each in formulas for name in each.names} - {*self.problem.species}
        self.timed, ramped = (
            TIME in used,
            runs.ramped and (self.problem.has_temperatures or TEMPERATURE in used),
        )
        further = [TIME] * self.timed + [TEMPERATURE] * ramped + [_VOLUME] * (runs.volume is not None)
        self.slots = Slots(parameters, runs, labels, [*self.problem.species, *further])
        self.gates: list[tuple[int, int]] = []
        self.products: list[tuple[list[int], Direction]] = []
        self.formulas: list[tuple[Expression, Direction]] = []

    def in_user_units(self, formula: Expression) -> Expression:
        """As a function of the scaled states, and of the temperature where a slot cannot allow for that."""
        problem, replacements = self.problem, {}
        for name in formula.names:
            value, parameter = as_expression(name), self.slots.by_name.get(name)
            if name in self.model.species:
                replacements[name] = value * problem.scale
            elif name == TIME:
                replacements[name] = value * problem.time_scale
            elif parameter and self.slots.warms_in_formula(parameter):
                energy = as_expression(
                    parameter.energy_name if parameter.energy is None else parameter.energy
                )
                warming = log_arrhenius(energy, as_expression(TEMPERATURE), problem.reference_temperature)
                replacements[name] = value * exp(warming)
        return formula.substitute(replacements)

    @cached_property
    def _limiting(self) -> Sequence[tuple[tuple[str, ...], tuple[str, ...]]]:
        """A fitted order is taken to be zero, as it may become."""
        values = {x.name: (x.value or 0.0) if x.fixed else float(not x.signed) for x in self.model.parameters}
        return limiting_species(self.model, values)

    def _gate(self, names: Sequence[str]) -> Expression:
        """A factor that is 1 until one of these species runs out."""
        product = as_expression(1.0)
        for name in names:
            level, width = as_expression(name), as_expression(private(f"trace of {name}"))
            if width.name not in self.slots.position:
                self.gates.append((self.slots.new(key=width.name), self.slots.position[name]))
            product = product * level / (level * level + width * width) ** 0.5
        return product

    def _gated(self, at: int) -> Expression:
        """A reaction's rate, stopped where it would go on using what is not there."""
        reaction, orders = self.model.reactions[at], self.model.factors[at].orders
        rate = self.in_user_units(reaction.rate)
        turns = any(node.operation in _SIGN_CHANGING for node in reaction.rate.walk())
        if not turns and all(name in orders and orders[name].value >= 1 for name in reaction.reactants):
            return rate
        forward, backward = self._limiting[at]
        if not (turns and (forward or backward)):
            return rate * self._gate(forward)
        return _positive_part(rate) * self._gate(forward) - _positive_part(-rate) * self._gate(backward)

    def _directions(self, reaction: Reaction) -> dict[str | None, Direction]:
        """By fitted yield, each of which makes a term of its own with the yield as one more factor."""
        directions: dict[str | None, Direction] = {None: {}}
        for sign, side in ((-1.0, reaction.reactants), (1.0, reaction.products)):
            for name, count in side.items():
                fitted, amount = (count, sign) if isinstance(count, str) else (None, sign * count)
                direction, state = directions.setdefault(fitted, {}), self.slots.position[name]
                direction[state] = direction.get(state, 0.0) + amount
        moved = {key: {state: x for state, x in each.items() if x} for key, each in directions.items()}
        return {key: each for key, each in moved.items() if each}

    def _is_product(self, reaction: Reaction, factors: Factors, fitted: str | None) -> bool:
        orders = [order.value if order.operation == "number" else -1.0 for order in factors.orders.values()]
        return (
            not (factors.rest or self.slots.ramped)
            and sum(orders) <= MAX_FACTORS
            and all(n > 0 and n == int(n) for n in orders)
            and not any(self.slots.by_name[name].signed for name in (*factors.parameters, fitted) if name)
            and all(name in factors.orders for name in reaction.reactants)
        )

    def add_reaction(self, at: int) -> None:
        problem, slots = self.problem, self.slots
        reaction, factors = self.model.reactions[at], self.model.factors[at]
        for fitted, direction in self._directions(reaction).items():
            key = private(len(slots.offsets))
            constant = slots.new(math.log(problem.time_scale / problem.scale), True, key)
            slots.add_own(constant, "speed")
            if not self._is_product(reaction, factors, fitted):
                rate = as_expression(key) * self._gated(at)
                rate = rate * self.in_user_units(as_expression(fitted)) if fitted else rate
                self.formulas.append((rate, direction))
                continue
            states = [slots.position[name] for name, n in factors.orders.items() for _ in range(int(n.value))]
            slots.offsets[constant] += math.log(factors.number) + len(states) * math.log(problem.scale)
            for name, power in (*factors.parameters.items(), *([(fitted, 1.0)] if fitted else ())):
                slots.add_parameter(constant, name, power)
            self.products.append(([constant, *states], direction))

    def add_protocol(self) -> None:
        """Temperature and volume are states whose slopes jump, so that the equations stay autonomous."""
        runs, slots, position = self.runs, self.slots, self.slots.position
        if len(runs.doses):
            slots.jumps |= dict(enumerate(runs.doses.T))
        if self.timed:
            self.products.append(([slots.one], {position[TIME]: 1.0}))
        if slots.ramped:
            slots.add(position[TEMPERATURE], KELVIN)
            self._add_linear(position[TEMPERATURE], np.nan_to_num(runs.kelvin))
        if runs.volume is not None:
            slots.offsets[position[_VOLUME]] = 1.0
            self._add_linear(position[_VOLUME], runs.volume)
            slots.jumps[slots.new(key=_INFLOW)] = runs.jumps_to(runs.inflow)
            feeds, exchange = runs.jumps_to(runs.feed), as_expression(_INFLOW) / as_expression(_VOLUME)
            for name in self.model.species:
                feed = as_expression(private(f"feed of {name}"))
                slots.jumps[slots.new(key=feed.name)] = feeds[:, position[name]]
                self.formulas.append((exchange * (feed - as_expression(name)), {position[name]: 1.0}))

    def _add_linear(self, state: int, values: Floats) -> None:
        slope = self.slots.new()
        self.slots.jumps[state], self.slots.jumps[slope] = self.runs.piecewise_linear(values)
        self.products.append(([slope], {state: 1.0}))

    def add_probes(self, probes: Probes) -> list[list[int]]:
        slots, runs, constants = self.slots, self.runs, {}
        for activation in dict.fromkeys(probes.activation.tolist()):
            constants[activation] = slot = slots.new(0.0, True)
            slots.add_own(slot, "speed")
            slots.add(slot, WARMING, activation)
            if slots.ramped:
                # Along a ramp a probe keeps, from each row to the next, its speed half way between them.
                warming = self.problem.warming(runs.kelvin)
                between = np.where(runs.intervals > 0, (warming + np.roll(warming, -1)) / 2.0, warming)
                first = np.exp(activation * warming[runs.first_row[runs.run_of_row]])
                slots.jumps[slot] = runs.jumps_to(np.exp(activation * between) - first)
        pairs = zip(probes.activation.tolist(), probes.monomials, strict=True)
        return [[constants[activation], *monomial] for activation, monomial in pairs]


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
    lanes = parameters.frame.lanes if lanes is None else lanes
    labels = [run.labels for run in problem.experiments] if labels is None else labels
    terms = _Terms(parameters, runs or problem.runs, labels)
    slots = terms.slots
    terms.add_protocol()
    slots.add_starts(lanes)
    for at in range(len(model.reactions)):
        terms.add_reaction(at)
    signals = {
        problem.species.index(name): terms.in_user_units(each) / problem.scale
        for name, each in model.signals.items()
        if observed
    }
    probed = (terms.add_probes(probes), probes.fluxes) if probes else ((), ())
    system = build_system(slots.n_states, slots.of, terms.products, terms.formulas, signals, *probed)
    return Equations(system, slots.binding(lanes, observed), slots.jump_table(), terms.gates)
