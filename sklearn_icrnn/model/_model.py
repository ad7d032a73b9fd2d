"""A kinetic model as a plain value: reactions with rate laws, named parameters, and signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._typing import Floats
from ._expression import Expression, as_expression
from ._rate_law import TEMPERATURE, Factors, factorise

# How many molecules take part: a number, or the name of a parameter for a yield that is fitted.
Count = float | str


@dataclass(frozen=True)
class Parameter:
    """A named quantity, in the user's units.

    Attributes
    ----------
    value : float or None
        Where it is held, if `fixed`; otherwise a first guess, which is never needed.
    signed : bool
        Whether it may be negative, as an order or an offset may. Others are fitted in their logarithm.
    arrhenius : bool
        Whether it follows Arrhenius' law when temperatures differ.
    energy : float or None
        Its activation energy in J/mol, if that is held.
    varies : str or None
        "run", or the column of labels by which it differs around a common value.
    """

    name: str
    value: float | None = None
    fixed: bool = False
    signed: bool = False
    arrhenius: bool = False
    energy: float | None = None
    varies: str | None = None

    @property
    def energy_name(self) -> str:
        """``Ea1`` for ``k1``, and ``Ea_Km`` for ``Km``."""
        numbered = self.name[0] == "k" and self.name[1:].isdigit()
        return f"Ea{self.name[1:]}" if numbered else f"Ea_{self.name}"


@dataclass(frozen=True)
class Reaction:
    """One direction of a reaction. `rate` is the whole rate law, constant included.

    If it is `reversible`, the rate is the net rate of both directions, and may be negative.
    """

    reactants: Mapping[str, Count]
    products: Mapping[str, Count]
    rate: Expression
    reversible: bool = False


@dataclass(frozen=True, eq=False)
class Model:
    """`parameters` lists every name that is not a species, the time or the temperature.

    `signals` says what a column measures. Any other column measures the species of its name.
    """

    species: tuple[str, ...]
    reactions: tuple[Reaction, ...]
    parameters: tuple[Parameter, ...]
    signals: Mapping[str, Expression] = field(default_factory=dict)

    @cached_property
    def factors(self) -> tuple[Factors, ...]:
        """Of each reaction's rate."""
        species = set(self.species)
        return tuple(factorise(reaction.rate, species) for reaction in self.reactions)

    @property
    def uses_temperature(self) -> bool:
        """Whether a formula names the temperature."""
        formulas = (*(reaction.rate for reaction in self.reactions), *self.signals.values())
        return TEMPERATURE not in self.species and any(TEMPERATURE in formula.names for formula in formulas)

    def changes(self, values: Mapping[str, float]) -> Floats:
        """The net changes at these values of the parameters, shape (species, reactions)."""
        row = {name: at for at, name in enumerate(self.species)}
        changes = np.zeros((len(row), len(self.reactions)))
        for column, reaction in enumerate(self.reactions):
            for sign, side in ((-1.0, reaction.reactants), (1.0, reaction.products)):
                for name, count in side.items():
                    changes[row[name], column] += sign * as_expression(count).evaluate(values)
        return changes

    def orders(self, values: Mapping[str, float]) -> Floats:
        """The orders of each rate's numerator, shape (species, reactions)."""
        orders = np.zeros((len(self.species), len(self.reactions)))
        for column, factors in enumerate(self.factors):
            for name, order in factors.orders.items():
                orders[self.species.index(name), column] = order.evaluate(values)
        return orders

    def constants(self, values: Mapping[str, float]) -> Floats:
        """Each rate's leading constant: the product of its factors that are numbers or parameters."""
        return np.array(
            [
                factors.number
                * np.prod([values[name] ** power for name, power in factors.parameters.items()])
                for factors in self.factors
            ]
        )
