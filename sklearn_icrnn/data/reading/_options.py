"""The options that settle what a file leaves open, and how a message names them."""

import codecs
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

TIME_FORMATS = ("day-first", "month-first", "h:mm", "mm:ss")
TEMPERATURE_UNITS = ("C", "K", "F")
# With `dose A` and `feed A`, for any species A.
ROLES = ("time", "experiment", "species", "temperature", "label", "volume", "flow", "names", "skip")
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_experiments`. With `as_flags`, messages spell them as the command line does."""

    time: str | int | None = None
    experiment: str | int | None = None
    species: tuple[str | int, ...] = ()
    sheet: tuple[str | int, ...] = ()
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    temperature_unit: str | None = None
    as_flags: bool = False
    runs: tuple[str | int, ...] = ()
    labels: tuple[str | int, ...] = ()
    roles: Mapping[str | int, str] = field(default_factory=dict)
    units: Mapping[str | int, str] = field(default_factory=dict)
    detection_limit: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self._check_columns()
        self._check_limit()
        choices = {"decimal": (".", ","), "time_format": TIME_FORMATS, "temperature_unit": TEMPERATURE_UNITS}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise ValueError(
                    f"{self.spell(name, value)} is not known. Give {self.spell(name, *allowed)}."
                )
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise ValueError(
                f"{self.spell('header', self.header)} is not a row number. Count rows from 1, "
                f"or give {self.spell('header', 0)} if the columns have no names."
            )
        if self.separator not in (None, *SEPARATOR_NAMES) and not re.fullmatch(
            '[^"\r\n]', str(self.separator)
        ):
            raise ValueError(
                f"{self.spell('separator', self.separator)} cannot separate cells. Give one character, "
                f"such as {self.spell('separator', ';', 'tab', 'space')}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(
                    f"{self.spell('encoding', self.encoding)} is not known. "
                    f"Give one such as {self.spell('encoding', 'utf-8', 'cp1252')}."
                ) from None

    def _check_columns(self) -> None:
        for name, example in (("roles", "label"), ("units", "mM")):
            given = getattr(self, name)
            if not isinstance(given, Mapping) or not all(isinstance(text, str) for text in given.values()):
                raise ValueError(f"Give `{name}` by column, as in {self.spell(name, {'A': example})}.")
        for column, role in self.roles.items():
            if role not in ROLES and not re.fullmatch(r"(?:dose|feed) \S.*", role):
                raise ValueError(
                    f"{self.spell('roles', {column: role})} is not known. A column's role is one of "
                    f"{', '.join(ROLES)}, or a dose or feed, as in 'dose A'."
                )
            if role == "time" and self.time not in (None, column):
                raise ValueError(f"Both {self.time!r} and {column!r} are given as the time. Choose one.")
            if role == "time":
                object.__setattr__(self, "time", column)

    def _check_limit(self) -> None:
        given = self.detection_limit
        for limit in given.values() if isinstance(given, Mapping) else () if given is None else [given]:
            if not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
                raise ValueError(
                    f"{self.spell('detection_limit', given)} is no limit. Give a number above zero, as in "
                    f"{self.spell('detection_limit', 0.01, {'A': 0.01})}."
                )

    def spell(self, name: str, *values: object) -> str:
        """The option with each of these values, as the caller would type it."""
        return " or ".join(f"`{self._spell_one(name, value)}`" for value in values)

    def _spell_one(self, name: str, value: object) -> str:
        if not self.as_flags:
            return f"{name}={value!r}".replace("'", '"')
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        words = [str(item) for item in (value if isinstance(value, list) else [value])]
        quoted = [word if re.fullmatch(r"\w[\w.=-]*", word) else f'"{word}"' for word in words]
        return " ".join(f"--{name.replace('_', '-')} {word}" for word in quoted)
