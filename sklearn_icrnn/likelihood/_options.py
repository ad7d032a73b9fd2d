"""What the user says about the measurements."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from .._typing import Floats
from ._errors import KINDS, SYSTEMATIC

Initial = str | Mapping[str, float | str]
Calibration = float | str | Mapping[str, float | str]
NOISE_FORMS = ("constant", "proportional", "two-component")
USUAL_CALIBRATION = KINDS["response"].typical


def _response_error(value: Any, what: str) -> float:
    """Zero for "exact", and infinity for "unknown"."""
    if isinstance(value, str) and value in ("exact", "unknown"):
        return 0.0 if value == "exact" else np.inf
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(
            f"{what} is {value!r}. Use a relative standard deviation from 0 to 1, such as 0.15; 'exact'; "
            "'unknown'; or a mapping of columns to these."
        )
    return float(value)


@dataclass(frozen=True)
class Options:
    """The estimators' options of these names, checked."""

    initial: Initial = "fit"
    noise: str = "auto"
    robust: bool = False
    systematic: Any = "auto"
    calibration: Calibration = USUAL_CALIBRATION

    def __post_init__(self) -> None:
        if not isinstance(self.noise, str) or self.noise not in ("auto", *NOISE_FORMS):
            raise ValueError(f"`noise` is {self.noise!r}. Use one of {['auto', *NOISE_FORMS]}.")
        if not isinstance(self.robust, bool | np.bool_):
            raise ValueError(f"`robust` is {self.robust!r}. Use True or False.")
        named = self.systematic
        if not (isinstance(named, str) and named in ("auto", "none")):
            listed = np.iterable(named) and not isinstance(named, str | Iterator | Mapping)
            named = tuple(named) if listed else (named,)
            if not all(isinstance(name, str) and name in SYSTEMATIC for name in named):
                raise ValueError(
                    f"`systematic` is {self.systematic!r}. Use 'auto', 'none', or a list from "
                    f"{list(SYSTEMATIC)}."
                )
            object.__setattr__(self, "systematic", tuple(map(str, named)))
        given = self.calibration
        for column, value in given.items() if isinstance(given, Mapping) else [(None, given)]:
            _response_error(value, "`calibration`" + ("" if column is None else f" for {column!r}"))

    @property
    def chooses_errors(self) -> bool:
        """Whether the evidence says which are present. A stated noise model stays as it is stated."""
        return bool(self.systematic == "auto" and self.noise == "auto")

    @property
    def ideal(self) -> bool:
        """Whether the numbers are to be taken as they stand, whatever their units."""
        return isinstance(self.systematic, str) and not self.chooses_errors

    @property
    def certain(self) -> frozenset[str]:
        """The errors that are fitted whatever the evidence."""
        if not isinstance(self.systematic, str):
            return frozenset(self.systematic) - ({"clock"} if "delay" in self.systematic else set())
        stated = isinstance(self.calibration, Mapping) or self.calibration != USUAL_CALIBRATION
        return frozenset(["response"] if stated and self.systematic == "auto" and self.ideal else [])

    def response_errors(self, columns: tuple[str, ...], uncalibrated: tuple[str, ...]) -> Floats:
        """The standard deviation of each column's log response; `uncalibrated` is what their units say."""
        stated = self.calibration if isinstance(self.calibration, Mapping) else {}
        for name in stated:
            if name not in columns:
                raise ValueError(
                    f"`calibration` names {name!r}, which is not one of the columns {list(columns)}."
                )
        usual = USUAL_CALIBRATION if isinstance(self.calibration, Mapping) else self.calibration
        unknown = () if self.ideal or usual == "exact" else uncalibrated
        values = [stated.get(name, "unknown" if name in unknown else usual) for name in columns]
        return np.array([_response_error(value, "`calibration`") for value in values])
