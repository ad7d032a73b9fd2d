"""A DataFrame of the caller's, taken apart by what each column is for."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ._censoring import UNDER, UNDETECTED, place_limits
from ._reactor import FEED, FLOW, VOLUME, flow_factor, reactor_role
from ._tables import Table, as_numbers
from ._units import parse_unit, to_kelvin

_DOSE = re.compile(r"dose[ _:]\s*(\S.*)", re.IGNORECASE)
_RESERVED = ("time", "temperature", "experiment")
_LIKE_A_NUMBER = re.compile(r"\s*[-+<>≤≥~]?\s*[\d.,]+(?:[eE][-+]?\d+)?\s*|\s*(?i:nan|n/?a|-)\s*")
# Up to this many rows, one conversion of a whole mixed table beats a conversion of each column.
_SMALL_TABLE = 500


def table_from_frame(
    frame: pd.DataFrame, name: str, index_may_be_time: bool, labels: Collection[str]
) -> Table:
    """One run, or several if the frame has an ``experiment`` column or index."""
    name = str(frame.attrs.get("name") or name)
    columns = _Columns(frame, name, labels)
    units = {str(heading): unit for heading, unit in (frame.attrs.get("units") or {}).items() if unit}
    notes = [str(note) for note in frame.attrs.get("notes") or ()]
    values, limits = columns.readings(notes)
    table = Table(
        values=values,
        groups=columns.groups(),
        positions=list(columns.species.values()),
        species=tuple(columns.species),
        limits=limits,
        doses={dosed: columns.numbers(position) for dosed, position in columns.doses.items()},
        feeds={fed: columns.numbers(position) for fed, position in columns.feeds.items()},
        time_unit=units.get(columns.heading("time")),
        units={heading: units[heading] for heading in columns.species if heading in units},
        celsius=bool(frame.attrs.get("celsius")),
        notes=notes,
    )
    stated = {str(key): str(label) for key, label in (frame.attrs.get("labels") or {}).items()}
    table.labels = [stated | own for own in columns.labels_of(table.groups)]
    if columns.labels:
        notes.append(f"Read as labels of the runs: {', '.join(map(repr, columns.labels))}.")
    if (temperatures := columns.reserved_column("temperature")) is not None:
        table.temperatures = as_numbers(temperatures, f"The temperature of experiment {name}")
        unit = parse_unit(units.get(columns.heading("temperature"), "K"))
        if unit is not None and unit.kind == "temperature" and unit.symbol != "K":
            table.temperatures = np.array([to_kelvin(value, unit.symbol) for value in table.temperatures])
            table.celsius = unit.symbol == "°C"
    clock = columns.reserved_column("time")
    # Whole-number labels are what filtering a table leaves behind, so they are never taken for times.
    if clock is None and index_may_be_time and frame.index.dtype.kind in "fmM":
        clock = frame.index
    if clock is not None:
        _set_times(table, clock, name)
    _set_reactor(table, columns, units)
    _set_limits(table, frame.attrs.get("limits") or {})
    return table


class _Columns:
    """A frame's columns by role. Pandas takes longer to hand over one column than NumPy takes for all."""

    def __init__(self, frame: pd.DataFrame, name: str, labels: Collection[str]) -> None:
        self.frame, self.name, self.asked = frame, name, labels
        self.headings = [str(heading) for heading in frame.columns.tolist()]
        self.levels = [str(level).strip().lower() for level in frame.index.names]
        self.cells = frame.to_numpy() if len(frame) <= _SMALL_TABLE else None
        self.reserved: dict[str, int] = {}
        self.doses: dict[str, int] = {}
        self.feeds: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self.species: dict[str, int] = {}
        self.fed = any(map(FEED.fullmatch, self.headings))
        for position, heading in enumerate(self.headings):
            if not heading.strip():
                raise ValueError(
                    f"Column {position + 1} of experiment {name} has no name. Name it or drop it."
                )
            role, key = self._role(position, heading)
            if key in role:
                raise ValueError(f"Experiment {name} has two columns for {heading!r}. Rename one or drop it.")
            role[key] = position

    def _role(self, position: int, heading: str) -> tuple[dict[str, int], str]:
        if (word := heading.strip().lower()) in _RESERVED:
            return self.reserved, word
        if heading in self.asked or word == "run":
            return self.labels, heading
        if dose := _DOSE.fullmatch(heading):
            return self.doses, dose[1]
        if self.fed and (feed := FEED.fullmatch(heading)):
            return self.feeds, feed[1]
        if self.fed and (reactor := reactor_role(heading)):
            return self.reserved, reactor[0]
        return self.labels if _is_text(self.raw(position)) else self.species, heading

    def heading(self, role: str) -> str:
        return self.headings[self.reserved[role]] if role in self.reserved else role

    def raw(self, position: int) -> Any:
        return self.frame.iloc[:, position].to_numpy() if self.cells is None else self.cells[:, position]

    def reserved_column(self, role: str) -> Any:
        if role in self.reserved:
            return self.raw(self.reserved[role])
        return self.frame.index.get_level_values(self.levels.index(role)) if role in self.levels else None

    def numbers(self, position: int, cells: Any = None) -> Floats:
        what = f"Column {self.headings[position]!r} of experiment {self.name}"
        return as_numbers(self.raw(position) if cells is None else cells, what)

    def readings(self, notes: list[str]) -> tuple[Floats, Floats]:
        """The species' values, and the limits of those written as ``<0.01``."""
        values, limits = np.full((2, len(self.frame), len(self.species)), np.nan)
        for column, (species, position) in enumerate(self.species.items()):
            cells = self.raw(position)
            if cells.dtype.kind == "O" and str in map(type, cells):
                texts = [cell.strip() if isinstance(cell, str) else "" for cell in cells]
                unders = [UNDER.fullmatch(text) for text in texts]
                undetected = np.array([bool(UNDETECTED.fullmatch(text)) for text in texts])
                limits[:, column] = self.numbers(position, [under[1] if under else "nan" for under in unders])
                cells = np.where(undetected | ~np.isnan(limits[:, column]), np.nan, cells)
                if undetected.any():
                    notes.append(
                        f"In {species!r}, {texts[undetected.argmax()]!r} was taken as not measured. To use "
                        "such readings, write their limit, as in '<0.01'."
                    )
            values[:, column] = self.numbers(position, cells)
        return values, np.where(limits > 0, limits, np.nan)

    def groups(self) -> list[tuple[str, Ints]]:
        """With no ``experiment``, a ``run`` column or a label that was asked for tells the runs apart."""
        everything, names = np.arange(len(self.frame)), self.reserved_column("experiment")
        if names is None:
            naming = [key for key in self.labels if key.strip().lower() == "run"]
            naming = naming or [key for key in self.labels if key in self.asked]
            parts = [pd.Series(self.raw(self.labels[key])).ffill().map(_text) for key in naming]
            names = [" ".join(row) for row in zip(*parts, strict=True)]
            if len(set(names)) < 2:
                return [(self.name, everything)]
        if len(everything) == 0:
            return [(self.name, everything)]
        codes, distinct = pd.factorize(np.asarray(names))
        if codes.min() < 0:
            raise ValueError(
                f"Row {int(codes.argmin()) + 1} has nothing in its `experiment` column. Name the experiment "
                "on every row; `table['experiment'].ffill()` copies each name downwards."
            )
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return list(zip(map(_text, distinct), rows, strict=True))

    def labels_of(self, groups: list[tuple[str, Ints]]) -> list[dict[str, str]]:
        found: list[dict[str, str]] = [{} for _ in groups]
        for heading, position in self.labels.items():
            cells = self.raw(position)
            for own, (name, rows) in zip(found, groups, strict=True):
                texts = dict.fromkeys(_text(cell) for cell in cells[rows][~pd.isna(cells[rows])])
                first, *others = [text for text in texts if text] or [""]
                remark = heading not in self.asked and first and "" in texts and _text(cells[rows[0]]) == ""
                if others or remark:
                    raise ValueError(
                        f"Column {heading!r} of experiment {name} holds {first!r} and "
                        f"{(others or [''])[0]!r}, but a label is the same throughout a run and a "
                        "concentration is a number. Drop it, or if it names the runs, call it `experiment`."
                    )
                own.update({heading: first} if first else {})
        return found


def _is_text(cells: Any) -> bool:
    if cells.dtype.kind != "O" or str not in map(type, cells):
        return False
    return all(
        isinstance(cell, str)
        and not (_LIKE_A_NUMBER.fullmatch(cell) or UNDETECTED.fullmatch(cell) or UNDER.fullmatch(cell))
        for cell in set(cells[~pd.isna(cells)])
    )


def _text(label: object) -> str:
    # A table with mixed number types turns the label 1 into 1.0.
    return f"{label:.15g}" if isinstance(label, float) else str(label)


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


def _set_reactor(table: Table, columns: _Columns, units: dict[str, str]) -> None:
    def symbol(role: str) -> str | None:
        heading = columns.heading(role)
        _, unit = reactor_role(heading) or (role, None)
        return units.get(heading) or (unit.symbol if unit else None)

    if VOLUME in columns.reserved:
        table.volumes = columns.numbers(columns.reserved[VOLUME])
    if FLOW in columns.reserved:
        factor, note = flow_factor(symbol(FLOW), symbol(VOLUME), table.time_unit)
        table.flows = factor * columns.numbers(columns.reserved[FLOW])
        table.notes += [note] if note else []
    for prefix, amounts in (("dose", table.doses), ("feed", table.feeds)):
        for name in amounts:
            own, target = (parse_unit(units.get(key, "")) for key in (f"{prefix} {name}", name))
            if own and target and own.kind == target.kind:
                amounts[name] = amounts[name] * own.factor / target.factor if own != target else amounts[name]
            elif own and target:
                raise ValueError(
                    f"The {prefix} of {name!r} is in {own.symbol}, but {name!r} is in {target.symbol}. "
                    "Give both in one unit."
                )


def _set_limits(table: Table, entries: dict[str, Any]) -> None:
    """The limits that `read_experiments` left in ``attrs``, as its columns hold only numbers."""
    assert table.limits is not None
    for column, species in enumerate(table.species or ()):
        if species not in entries:
            continue
        times = table.times
        limits = None if times is None else place_limits(entries[species], times, table.values[:, column])
        if limits is None:
            table.notes.append(
                f"{species!r} or its times have changed since they were read, so its censored readings were "
                "taken as not measured. To keep them, write them into the cells, as in '<0.01'."
            )
        else:
            table.limits[:, column] = np.fmin(table.limits[:, column], limits)
