"""The unknowns that belong to one run, which the solver eliminates run by run."""

from functools import cached_property

import numpy as np

from .._typing import Floats, Ints
from ..solver import CENTRE, LOWER, PRECISION, UPPER
from ._errors import KINDS, SPREAD, Sizes
from ._problem import Problem
from ._starts import OWN
from ._unknown import FURTHEST, Unknown

# A delay must leave some of the run, or nothing would depend on the constants.
_LONGEST_DELAY = 0.95


class Frame:
    """Each run's own parameters: its starts, then its errors and its deviations from common values.

    Attributes
    ----------
    columns : list of Unknown
    lanes : ndarray of shape (runs, columns)
        The place of each among those that are fitted in its run, or -1 where it is held.
    """

    def __init__(
        self, problem: Problem, effects: frozenset[str], varying: tuple[tuple[str, str], ...]
    ) -> None:
        self.problem, runs = problem, problem.runs
        self.columns = [
            Unknown(f"[{name}]0", "start", name, False, problem.scale, plausible=(0.0, 2.0 * size))
            for name, size in zip(problem.species, problem.species_scale.tolist(), strict=True)
        ]
        for name in sorted(effects & {"speed", "clock"}):
            self.columns.append(
                Unknown(name, name, "", name == "speed", group=name, deviation=KINDS[name].typical)
            )
        if "delay" in effects:
            self.columns.append(Unknown("delay", "delay", "", False, plausible=(0.0, KINDS["delay"].typical)))
        for name, group in varying:
            typical = KINDS.get(group, SPREAD).typical
            self.columns.append(Unknown(f"{name} by run", "deviation", name, group=group, deviation=typical))
        self.position = {each.name: at for at, each in enumerate(self.columns)}
        n = len(problem.species)
        free = np.ones((len(runs), len(self.columns)), dtype=bool)
        free[:, :n] = problem.start_kind == OWN
        self.lanes: Ints = np.where(free, np.cumsum(free, axis=1) - 1, -1)
        self.n_lanes = int(free.sum(axis=1).max())
        self._bounds = np.zeros((4, *free.shape))
        self._bounds[LOWER], self._bounds[UPPER] = -FURTHEST, FURTHEST
        self._bounds[LOWER, :, :n], self._bounds[UPPER, :, :n] = problem.lowest_start, np.inf
        self._bounds[CENTRE, :, :n] = np.where(problem.weighed, problem.known_starts, 0.0)
        if "delay" in effects:
            self._bounds[[LOWER, UPPER], :, self.position["delay"]] = [[0.0], [_LONGEST_DELAY]]

    def bounds(self, sizes: Sizes, weighing_error: float) -> Floats:
        bounds, n = self._bounds.copy(), len(self.problem.species)
        bounds[PRECISION, :, n:] = [each.precision(sizes) for each in self.columns[n:]]
        if self.problem.weighed.any():
            weighed = self.problem.weighed
            bounds[PRECISION, :, :n][weighed] = (weighing_error * self.problem.known_starts[weighed]) ** -2.0
        return bounds

    def by_lane(self, cells: Floats, otherwise: float) -> Floats:
        """From shape (runs, columns) to (runs, lanes)."""
        padded = np.full((len(self.lanes), len(self.columns) + 1), otherwise)
        padded[:, :-1] = cells
        return padded.take(self._packing)

    @cached_property
    def _packing(self) -> Ints:
        """For each lane its cell, in a table with one more column, for the lanes that a run does not use."""
        (run, column), width = np.nonzero(self.lanes >= 0), len(self.columns) + 1
        packing = np.full((len(self.lanes), self.n_lanes), width - 1)
        packing[run, self.lanes[run, column]] = run * width + column
        return packing
