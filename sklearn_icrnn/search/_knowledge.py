"""What the user knows beforehand, as rules on candidate reactions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .._typing import Bools, Floats, Ints
from ..likelihood import MAX_REACTANTS, Initial, as_mechanism, misspelt_column, species_of
from ..network import Reaction, format_reaction, parse_formula, parse_reactions
from ._steps import Counts, Step, as_steps, sides


@dataclass(frozen=True)
class Knowledge:
    """The user's options, as given."""

    known_reactions: str | Iterable[str] | None = None
    forbidden_reactions: str | Iterable[str] | None = None
    formulas: Mapping[str, str] | None = None
    max_order: int = 3

    def unmeasured(self, species: tuple[str, ...], initial: Initial) -> tuple[str, ...]:
        """Species that the data lack: those that a known reaction makes, or that `initial` starts with."""
        known = _read_reactions("known_reactions", self.known_reactions)
        stated = initial if isinstance(initial, Mapping) else {}
        added = [
            name
            for name, value in stated.items()
            if isinstance(name, str) and not np.array_equal(value, 0) and not misspelt_column(name, species)
        ]
        made = [name for step in known for name in step.products if name not in step.reactants]
        for name in species_of(known):
            if name not in (*species, *added, *made):
                raise ValueError(
                    f"`known_reactions` names {name!r}, which is not one of the species {list(species)}. "
                    "Spell it as its column is spelt; or, if it was not measured, give its starting amount "
                    "in `initial`."
                )
        return tuple(name for name in dict.fromkeys((*species_of(known), *added)) if name not in species)


def _read_reactions(option: str, value: str | Iterable[str] | None, wildcard: bool = False) -> list[Reaction]:
    if isinstance(value, Iterator):
        # It would be empty when it was next read, and the knowledge would be lost without a word.
        raise ValueError(f"`{option}` is a generator, which can be read only once. Give a list.")
    return [] if value is None else parse_reactions(value, wildcard=wildcard)


def _check_names(option: str, names: Iterable[str], species: tuple[str, ...]) -> None:
    for name in names:
        if name not in species:
            raise ValueError(
                f"`{option}` names {name!r}, which is not one of the species {list(species)}. Spell it as "
                "its column is spelt."
            )


def _wording(pattern: Reaction) -> str:
    def side(molecules: dict[str, float], is_open: bool) -> str:
        parts = [name if count == 1 else f"{count:g} {name}" for name, count in molecules.items()]
        return " + ".join(parts + ["*"] * is_open) or "0"

    left = side(pattern.reactants, pattern.open_reactants)
    return f"{left} -> {side(pattern.products, pattern.open_products)}"


class Rules:
    """`Knowledge` checked against itself and the species, in the search's order of species."""

    names: tuple[str, ...]
    max_order: int
    _forbidden: list[Reaction]
    _elements: list[str]
    _atoms: Floats
    _has_formula: Bools

    def __init__(self, knowledge: Knowledge, species: tuple[str, ...], ranks: Ints) -> None:
        order = knowledge.max_order
        if isinstance(order, bool) or not isinstance(order, Integral) or not 1 <= order <= MAX_REACTANTS:
            raise ValueError(f"`max_order` is {order!r}. Use 1, 2 or 3.")
        self.max_order = int(order)
        self.names = tuple(species[index] for index in np.argsort(ranks))
        self._forbidden = _read_reactions("forbidden_reactions", knowledge.forbidden_reactions, wildcard=True)
        _check_names("forbidden_reactions", species_of(self._forbidden), species)
        self._elements, self._atoms, self._has_formula = self._read_formulas(
            {} if knowledge.formulas is None else knowledge.formulas, species
        )
        stated = as_mechanism(_read_reactions("known_reactions", knowledge.known_reactions), species)
        coefficients = np.array([stated.Q_re, stated.Q_re + stated.Q_delta])
        if (coefficients % 1).any() or (coefficients > 50).any():
            raise ValueError(
                "`known_reactions` must have small whole-number coefficients. Fit other orders with "
                "MassActionRegressor."
            )
        self.known: tuple[Step, ...] = tuple(sorted(as_steps(stated, ranks)))
        for left, right in zip(*sides(self.known, len(species)), strict=True):
            self._check_known(left[None], right[None])

    def _read_formulas(
        self, formulas: Mapping[str, str], species: tuple[str, ...]
    ) -> tuple[list[str], Floats, Bools]:
        if not isinstance(formulas, Mapping):
            raise ValueError(
                f"`formulas` is a {type(formulas).__name__}. Give a mapping, such as {{'water': 'H2O'}}."
            )
        _check_names("formulas", formulas, species)
        parsed = [parse_formula(formulas[name]) if name in formulas else {} for name in self.names]
        elements = sorted({element for each in parsed for element in each})
        atoms = np.array([[each.get(element, 0) for element in elements] for each in parsed], dtype=float)
        return elements, atoms, np.array([name in formulas for name in self.names])

    def _check_known(self, left: Counts, right: Counts) -> None:
        known = f"The known reaction {format_reaction(self.names, left[0], right[0])}"
        if left.sum() > self.max_order:
            raise ValueError(
                f"{known} is of order {left.sum()}, but `max_order` is {self.max_order}. Change one."
            )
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

    def allow(self, left: Counts, right: Counts) -> Bools:
        allowed = (left.sum(axis=1) <= self.max_order) & (left != right).any(axis=1)
        for pattern in self._forbidden:
            allowed &= ~self._matches(pattern, left, right)
        if self._elements:
            allowed &= ~self._unbalanced(left, right).any(axis=1)
        return np.asarray(allowed)
