"""A column of a table, and the roles it can have."""

from dataclasses import dataclass
from enum import Enum, auto

from ..._units import Unit

ADDED = ("dose ", "feed ")


class Role(Enum):
    VALUE = auto()
    TEMPERATURE = auto()
    RUN = auto()
    LABEL = auto()
    SPECIES = auto()
    UNIT = auto()
    TIME_UNIT = auto()
    SKIPPED = auto()


@dataclass
class Column:
    """`text` is the heading as the user sees it; `name` is empty where the species is named elsewhere.

    A column of values holds a species, a dose, a feed, or the `reactor`'s volume or flow. `told` and
    `fixed_unit` say that an option gave the role and the unit; `alias` is what the option called a label.
    """

    index: int
    text: str
    name: str
    unit: Unit | None
    run: str = ""
    group: str = ""
    spread: bool = False
    mean: bool = False
    described: bool = False
    picked: bool = False
    scale: float = 1.0
    role: Role = Role.VALUE
    reason: str = ""
    reactor: bool = False
    told: bool = False
    fixed_unit: bool = False
    alias: str = ""
    may_label: bool = False
    labels_runs: bool = False

    @property
    def is_added(self) -> bool:
        return self.name.startswith(ADDED)

    @property
    def is_species(self) -> bool:
        return self.role is Role.VALUE and not (self.is_added or self.reactor)

    def describe_reactor(self, name: str, unit: Unit | None) -> None:
        self.role, self.name, self.reactor = Role.VALUE, name, True
        self.unit = self.unit if self.fixed_unit else unit

    def skip(self, reason: str, may_label: bool = False) -> None:
        self.role, self.reason, self.may_label = Role.SKIPPED, reason, may_label
