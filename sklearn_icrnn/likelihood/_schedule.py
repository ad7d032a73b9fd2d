"""What is done to the runs, and when they are read, in scaled units."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from .._typing import Bools, Floats, Ints
from ..data import Experiment

# A slope that changes by less than this share of the steepest has not changed.
_ROUNDING = 1e-9


def _steps(levels: Floats) -> Floats:
    """The jumps that take a value from zero through these levels."""
    jumps = np.diff(levels, axis=0, prepend=0.0 * levels[:1])
    return np.where(np.abs(jumps) > _ROUNDING * np.abs(levels).max(axis=0), jumps, 0.0)


class Schedule:
    """All runs end to end, each on a clock that reads 0 at its start.

    Attributes
    ----------
    first_row : ndarray of shape (runs + 1,)
    times : ndarray of shape (rows,)
    doses : ndarray of shape (rows, species)
        With no rows if nothing is dosed.
    kelvin : ndarray of shape (rows,)
        NaN where it is not known.
    volume, inflow : ndarrays of shape (rows,)
        In units of the run's first volume. `volume` is None if nothing flows.
    feed : ndarray of shape (rows, species)
    """

    def __init__(self, runs: Sequence[Experiment], starts: Floats, scale: Floats, time_scale: float) -> None:
        lengths, n_species = [len(run.times) for run in runs], len(scale)
        self.first_row: Ints = np.concatenate([[0], np.cumsum(lengths)])
        self.times: Floats = (
            np.concatenate([run.times for run in runs]) - np.repeat(starts, lengths)
        ) / time_scale
        self.ramped = any(run.ramp is not None for run in runs)
        self.kelvin: Floats = np.repeat([run.temperature or np.nan for run in runs], lengths)
        dosed, flows = any(run.doses is not None for run in runs), any(run.flow is not None for run in runs)
        self.doses: Floats = np.zeros((len(self.times) * dosed, n_species))
        self.volume = np.ones(len(self.times)) if flows else None
        self.inflow = np.zeros(len(self.times) * flows)
        self.feed = np.zeros((len(self.times) * flows, n_species))
        for at, run in enumerate(runs if dosed or flows or self.ramped else ()):
            rows = slice(*self.first_row[at : at + 2])
            if run.doses is not None:
                self.doses[rows, : run.doses.shape[1]] = run.doses / scale[: run.doses.shape[1]]
            if run.ramp is not None:
                self.kelvin[rows] = run.ramp
            if run.flow is not None and self.volume is not None:
                self.volume[rows] = run.flow.volume / run.flow.volume[0]
                self.inflow[rows] = run.flow.inflow / run.flow.volume[0] * time_scale
                self.feed[rows, : run.flow.feed.shape[1]] = run.flow.feed / scale[: run.flow.feed.shape[1]]

    def __len__(self) -> int:
        return len(self.first_row) - 1

    @property
    def is_batch(self) -> bool:
        """Whether nothing flows, and each run keeps its temperature."""
        return self.volume is None and not self.ramped

    @cached_property
    def run_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.first_row))

    @cached_property
    def longest_run(self) -> int:
        return int(np.diff(self.first_row).max())

    @cached_property
    def spans(self) -> Floats:
        """The length of each run; 1 for one that is read only at its start."""
        last = self.times[self.first_row[1:] - 1]
        return np.where(last > 0, last, 1.0)

    @cached_property
    def intervals(self) -> Floats:
        """From each row to the next of its run; zero at a run's end."""
        return np.append(np.diff(self.times) * (np.diff(self.run_of_row) == 0), 0.0)

    def jumps_to(self, levels: Floats) -> Floats:
        """The jumps of a value that begins each run at zero, and has these levels from each row on."""
        return np.concatenate([_steps(part) for part in np.split(levels, self.first_row[1:-1])])

    def piecewise_linear(self, values: Floats) -> tuple[Floats, Floats]:
        """The jumps in a value that is linear between rows, where two share a time; and in its slope."""
        rise = np.append(np.diff(values) * (np.diff(self.run_of_row) == 0), 0.0)
        apart = self.intervals > 0
        return rise * ~apart, self.jumps_to(rise / np.where(apart, self.intervals, np.inf))

    @cached_property
    def interrupted(self) -> Bools:
        """The rows at which something is added, or the protocol changes its course."""
        changes: list[Floats | Bools] = [np.asarray(self.doses.any(axis=1))] if len(self.doses) else []
        changes += self.piecewise_linear(self.kelvin) if self.ramped else []
        if self.volume is not None:
            changes += [*self.piecewise_linear(self.volume), self.jumps_to(self.inflow)]
            changes.append(np.asarray(self.jumps_to(self.feed).any(axis=1)))
        return np.asarray(np.any([np.zeros(len(self.times)), *changes], axis=0))

    def added(self, level: Floats) -> Floats:
        """What doses and flow have brought to each row since its run began, given the concentrations."""
        gains = self.doses if len(self.doses) else np.zeros(level.shape)
        if self.volume is not None:
            between = (level + np.roll(level, -1, axis=0)) / 2.0
            exchanged = 2.0 * self.inflow * self.intervals / (self.volume + np.roll(self.volume, -1))
            gains = gains + exchanged[:, None] * (self.feed - between)
        elif not len(self.doses):
            return gains
        total = np.cumsum(gains, axis=0) - gains
        return np.asarray(total - total[self.first_row[self.run_of_row]])

    def take(self, rows: Bools) -> "Schedule":
        """Only these rows, which must hold the `interrupted` ones of their runs. Other runs are left out."""
        other, counts = copy(self), np.add.reduceat(rows, self.first_row[:-1])
        for derived in ("run_of_row", "longest_run", "spans", "intervals", "interrupted"):
            vars(other).pop(derived, None)
        other.first_row = np.concatenate([[0], np.cumsum(counts[counts > 0])])
        for name in ("times", "kelvin", "doses", "volume", "inflow", "feed"):
            if (values := getattr(self, name)) is not None and len(values):
                setattr(other, name, values[rows])
        return other
