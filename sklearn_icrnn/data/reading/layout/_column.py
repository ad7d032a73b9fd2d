"""A column of a table, and the roles it can have."""

from dataclasses import dataclass
from enum import Enum, auto

from ..._units import Unit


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
    """`text` is the heading as the user sees it; `name` is empty where the species is named elsewhere."""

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
    role: Role = Role.VALUE
    reason: str = ""

    def skip(self, reason: str) -> None:
        self.role, self.reason = Role.SKIPPED, reason
