"""What the user knows, and what the table shows of each species' role, as rules on candidate reactions."""

from collections.abc import Mapping

import numpy as np

from .._typing import Bools, Floats, Ints
from ..likelihood import Fit, Problem
from ..model import Model
from ..model import Reaction as Stated
from ..network import Reaction, format_equation, parse_formula, parse_reactions
from ._knowledge import ROLES, Knowledge, check_names
from ._schemes import FREE, Scheme, Term
from ._steps import Counts, Step, sides, step

# A column that moves by less than this share of its level, in every run, is likely a catalyst or a medium.
_STEADY = 0.12
# A catalyst that moves by less than this has drifted, as readings do, and no reaction is made up for that.
_STILL = 0.08
# A catalyst has no more than this share of the largest change.
_CATALYTIC = 0.25
# A parent starts, in every run that reads it, with at least this share of its highest value there.
_PARENT = 0.7
_MOST_MOLECULES = 50


def _wording(pattern: Reaction) -> str:
    def side(molecules: dict[str, float], is_open: bool) -> str:
        parts = [name if count == 1 else f"{count:g} {name}" for name, count in molecules.items()]
        return " + ".join(parts + ["*"] * is_open) or "0"

    left = side(pattern.reactants, pattern.open_reactants)
    return f"{left} -> {side(pattern.products, pattern.open_products)}"


class Rules:
    """`Knowledge` checked against itself and the data. Arrays are over the species, in the search's order.

    Attributes
    ----------
    field : str
        The chemistry to keep to, or "auto".
    known : mapping of Step to the reaction as it was stated
    reactants, products, catalysts : bool ndarrays
        As named.
    conditions : bool ndarray
        Columns that never change within a run.
    loadings, steady, parents, hidden : bool ndarrays
        Species known only by their start; those that barely move; those that every run sets off from; and
        those that the search invented.
    bystanders : bool ndarray
        Those that may set a rate without being changed by it.
    """

    def __init__(
        self, knowledge: Knowledge, problem: Problem, ranks: Ints, n_hidden: int = 0, balanced: bool = False
    ) -> None:
        order, species = np.argsort(ranks), problem.species
        self.names = tuple(species[index] for index in order)
        self.field, self.free_laws = knowledge.chemistry, knowledge.rate_laws == "auto"
        self.first_order = self.field in ("degradation", "compartments")
        self.max_order = 1 if self.first_order else int(knowledge.max_order)
        for role in ROLES:
            check_names(role, knowledge.named(role), species)
        self.reactants, self.products, self.catalysts = (
            np.isin(self.names, knowledge.named(role)) for role in ROLES
        )
        self._read_roles(problem, order)
        self.hidden: Bools = np.arange(len(order)) >= len(order) - n_hidden
        self._balances: Floats = problem.balances.weights[: None if balanced else 0, order]
        forbidden = knowledge.forbidden_reactions
        self._forbidden = [] if forbidden is None else parse_reactions(forbidden, True, species)
        check_names(
            "forbidden_reactions",
            (n for each in self._forbidden for n in (*each.reactants, *each.products)),
            species,
        )
        self._read_formulas(knowledge.formulas or {}, species)
        self.stated: Model = knowledge.known(problem.experiments.species)
        known = {self._as_step(reaction): reaction for reaction in self.stated.reactions}
        if len(known) < len(self.stated.reactions):
            raise ValueError(
                "`known_reactions` has two rate laws for one reaction. Write their sum as one rate."
            )
        self.known: dict[Step, Stated] = dict(sorted(known.items()))
        for each, reaction in self.known.items():
            self._check_known(
                *sides([each], len(species)), format_equation(reaction), int(knowledge.max_order)
            )

    def _read_roles(self, problem: Problem, order: Ints) -> None:
        first, values = problem.runs.first_row[:-1], np.where(problem.given, problem.values, np.nan)
        high, low = np.fmax.reduceat(values, first), np.fmin.reduceat(values, first)
        is_batch = not len(problem.runs.doses) and problem.runs.volume is None
        present = problem.observed.any(axis=0) & (np.fmax.reduce(high) > 0)
        self.conditions: Bools = (
            present & ~problem.counted.any(axis=0) & ~(high > low).any(axis=0) & is_batch
        )[order]
        self.loadings: Bools = problem.rules.loading[order]
        self.steady: Bools = (present & ~(high - low > _STEADY * high).any(axis=0))[order] & ~self.conditions
        self.steady &= bool((high - low > 2.0 * _STEADY * high).any())
        self.parents: Bools = (present & ~(problem.filled[first] < _PARENT * high).any(axis=0))[order]
        # One that barely moves, and is too scarce to be a reactant, is a catalyst unless named otherwise.
        scarce = np.fmax.reduce(high) < _CATALYTIC * np.fmax.reduce(high - low, axis=None)
        self.catalysts = self.catalysts | (self.steady & scarce[order] & ~self.reactants & ~self.products)
        moves = (high - low > _STILL * high)[:, order].any(axis=0)
        self._still: Bools = np.asarray(self.catalysts & self.steady & ~moves)
        self.bystanders: Bools = self.conditions | self.catalysts | self.steady | self.loadings
        # Only a column that differs between runs can show its order.
        starts = problem.filled[first]
        self.differs: Bools = (np.ptp(starts, axis=0) > _STEADY * np.abs(starts).max(axis=0))[order]

    def _as_step(self, reaction: Stated) -> Step:
        counts = [*reaction.reactants.values(), *reaction.products.values()]
        if reaction.reversible or any(isinstance(n, str) or n % 1 or n > _MOST_MOLECULES for n in counts):
            raise ValueError(
                "`known_reactions` must have small whole-number coefficients, and a rate for each direction. "
                "Write other orders as in `A -> B  rate = k * A^0.5`, or fit yields with KineticRegressor."
            )
        left, right = (
            [self.names.index(name) for name, n in side.items() for _ in range(int(n))]
            for side in (reaction.reactants, reaction.products)
        )
        return step(left, right)

    def _read_formulas(self, formulas: Mapping[str, str], species: tuple[str, ...]) -> None:
        check_names("formulas", formulas, species)
        parsed = [parse_formula(formulas[name]) if name in formulas else {} for name in self.names]
        self._elements = sorted({element for each in parsed for element in each})
        self._atoms: Floats = np.array(
            [[each.get(name, 0) for name in self._elements] for each in parsed], dtype=float
        )
        self._has_formula: Bools = np.array([name in formulas for name in self.names])

    def _check_known(self, left: Counts, right: Counts, equation: str, max_order: int) -> None:
        known = f"The known reaction {equation}"
        if left.sum() > max_order:
            raise ValueError(f"{known} is of order {left.sum()}, but `max_order` is {max_order}. Change one.")
        for pattern in self._forbidden:
            if self._matches(pattern, left, right)[0]:
                raise ValueError(
                    f"{known} is ruled out by the forbidden {_wording(pattern)}. Remove one of them."
                )
        unbalanced = [
            name for name, out in zip(self._elements, self._unbalanced(left, right)[0], strict=True) if out
        ]
        if unbalanced:
            raise ValueError(
                f"{known} does not balance {', '.join(unbalanced)} under `formulas`. Correct the reaction "
                "or a formula."
            )

    def _matches(self, pattern: Reaction, left: Counts, right: Counts) -> Bools:
        matched = np.ones(len(left), dtype=bool)
        for molecules, is_open, side in (
            (pattern.reactants, pattern.open_reactants, left),
            (pattern.products, pattern.open_products, right),
        ):
            wanted = np.array([molecules.get(name, 0.0) for name in self.names])
            matched &= (side >= wanted if is_open else side == wanted).all(axis=1)
        return matched

    def _unbalanced(self, left: Counts, right: Counts) -> Bools:
        """(reactions, elements). A species with no formula may carry any atoms in or out."""
        change = right - left
        gained, unknown = change @ self._atoms, change[:, ~self._has_formula]
        brings, takes = (unknown < 0).any(axis=1, keepdims=True), (unknown > 0).any(axis=1, keepdims=True)
        is_charge: Bools = np.array([not name[0].isupper() for name in self._elements], dtype=np.bool_)
        signed = (self._atoms < 0).any(axis=0) | is_charge
        excused = np.where(gained > 0, brings, takes) | (signed & (brings | takes))
        return np.asarray((np.abs(gained) > 1e-9) & ~excused)

    @property
    def keeps_balances(self) -> bool:
        """Whether the stoichiometry is narrowed, by formulas or by computed columns."""
        return bool(self._elements) or len(self._balances) > 0

    def catalyse(self, reaction: Term) -> bool:
        """Whether its rate holds a column that it does not change, and that may be a catalyst."""
        return any(
            self.bystanders[at] and at not in dict(reaction.direction) for at, _ in reaction.law.orders
        )

    def against_roles(self, left: Counts, right: Counts) -> Bools:
        """Those that make a reactant or use up a product, which only the reverse of another may do."""
        return np.asarray(
            (right > left)[:, self.reactants].any(axis=1) | (right < left)[:, self.products].any(axis=1)
        )

    def allow_term(self, reaction: Term) -> bool:
        """With its law, whose orders may add up to one more than a `max_order` of 3, for a catalyst."""
        order = sum(n for _, n in reaction.law.orders if n != FREE)
        if reaction.laws and (
            not self.free_laws or reaction.step in self.known or order > self.max_order + (self.max_order > 2)
        ):
            return False
        return bool(self.allow(*sides([reaction.step], len(self.names)), not reaction.laws)[0])

    def allow_orders(self, scheme: Scheme, fit: Fit) -> bool:
        """Whether the orders of its laws, as fitted, keep to a `max_order` that the user has lowered."""
        laws = [at for at, each in enumerate(scheme.terms) if each.laws]
        return not (laws and self.max_order < 3 and fit.Q_re.sum(axis=0)[laws].max() > self.max_order)

    def allow(self, left: Counts, right: Counts, by_mass_action: bool = True) -> Bools:
        changed = left != right
        allowed = changed.any(axis=1) & ((left.sum(axis=1) <= self.max_order) | (not by_mass_action))
        if self.first_order:
            allowed &= (left.sum(axis=1) == 1) & (right.sum(axis=1) <= 1)
        if (constant := self.conditions | self._still).any():
            allowed &= ~changed[:, constant].any(axis=1)
        if self.catalysts.any():
            # It may decay, or pass through forms that nobody measured.
            decays = (changed.sum(axis=1) == 1) & (right <= left).all(axis=1)
            allowed &= ~changed[:, self.catalysts].any(axis=1) | decays | changed[:, self.hidden].any(axis=1)
        if self.reactants.any() or self.products.any():
            allowed &= ~(self.against_roles(left, right) & self.against_roles(right, left))
        for pattern in self._forbidden:
            allowed &= ~self._matches(pattern, left, right)
        if len(self._balances):
            allowed &= ~((right - left) @ self._balances.T).any(axis=1) | changed[:, self.hidden].any(axis=1)
        if self._elements:
            allowed &= ~self._unbalanced(left, right).any(axis=1)
        for each in self.known:
            own = sides([each], len(self.names))
            allowed |= (left == own[0]).all(axis=1) & (right == own[1]).all(axis=1)
        return np.asarray(allowed)
