"""Results put back in the caller's container, row order and column order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one of the caller's tables holds its species and its runs.

    Column ``positions[i]`` holds species number ``species[i]``; ``rows`` has each run's rows in time order.
    """

    source: Any
    positions: list[int]
    species: list[int]
    rows: list[Ints]


@dataclass(frozen=True, eq=False)
class Layout:
    """How the caller arranged the experiments. ``grid`` is the time vector that all share, if any.

    It is stated if it was given as one vector for all, and borrowed if the runs came with no times.
    Each species' column was multiplied by its entry in ``factors``, to bring it to the common unit.
    """

    container: Any
    single: bool
    placements: list[Placement]
    grid: Floats | None
    factors: Floats
    grid_is_stated: bool
    grid_is_borrowed: bool

    def fill(self, trajectories: Sequence[Floats]) -> Any:
        """A new container like the caller's, from one (rows, species) array per run, in time order."""
        remaining = iter(trajectories)
        tables = []
        for place in self.placements:
            values = np.full((len(place.source), len(place.species)), np.nan)
            for rows in place.rows:
                values[rows] = next(remaining)[:, place.species] / self.factors[place.species]
            tables.append(_like(place, values))
        if self.single:
            return tables[0]
        if isinstance(self.container, np.ndarray) and self.container.ndim == 3:
            return np.stack(tables)
        if isinstance(self.container, np.ndarray | pd.Series):
            boxed = np.fromiter(tables, dtype=object, count=len(tables))
            if isinstance(self.container, np.ndarray):
                return boxed
            return pd.Series(boxed, index=self.container.index)
        return tuple(tables) if isinstance(self.container, tuple) else tables


def _like(place: Placement, values: Floats) -> Any:
    if not isinstance(place.source, pd.DataFrame):
        return values
    frame = place.source.copy()
    frame.attrs.pop("limits", None)
    for position, column in zip(place.positions, values.T, strict=True):
        frame.isetitem(position, column)
    return frame
