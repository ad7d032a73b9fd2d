"""From SBML to a model with its values."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from ...model import (
    TEMPERATURE,
    TIME,
    Count,
    Expression,
    Reaction,
    Scheme,
    as_expression,
    complete_model,
    free_name,
)
from .._identifiers import REFERENCE, VOLUME
from ..text import format_expression, parse_expression, parse_listing
from ._document import open_document
from ._events import SLOPES, read_protocol
from ._library import MODEL_ID
from ._math import CLOCK, Converter, check_formula, isothermal, refuse, unguarded, without
from ._starts import Starts
from ._units import stated_units


def read_sbml(text: str, columns: Collection[str] = ()) -> Scheme:
    """A species is called by its name, or by its identifier if that is among the `columns`."""
    document = open_document(text)
    try:
        with np.errstate(all="ignore"):
            return _Reader(document.getModel(), columns).read()
    except RecursionError:
        refuse("the model", "has a very large formula")


class _Reader:
    def __init__(self, model: Any, columns: Collection[str]) -> None:
        self.model, self.columns = model, columns
        self.is_own = model.getId() == MODEL_ID
        self.rules = {rule.getVariable(): rule.getMath() for rule in model.rules if rule.isAssignment()}
        self.slopes = {rule.getVariable(): rule.getMath() for rule in model.rules if rule.isRate()}
        if self.is_own:
            self.slopes = {x: tree for x, tree in self.slopes.items() if SLOPES.get(x, "") != tree.getName()}
        self.starts = Starts(model, self.rules)
        self.sizes, self.values = self.starts.sizes, self.starts.values
        for symbol in self.sizes.keys() & {*self.rules, *self.slopes}:
            refuse(f"the <compartment> {symbol}", "changes in size")
        # A parameter with a rate rule changes as a species does.
        variables = [*model.species, *(each for each in model.parameters if each.getId() in self.slopes)]
        self.taken: set[str] = set()
        self.species = self.names([each for each in variables if each.getId() not in self.rules], True)
        self.converter = Converter(model, self.rules | self.starts.ties())
        self.taken |= {TIME, TEMPERATURE}
        constants = [x for x in model.parameters if x.getId() not in {*self.rules, *self.species}]
        kelvin = model.getParameter(TEMPERATURE)
        self.has_kelvin = kelvin in constants and (kelvin.getUnits() == "kelvin" or REFERENCE in self.values)
        self.symbols = self.species | self.names(constants, self.is_own) | {CLOCK: TIME}
        self.symbols |= {TEMPERATURE: TEMPERATURE} if self.has_kelvin else {}
        self.energies: dict[str, str] = {}
        self.bare: set[str] = set()

    def names(self, elements: list[Any], by_name: bool) -> dict[str, str]:
        counts, names = Counter(each.getName() for each in elements), {}
        for each in elements:
            symbol, name = each.getId(), each.getName()
            fits = (
                by_name
                and name
                and counts[name] == 1
                and (name in self.columns or symbol not in self.columns)
            )
            names[symbol] = free_name(name if fits else symbol, self.taken)
            self.taken.add(names[symbol])
        return names

    def finish(self, formula: Expression, element: str) -> Expression:
        """In our names, without what our exports add."""
        formula, scaled = unguarded(formula, self.species), dict[str, str]()
        formula = isothermal(formula, scaled, element) if self.has_kelvin else formula
        self.bare |= set(formula.names) - set(scaled)
        for symbol, energy in scaled.items():
            if self.energies.setdefault(symbol, energy) != energy or energy not in self.values:
                refuse(element, f"gives {symbol} a second or an unknown activation energy")
        for symbol in set(check_formula(formula, element).names) - set(self.symbols) - set(self.sizes):
            refuse(element, f"uses {symbol}, which is no species, parameter or compartment")
        replacements = {x: as_expression(new) for x, new in (*self.sizes.items(), *self.symbols.items())}
        text = format_expression(formula.substitute(replacements))
        return parse_expression(text, f"the SBML, in {element}")

    def reaction(self, reaction: Any) -> Reaction | None:
        element, law = f"the <reaction> {reaction.getId()}", reaction.getKineticLaw()
        local = {}
        for each in law.getListOfLocalParameters() if law.getLevel() >= 3 else law.getListOfParameters():
            key, own = f"{reaction.getId()}.{each.getId()}", each.getId()
            name = own if own not in self.taken else free_name(f"{own}_{reaction.getId()}", self.taken)
            self.taken.add(name)
            self.values[key] = each.getValue() if each.isSetValue() else math.nan
            self.symbols[key], local[own] = name, as_expression(key)
        lists = reaction.getListOfReactants(), reaction.getListOfProducts()
        changed = [[each for each in side if not self.is_held(each.getSpecies(), element)] for side in lists]
        if not (first := [*changed[0], *changed[1]][:1]):
            return None
        size = self.starts.size(first[0].getSpecies())
        sides = self.side(changed[0], size, element), self.side(changed[1], size, element)
        if sides[0] == sides[1]:
            return None
        rate = self.converter.formula(law.getMath(), element, local)
        rest = without(rate, lambda node: self.sizes.get(node.name) == size)
        rate = self.finish(rest or (rate if size == 1 else rate / size), element)
        # Many tools leave every reaction marked as reversible.
        is_net = reaction.getReversible() and (self.is_own or any(x.operation == "-" for x in rate.walk()))
        left, right = self.as_written(reaction.getName(), sides)
        return Reaction(left, right, rate, is_net)

    def is_held(self, symbol: str, element: str) -> bool:
        if (species := self.model.getSpecies(symbol)) is None:
            refuse(element, f"names {symbol}, which is no <species>")
        return species.getBoundaryCondition() or species.getConstant() or symbol in self.rules

    def side(self, references: list[Any], size: float, element: str) -> dict[str, Count]:
        side: dict[str, Any] = {}
        for each in references:
            symbol, name, scale = (
                each.getId(),
                self.species[each.getSpecies()],
                size / self.starts.size(each.getSpecies()),
            )
            if each.isSetStoichiometryMath() or symbol in self.rules or symbol in self.slopes:
                refuse(element, "has a <stoichiometryMath> or a rule for a coefficient")
            count: Any = each.getStoichiometry()
            if symbol in self.starts.assigned:
                named = self.converter.formula(self.starts.assigned[symbol], element).name
                if (
                    named in self.values
                    and named != TEMPERATURE
                    and named not in self.species
                    and scale == 1
                    and name not in side
                ):
                    side[name] = self.symbols[named]
                    continue
                count = self.starts.of(symbol)
            if not math.isfinite(count) or isinstance(side.get(name), str):
                refuse(element, f"has no single stoichiometry for {name}")
            side[name] = side.get(name, 0.0) + count * scale
        return {name: count for name, count in side.items() if count}

    def as_written(self, name: str, sides: Any) -> Any:
        """A real-valued step has negative coefficients, which our exports keep in the reaction's name."""
        with suppress(ValueError, TypeError):
            (step,) = parse_listing(name if self.is_own else "").steps
            left, right = (
                {x: float(f"{float(n):.15g}") for x, n in side.counts.items()} for side in step[:2]
            )
            pairs = [
                (right.get(x, 0) - left.get(x, 0), sides[1].get(x, 0) - sides[0].get(x, 0))
                for x in {*left, *right, *sides[0], *sides[1]}
            ]
            if {*left, *right} <= set(self.species.values()) and all(math.isclose(*pair) for pair in pairs):
                return left, right
        return sides

    def read(self) -> Scheme:
        model, flows = self.model, self.is_own and VOLUME in self.values
        steps = [
            x for x in model.reactions if not (flows and x.getId().removeprefix("inflow_") in self.species)
        ]
        reactions = [reaction for reaction in map(self.reaction, steps) if reaction]
        for symbol, tree in self.slopes.items():
            element = f"the <rateRule> for {symbol}"
            if symbol not in self.species:
                refuse(element, "changes neither a species nor a parameter")
            rate = self.finish(self.converter.formula(tree, element), element)
            reactions.append(Reaction({}, {self.species[symbol]: 1.0}, rate, True))
        signals = {}
        for symbol, tree in self.rules.items():
            target, element = model.getElementBySId(symbol), f"the <assignmentRule> for {symbol}"
            name = symbol if target is None or symbol in self.columns else target.getName() or symbol
            if symbol not in self.converter.used or name in self.columns or model.getSpecies(symbol):
                signals[name] = self.finish(self.converter.formula(tree, element), element)
        for symbol in self.bare & self.energies.keys():
            refuse(f"the <parameter> {symbol}", "follows Arrhenius' law in only some of its uses")
        result = complete_model(self.species.values(), reactions, signals)
        known = {self.symbols[x]: value for x, value in self.values.items() if x in self.symbols}
        values = {each.name: known[each.name] for each in result.parameters}
        starts = [self.starts.of(symbol) for symbol in self.species]
        for name, value in (*values.items(), *zip(result.species, starts, strict=True)):
            if not math.isfinite(value):
                refuse(f"the <parameter> or <species> {name}", "has no value")
        energies = {self.symbols[x]: self.values[energy] for x, energy in self.energies.items()}
        reference = self.values.get(REFERENCE, self.values[TEMPERATURE]) if self.has_kelvin else None
        protocol = read_protocol(model, self.converter, self.species, self.values, self.is_own)
        return Scheme(result, values, energies, reference, tuple(starts), *stated_units(model), protocol)
