"""The values that an SBML model starts from: sizes, parameters and species."""

import math
from collections.abc import Mapping
from typing import Any

from ._math import CLOCK, Converter, check_formula, refuse


class Starts:
    """`assigned` are the initial assignments; `sizes` and `values` hold compartments and parameters."""

    def __init__(self, model: Any, rules: Mapping[str, Any]) -> None:
        self.model = model
        self.assigned = {each.getSymbol(): each.getMath() for each in model.getListOfInitialAssignments()}
        self.sizes = {
            each.getId(): each.getSize() if each.isSetSize() else 1.0 for each in model.compartments
        }
        self.values = {x.getId(): x.getValue() if x.isSetValue() else math.nan for x in model.parameters}
        self.converter = Converter(model, {**rules, **self.assigned})
        for table in (self.sizes, self.values):
            for symbol, size in self.sizes.items():
                if not 0 < size < math.inf:
                    refuse(f"the <compartment> {symbol}", "has no positive size")
            table.update({symbol: self.of(symbol) for symbol in table})

    def of(self, symbol: str) -> float:
        if symbol not in self.assigned:
            return self.stated(symbol)
        element = f"the <initialAssignment> to {symbol}"
        formula = check_formula(self.converter.formula(self.assigned[symbol], element), element)
        return float(formula.evaluate({x: 0.0 if x == CLOCK else self.stated(x) for x in formula.names}))

    def stated(self, symbol: str) -> float:
        if (species := self.model.getSpecies(symbol)) is None:
            return self.values.get(symbol, self.sizes.get(symbol, math.nan))
        if species.isSetInitialAmount():
            return species.getInitialAmount() / self.size(symbol)
        volume = self.sizes.get(species.getCompartment(), 1.0) if species.getHasOnlySubstanceUnits() else 1.0
        return species.getInitialConcentration() * volume if species.isSetInitialConcentration() else 0.0

    def size(self, symbol: str) -> float:
        """The amount that one unit of the variable stands for."""
        species = self.model.getSpecies(symbol)
        if species is None or species.getHasOnlySubstanceUnits():
            return 1.0
        return self.sizes.get(species.getCompartment(), 1.0)

    def ties(self) -> dict[str, Any]:
        """The assignments that define a constant by parameters alone, to which it stays tied."""
        trees = {
            x: tree
            for x, tree in self.assigned.items()
            if x not in self.sizes and not self.model.getSpecies(x)
        }
        names = {
            x: self.converter.formula(tree, f"the <initialAssignment> to {x}").names
            for x, tree in trees.items()
        }
        constants = {each.getId() for each in self.model.parameters if not self.model.getRule(each.getId())}
        return {
            x: tree
            for x, tree in trees.items()
            if names[x] and set(names[x]) <= constants and not self.model.getRule(x)
        }
