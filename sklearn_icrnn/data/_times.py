"""Matching the ways of giving time to the runs that they belong to."""

from typing import Any

import numpy as np

from .._typing import Floats
from ._tables import Table, as_numbers

_WAYS = (
    "Give `times` (one vector for all experiments, or a list with one vector per experiment), "
    "or give each experiment as a DataFrame with a `time` column, which cross-validation never loses."
)


class NoTimesError(ValueError):
    """An experiment came with no times in any form."""


def times_of_runs(tables: list[Table], times: Any, grid: Floats | None) -> list[Floats]:
    """One vector for each run, in the caller's row order. ``grid`` serves if no run has times."""
    runs = [(table, name, rows) for table in tables for name, rows in table.groups]
    given = _vectors(tables, times, len(runs))
    if any(table.times is not None for table in tables):
        grid = None
    vectors = []
    for (table, name, rows), vector in zip(runs, given, strict=True):
        own = None if table.times is None else table.times[rows]
        if vector is not None and len(vector) != len(rows):
            raise ValueError(
                f"Experiment {name} has {len(rows)} rows but `times` has {len(vector)} values. "
                "Give one time per row, or a list with one vector per experiment."
                + (_sliced_hint() if len(vector) == len(runs) else "")
            )
        if own is None:
            vectors.append(_fitted_grid(grid, name, len(rows)) if vector is None else vector)
        elif vector is None or np.allclose(own, vector, rtol=1e-9, atol=0, equal_nan=True):
            vectors.append(own)
        else:
            raise ValueError(
                f"Experiment {name} has a `time` column that differs from `times`. Give only one of the two."
            )
    return vectors


def is_one_vector(times: Any) -> bool:
    return np.ndim(next(iter(_entries(times)), 0)) == 0


def _vectors(tables: list[Table], times: Any, n_runs: int) -> list[Floats | None]:
    if times is None:
        return [None] * n_runs
    if isinstance(times, str | dict) or not np.iterable(times):
        raise ValueError(f"`times` is {times!r:.40}, which is not a vector of times. {_WAYS}")
    entries = _entries(times)
    if is_one_vector(entries):
        shared = as_numbers(entries, "`times`")
        if len(tables) == 1 and len(shared) == len(tables[0].values):
            return [shared[rows] for _, rows in tables[0].groups]
        return [shared] * n_runs
    if len(entries) != n_runs:
        raise ValueError(
            f"There are {n_runs} experiments but `times` holds {len(entries)} vectors. "
            "Give one vector per experiment, or a single flat vector for all."
        )
    vectors = [as_numbers(entry, "Each vector in `times`") for entry in entries]
    if any(vector.ndim != 1 for vector in vectors):
        raise ValueError(f"Each entry of `times` must be a flat vector, with one time per row. {_WAYS}")
    return list(vectors)


def _entries(times: Any) -> Any:
    if isinstance(times, np.ndarray | list | tuple):
        return times
    return times.to_numpy() if hasattr(times, "to_numpy") else list(times)


def _sliced_hint() -> str:
    return (
        " Under cross-validation, scikit-learn slices a shared `times` vector whose length equals the number "
        "of experiments, as it seems to have done here: pass `[times] * len(X)` in the place of `y`."
    )


def _fitted_grid(grid: Floats | None, name: str, n_rows: int) -> Floats:
    if grid is None:
        raise NoTimesError(f"Experiment {name} has no times. {_WAYS}")
    if len(grid) != n_rows:
        raise ValueError(
            f"Experiment {name} has {n_rows} rows and no times, and the grid seen in `fit` has {len(grid)} "
            f"points, so it cannot be reused. {_WAYS}"
        )
    return grid
