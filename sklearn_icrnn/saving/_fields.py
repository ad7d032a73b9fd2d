"""Values as strict JSON holds them, and the checked reading of a document that anyone may have written."""

import math
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._typing import Floats

_KINDS = {dict: "a record", list: "a list", str: "text", bool: "true or false"}
# No measurement or constant comes near this, and its square is still a number.
_HUGE = 1e150


def plain(value: Any) -> Any:
    """Null stands for NaN and infinity. What has no plain form, such as a network, becomes its text."""
    if value is None or isinstance(value, bool | np.bool_):
        return None if value is None else bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(each) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


@dataclass(frozen=True)
class Field:
    """A part of a document, and its `place` there. Reading it as what it is not raises `ValueError`."""

    value: Any
    place: str

    def fault(self, problem: str) -> ValueError:
        return ValueError(f"The field {self.place[:200]!r} {problem}.")

    def _as(self, kind: type) -> Any:
        if type(self.value) is not kind:
            raise self.fault(f"is not {_KINDS[kind]}")
        return self.value

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, name: str) -> "Field":
        if name not in self._as(dict):
            raise self.fault(f"lacks {name!r}")
        return self.get(name)

    def get(self, name: str, default: Any = None) -> "Field":
        return Field(self._as(dict).get(name, default), f"{self.place}.{name}")

    def only(self, names: Collection[str]) -> "Field":
        for name in self._as(dict):
            if name not in names:
                raise self.fault(f"holds {name[:40]!r}, which does not belong there")
        return self

    def items(self) -> list[tuple[str, "Field"]]:
        return [(name, self.get(name)) for name in self._as(dict)]

    def entries(self, most: float = math.inf, least: int = 0) -> list["Field"]:
        if not least <= len(self._as(list)) <= most:
            raise self.fault(
                f"has {len(self.value)} entries, which is too {'many' if len(self.value) > most else 'few'}"
            )
        return [Field(each, f"{self.place}[{at}]") for at, each in enumerate(self.value)]

    def flag(self) -> bool:
        return bool(self._as(bool))

    def text(self, choices: Collection[str] | None = None) -> str:
        text: str = self._as(str)
        if choices is not None and text not in choices:
            raise self.fault(f"cannot be {text[:40]!r}")
        if text.encode(errors="ignore").decode() != text:
            raise self.fault("is not Unicode")
        return text

    def texts(self, choices: Collection[str] | None = None) -> tuple[str, ...]:
        return tuple(each.text(choices) for each in self.entries())

    def names(self, most: int) -> tuple[str, ...]:
        names = tuple(each.text() for each in self.entries(most))
        if len({*names}) < len(names) or "" in names:
            raise self.fault("has a name that is empty or stands twice")
        return names

    def number(self, low: float = -_HUGE, high: float = _HUGE) -> float:
        if type(self.value) not in (int, float) or not low <= self.value <= high:
            raise self.fault("is not a number, or is out of range")
        return float(self.value)

    def numbers(
        self, length: int | None = None, low: float = -_HUGE, high: float = _HUGE, gaps: bool = False
    ) -> Floats:
        """With `gaps`, null is NaN."""
        values = self._as(list)
        if length is not None and len(values) != length:
            raise self.fault(f"has {len(values)} values in place of {length}")
        if not all((gaps and x is None) or (type(x) in (int, float) and low <= x <= high) for x in values):
            raise self.fault("holds something that is not a number, or is out of range")
        return np.array(values, dtype=float)

    def table(
        self, columns: tuple[str, ...], length: int, absent: float, low: float = -_HUGE, high: float = _HUGE
    ) -> Floats:
        """From a list for each column, shape (length, columns); `absent` is for a column that is left out."""
        table = np.full((length, len(columns)), absent)
        for name, each in self.only(columns).items():
            table[:, columns.index(name)] = each.numbers(length, low, high, gaps=math.isnan(absent))
        return table


def by_column(columns: Iterable[str], table: Floats, absent: float) -> dict[str, Any]:
    """The inverse of `Field.table`."""
    empty = np.isnan(table) if math.isnan(absent) else table == absent
    return {name: plain(table[:, at]) for at, name in enumerate(columns) if not empty[:, at].all()}
