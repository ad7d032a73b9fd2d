"""One array or DataFrame of the caller's, as plain columns of numbers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints


@dataclass(eq=False)
class Table:
    """A table in the caller's row order. Each run has its name and rows in ``groups``, and its ``labels``.

    ``species`` is None for an array, and ``positions`` says which of the caller's columns ``values`` holds.
    """

    values: Floats
    groups: list[tuple[str, Ints]]
    positions: list[int]
    species: tuple[str, ...] | None = None
    times: Floats | None = None
    temperatures: Floats | None = None
    doses: dict[str, Floats] = field(default_factory=dict)
    limits: Floats | None = None
    feeds: dict[str, Floats] = field(default_factory=dict)
    volumes: Floats | None = None
    flows: Floats | None = None
    labels: list[dict[str, str]] = field(default_factory=lambda: [{}])
    celsius: bool = False
    time_unit: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def as_numbers(data: Any, what: str) -> Floats:
    """A new array of floats; ``what`` names the data in the error."""
    try:
        raw = np.asarray(data)
        if raw.dtype.kind in "cmM":
            raise TypeError(f"its values are of type {raw.dtype}")
        if raw.dtype.kind == "O":
            raw = np.where(pd.isna(raw), np.nan, raw)
        numbers = np.array(raw, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{what} must hold real numbers, in rows of equal length ({error}). "
            "Write NaN for a value that was not measured."
        ) from None
    if np.ma.isMaskedArray(data):
        numbers[np.ma.getmaskarray(data)] = np.nan
    return numbers


def table_from_array(data: Any, name: str) -> Table:
    """One trajectory of shape (time points, species)."""
    values = as_numbers(data, f"Experiment {name}")
    if values.ndim != 2:
        raise ValueError(
            f"Experiment {name} has shape {values.shape}, but a trajectory is 2-D: time points × species. "
            "Give a list of such arrays; for a single species use `values.reshape(-1, 1)`."
        )
    return Table(values, [(name, np.arange(len(values)))], list(range(values.shape[1])))
