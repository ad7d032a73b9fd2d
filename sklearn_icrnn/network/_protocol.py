"""Doses, feeds and ramps, checked and brought into one form."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._typing import Floats
from ..model import Protocol
from ._checks import as_numbers, as_times, check_known


def as_protocol(
    species: Sequence[str],
    times: Any,
    doses: Any = None,
    feed: Any = None,
    volume: Any = None,
    flow: Any = None,
    temperature: Any = None,
) -> Protocol | None:
    """The protocol that the keywords of `simulate` describe, or None for a closed batch."""
    if all(option is None for option in (doses, feed, volume, flow, temperature)):
        return None
    if times is None:
        raise ValueError("Doses, feeds and a changing temperature need the `times` at which they are given.")
    times = as_times(times)
    added, fed = (
        _by_species(doses, "doses", species, len(times)),
        _by_species(feed, "feed", species, len(times)),
    )
    kelvin = () if temperature is None else _series(temperature, "temperature", len(times))
    if min(kelvin, default=1) <= 0:
        raise ValueError("`temperature` must be above zero. Give it in kelvin (°C + 273.15).")
    volumes: tuple[float, ...] = ()
    inflow: tuple[float, ...] = ()
    if volume is not None:
        volumes = _series(volume, "volume", len(times))
        if min(volumes) <= 0:
            raise ValueError(f"`volume` is {min(volumes):g} but must be above zero.")
        inflow = _rise(times, np.array(volumes)) if flow is None else _series(flow, "flow", len(times))
        if min(inflow) < 0 or any(min(column) < 0 for column in fed.values()):
            raise ValueError("`flow` and `feed` are what flows in, and cannot be negative.")
        if fed and flow is None and not any(inflow):
            raise ValueError(
                "Nothing flows in, so `feed` has no effect. Give `flow`, or a `volume` that rises."
            )
    elif feed is not None or flow is not None:
        raise ValueError("`feed` and `flow` need the reactor's `volume`: one value, or one per time.")
    if not (added or volumes or kelvin):
        return None
    return Protocol(tuple(times.tolist()), added, fed, volumes, inflow, kelvin)


def condensed(protocol: Protocol | None) -> Protocol | None:
    """With its clock starting at zero, only the rows that matter, and the doses of one time added up."""
    if protocol is None:
        return None
    times, rows = protocol.times, protocol.turning_rows()
    first = {times[row]: row for row in reversed(rows)}
    last = {times[row]: row for row in rows}
    lines = [series for series in (protocol.volume, protocol.temperature) if series]
    jumps = [row for time, row in first.items() if any(series[row] != series[last[time]] for series in lines)]
    kept = sorted({*jumps, *last.values()})

    def pick(series: Sequence[float]) -> tuple[float, ...]:
        return tuple(series[row] for row in kept) if series else ()

    return Protocol(
        tuple(times[row] - times[0] for row in kept),
        {
            name: tuple(sum(column[first[times[row]] : row + 1]) * (row == last[times[row]]) for row in kept)
            for name, column in protocol.doses.items()
        },
        {name: pick(column) for name, column in protocol.feed.items()},
        *map(pick, (protocol.volume, protocol.flow, protocol.temperature)),
    )


def protocol_of_run(run: Any, columns: Sequence[str], species: Sequence[str]) -> Protocol | None:
    """That of a `data.Experiment`, whose tables have these `columns`."""

    def named(table: Floats | None) -> dict[str, Floats] | None:
        return None if table is None else {columns[at]: x for at, x in enumerate(table.T) if x.any()}

    flow = (
        {"feed": named(run.flow.feed), "volume": run.flow.volume, "flow": run.flow.inflow} if run.flow else {}
    )
    return condensed(as_protocol(species, run.times, named(run.doses), temperature=run.ramp, **flow))


def protocol_of_rows(
    rows: Sequence[tuple[float, Mapping[tuple[str, str], float]]], species: Sequence[str]
) -> Protocol | None:
    """That of a text's `at` lines."""
    options: dict[str, Any] = {}
    for what, name in dict.fromkeys(key for _, entries in rows for key in entries):
        if what != "dose" and any((what, name) not in entries for _, entries in rows):
            raise ValueError(f"Some `at` lines give no {f'{what} {name}'.strip()}. Give it on each.")
        column = [entries.get((what, name), 0.0) for _, entries in rows]
        if name:
            options.setdefault("doses" if what == "dose" else what, {})[name] = column
        else:
            options[what] = column
    return condensed(as_protocol(species, [time for time, _ in rows], **options))


def _rise(times: Floats, volumes: Floats) -> tuple[float, ...]:
    spans, rises = np.diff(times), np.diff(volumes).clip(0)
    if rises[spans == 0].any():
        raise ValueError("`volume` jumps at a repeated time. Let it rise over a short time, or give `doses`.")
    return (*np.divide(rises, spans, out=np.zeros_like(rises), where=spans > 0).tolist(), 0.0)


def _series(value: Any, name: str, length: int) -> tuple[float, ...]:
    layout = "one value, or one per time"
    array = as_numbers(value, name, None, layout)
    return tuple(
        as_numbers(array if array.ndim else np.full(length, array), name, (length,), layout).tolist()
    )


def _by_species(value: Any, name: str, species: Sequence[str], length: int) -> dict[str, tuple[float, ...]]:
    if value is None:
        return {}
    layout = "one row per time and one column per species"
    is_table = hasattr(value, "columns") and not set(value.columns) <= set(species)
    if hasattr(value, "keys") and not is_table and (name == "feed" or isinstance(value, Mapping)):
        given = dict(value)
        check_known(given, species, f"`{name}`")
        if name == "doses" and not all(np.ndim(column) for column in given.values()):
            raise ValueError("`doses` needs one value per time for each species, zero where none is added.")
        columns = {each: _series(given[each], name, length) for each in species if each in given}
    else:
        table = as_numbers(value, name, None, layout)
        if name == "feed" and table.shape == (len(species),):
            table = np.tile(table, (length, 1))
        table = as_numbers(table, name, (length, len(species)), layout)
        columns = dict(zip(species, map(tuple, table.T.tolist()), strict=True))
    return {each: column for each, column in columns.items() if any(column)}
