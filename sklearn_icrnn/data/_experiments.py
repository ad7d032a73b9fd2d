"""The one validated form that measurements take behind the door."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from .._typing import Floats

# A difference, in kelvin, that is within the wobble of a thermostat.
SAME_TEMPERATURE = 2.0


@dataclass(frozen=True, eq=False)
class Experiment:
    """One run, in the user's units.

    Attributes
    ----------
    name : str
        What messages call the run.
    times : ndarray of shape (rows,)
        Finite and sorted. A repeated time is a replicate.
    values : ndarray of shape (rows, species)
        NaN is "not measured".
    temperature : float or None
        In kelvin, constant through the run.
    doses : ndarray of shape (rows, species), or None
        The rise in concentration made just after each row was read; zero where nothing was added.
    """

    name: str
    times: Floats
    values: Floats
    temperature: float | None = None
    doses: Floats | None = None


@dataclass(frozen=True, eq=False)
class Experiments:
    """Runs that share their species and units. Either every run has a temperature or none has."""

    species: tuple[str, ...]
    runs: tuple[Experiment, ...]
    time_unit: str | None = None
    concentration_unit: str | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Experiment]:
        return iter(self.runs)

    def take(self, indices: Iterable[int]) -> "Experiments":
        """The runs at these positions; a position may repeat."""
        return replace(self, runs=tuple(self.runs[index] for index in indices))
