"""One array or DataFrame of the caller's, taken apart into plain columns of numbers."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints

_DOSE = re.compile(r"dose[ _:]\s*(\S.*)", re.IGNORECASE)
_RESERVED = ("time", "temperature", "experiment")
# Up to this many rows, one conversion of a whole mixed table beats a conversion of each column.
_SMALL_TABLE = 500


@dataclass(eq=False)
class Table:
    """A table in the caller's row order. ``groups`` holds the name and the rows of each run in it.

    ``species`` is None for an array, and ``positions`` says which of the caller's columns ``values`` holds.
    """

    values: Floats
    groups: list[tuple[str, Ints]]
    positions: list[int]
    species: tuple[str, ...] | None = None
    times: Floats | None = None
    temperatures: Floats | None = None
    doses: dict[str, Floats] = field(default_factory=dict)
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


def table_from_frame(frame: pd.DataFrame, name: str, index_may_be_time: bool) -> Table:
    """One run, or several if the frame has an ``experiment`` column or index."""
    name = str(frame.attrs.get("name") or name)
    levels = [str(level).strip().lower() for level in frame.index.names]
    labels = [str(label) for label in frame.columns.tolist()]
    reserved, doses, species = _sort_columns(labels, name)
    columns = _Columns(frame, labels, name)
    units = {str(label): unit for label, unit in (frame.attrs.get("units") or {}).items() if unit}

    def reserved_column(role: str) -> Any:
        if role in reserved:
            return columns.raw(reserved[role])
        return frame.index.get_level_values(levels.index(role)) if role in levels else None

    table = Table(
        values=columns.numbers(list(species.values())),
        groups=_groups(reserved_column("experiment"), len(frame), name),
        positions=list(species.values()),
        species=tuple(species),
        doses={dosed: columns.numbers([position])[:, 0] for dosed, position in doses.items()},
        time_unit=units.get(labels[reserved["time"]] if "time" in reserved else "time"),
        units={label: units[label] for label in species if label in units},
        notes=[str(note) for note in frame.attrs.get("notes") or ()],
    )
    if (temperatures := reserved_column("temperature")) is not None:
        table.temperatures = as_numbers(temperatures, f"The temperature of experiment {name}")
    clock = reserved_column("time")
    # Whole-number labels are what filtering a table leaves behind, so they are never taken for times.
    if clock is None and index_may_be_time and frame.index.dtype.kind in "fmM":
        clock = frame.index
    if clock is not None:
        _set_times(table, clock, name)
    return table


class _Columns:
    """Quick access to a frame's columns: pandas takes longer to hand over one than NumPy takes for all."""

    def __init__(self, frame: pd.DataFrame, labels: list[str], name: str) -> None:
        self.frame, self.labels, self.name = frame, labels, name
        self.cells = frame.to_numpy() if len(frame) <= _SMALL_TABLE else None

    def raw(self, position: int) -> Any:
        return self.frame.iloc[:, position].to_numpy() if self.cells is None else self.cells[:, position]

    def numbers(self, positions: list[int]) -> Floats:
        numbers = np.empty((len(self.frame), len(positions)))
        for column, position in enumerate(positions):
            what = f"Column {self.labels[position]!r} of experiment {self.name}, like every concentration,"
            numbers[:, column] = as_numbers(self.raw(position), what)
        return numbers


def _sort_columns(labels: list[str], name: str) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
    """The positions of the reserved columns, the doses and the species."""
    reserved: dict[str, int] = {}
    doses: dict[str, int] = {}
    species: dict[str, int] = {}
    for position, label in enumerate(labels):
        if label.strip().lower() in _RESERVED:
            kind, key = reserved, label.strip().lower()
        elif dose := _DOSE.fullmatch(label):
            kind, key = doses, dose[1]
        else:
            kind, key = species, label
        if not label.strip():
            raise ValueError(f"Column {position + 1} of experiment {name} has no name. Name it or drop it.")
        if key in kind:
            raise ValueError(f"Experiment {name} has two columns for {label!r}. Rename one or drop it.")
        kind[key] = position
    return reserved, doses, species


def _groups(labels: Any, n_rows: int, name: str) -> list[tuple[str, Ints]]:
    if labels is None or n_rows == 0:
        return [(name, np.arange(n_rows))]
    codes, names = pd.factorize(np.asarray(labels))
    if codes.min() < 0:
        raise ValueError(
            f"Row {int(codes.argmin()) + 1} has nothing in its `experiment` column. Name the experiment on "
            "every row; `table['experiment'].ffill()` copies each name downwards."
        )
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    # A table with mixed number types turns the label 1 into 1.0.
    texts = [f"{label:.15g}" if isinstance(label, float) else str(label) for label in names]
    return list(zip(texts, rows, strict=True))


def _set_times(table: Table, clock: Any, name: str) -> None:
    kind = pd.api.types.infer_dtype(clock)
    if not kind.startswith(("datetime", "timedelta")):
        table.times = as_numbers(clock, f"The time of experiment {name}")
        return
    stamps, second = pd.Series(np.asarray(clock)).infer_objects(), pd.Timedelta(seconds=1)
    table.time_unit = "s"
    if kind.startswith("timedelta"):
        table.times = (stamps / second).to_numpy(dtype=float)
        return
    table.times = np.empty(len(stamps))
    for _, rows in table.groups:
        table.times[rows] = (stamps.iloc[rows] - stamps.iloc[rows].min()) / second
    table.notes.append("Dates were turned into seconds since each experiment's first row.")
