"""The options that settle what a file leaves open, and how a message names them."""

import codecs
import re
from dataclasses import dataclass

TIME_FORMATS = ("day-first", "month-first", "h:mm", "mm:ss")
TEMPERATURE_UNITS = ("C", "K", "F")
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

    def __post_init__(self) -> None:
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

    def spell(self, name: str, *values: object) -> str:
        """The option with each of these values, as the caller would type it."""
        return " or ".join(f"`{self._spell_one(name, value)}`" for value in values)

    def _spell_one(self, name: str, value: object) -> str:
        if not self.as_flags:
            return f"{name}={value!r}".replace("'", '"')
        words = [str(item) for item in (value if isinstance(value, list) else [value])]
        quoted = [word if word.replace("-", "").isalnum() else f'"{word}"' for word in words]
        return " ".join(f"--{name.replace('_', '-')} {word}" for word in quoted)
