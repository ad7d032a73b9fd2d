"""What the user knows beforehand."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ..likelihood import Initial, misspelt_column
from ..model import Model
from ..network import read_model
from ..solver import MAX_FACTORS

FIELDS = ("general", "degradation", "compartments")
ROLES = ("reactants", "products", "catalysts")

Names = str | Iterable[str] | None


def check_names(option: str, names: Iterable[str], species: tuple[str, ...]) -> None:
    for name in names:
        if name not in species:
            raise ValueError(
                f"`{option}` names {name!r}, which is not one of the species {list(species)}. Spell it as "
                "its column is spelt."
            )


@dataclass(frozen=True)
class Knowledge:
    """The user's options, as given."""

    known_reactions: Names = None
    forbidden_reactions: Names = None
    formulas: Mapping[str, str] | None = None
    max_order: int = 3
    rate_laws: str = "auto"
    chemistry: str = "auto"
    reactants: Names = None
    products: Names = None
    catalysts: Names = None

    def __post_init__(self) -> None:
        order = self.max_order
        if isinstance(order, bool) or not isinstance(order, Integral) or not 1 <= order <= MAX_FACTORS:
            raise ValueError(f"`max_order` is {order!r}. Use 1, 2 or 3.")
        for option, choices in (("rate_laws", ("auto", "mass-action")), ("chemistry", ("auto", *FIELDS))):
            if not isinstance(value := getattr(self, option), str) or value not in choices:
                raise ValueError(f"`{option}` is {value!r}. Use one of {list(choices)}.")
        for option in ("known_reactions", "forbidden_reactions", *ROLES):
            if isinstance(getattr(self, option), Iterator):
                # It would be empty when it was next read, and the knowledge would be lost without a word.
                raise ValueError(f"`{option}` is a generator, which can be read only once. Give a list.")
        if not isinstance(self.formulas, Mapping | None):
            raise ValueError(
                f"`formulas` is a {type(self.formulas).__name__}. Give a mapping, such as {{'water': 'H2O'}}."
            )
        roles: dict[str, str] = {}
        for role in ROLES:
            for name in self.named(role):
                if roles.setdefault(name, role) != role:
                    raise ValueError(
                        f"{name!r} is among both `{roles[name]}` and `{role}`. Give it one role."
                    )

    def named(self, role: str) -> tuple[str, ...]:
        given = getattr(self, role)
        names = (
            ()
            if given is None
            else tuple(given)
            if np.iterable(given) and not isinstance(given, str)
            else (given,)
        )
        if not all(isinstance(name, str) for name in names):
            raise ValueError(f"`{role}` is {given!r}. Give a list of the names of columns.")
        return names

    def known(self, columns: tuple[str, ...]) -> Model:
        """The reactions that the network must hold."""
        text = self.known_reactions
        if text is None or (isinstance(text, str | list | tuple) and not "".join(map(str, text)).strip()):
            return Model((), (), ())
        return read_model(text, columns).model

    def unmeasured(self, species: tuple[str, ...], initial: Initial) -> tuple[str, ...]:
        """Species that the data lack: those that a known reaction makes, or that `initial` starts with."""
        known = self.known(species)
        stated = initial if isinstance(initial, Mapping) else {}
        added = [
            name
            for name, value in stated.items()
            if isinstance(name, str) and not np.array_equal(value, 0) and not misspelt_column(name, species)
        ]
        made = [name for step in known.reactions for name in step.products if name not in step.reactants]
        for name in known.species:
            if name not in (*species, *added, *made):
                raise ValueError(
                    f"`known_reactions` names {name!r}, which is not one of the species {list(species)}. "
                    "Spell it as its column is spelt; or, if it was not measured, give its starting amount "
                    "in `initial`."
                )
        return tuple(name for name in dict.fromkeys((*known.species, *added)) if name not in species)
