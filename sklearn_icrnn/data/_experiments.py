"""The one validated form that measurements take inside the package."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from .._typing import Floats

# A difference, in kelvin, that is within the wobble of a thermostat.
SAME_TEMPERATURE = 2.0


@dataclass(frozen=True, eq=False)
class Flow:
    """What flows into a run's reactor: ``dx/dt`` gains ``inflow / volume * (feed - x)``.

    Attributes
    ----------
    volume : ndarray of shape (rows,)
        Positive, and linear between rows.
    inflow : ndarray of shape (rows,)
        Volume per unit of time, from each row until the next.
    feed : ndarray of shape (rows, species)
        The concentrations in it, from each row until the next.
    """

    volume: Floats
    inflow: Floats
    feed: Floats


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
        In kelvin; the mean, if there is a `ramp`.
    doses : ndarray of shape (rows, species), or None
        The rise in concentration made just after each row was read; zero where nothing was added.
    limits : ndarray of shape (rows, species), or None
        For a censored reading, the limit that it lies under; NaN elsewhere. Its value is NaN.
    ramp : ndarray of shape (rows,), or None
        The temperature at each row, linear between them, if it changes within the run.
    flow : Flow or None
    labels : mapping of str to str
        The run's entry in each column of labels, such as its soil.
    """

    name: str
    times: Floats
    values: Floats
    temperature: float | None = None
    doses: Floats | None = None
    limits: Floats | None = None
    ramp: Floats | None = None
    flow: Flow | None = None
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Experiments:
    """Runs that share their species and units. Either every run has a temperature or none has.

    `units` holds each column's own unit, where it has one. `uncalibrated` names the columns whose units do
    not convert to `concentration_unit`, so that their response is unknown; their doses and feeds are in
    their own unit too. `celsius` says how temperatures were written.
    """

    species: tuple[str, ...]
    runs: tuple[Experiment, ...]
    time_unit: str | None = None
    concentration_unit: str | None = None
    notes: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    uncalibrated: tuple[str, ...] = ()
    celsius: bool = False

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Experiment]:
        return iter(self.runs)

    def take(self, indices: Iterable[int]) -> "Experiments":
        """The runs at these positions; a position may repeat."""
        return replace(self, runs=tuple(self.runs[index] for index in indices))
