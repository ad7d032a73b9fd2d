"""One run of a table, checked and put in order of time."""

import numpy as np

from .._typing import Floats, Ints
from ._experiments import Experiment, Flow
from ._protocol import make_flow, make_ramp
from ._tables import Table
from ._units import SURELY_CELSIUS


def make_run(
    table: Table, number: int, times: Floats, species: tuple[str, ...], factors: Floats, notes: list[str]
) -> tuple[Experiment, Ints]:
    """The run, with each species multiplied by its factor, and the table's rows that it was made from."""
    name, rows = table.groups[number]
    rows, times = _in_time_order(table, name, rows, times, notes)

    def by_species(names: tuple[str, ...], columns: Floats) -> Floats:
        wide = np.full((len(rows), len(species)), np.nan)
        wide[:, [species.index(own) for own in names]] = columns
        return wide * factors

    def added(amounts: dict[str, Floats]) -> Floats:
        return by_species(tuple(amounts), np.column_stack([column[rows] for column in amounts.values()]))

    values = by_species(table.species or (), table.values[rows])
    _check_finite(values, name, times, species)
    limits = None
    if table.limits is not None and not np.isnan(table.limits[rows]).all():
        limits = by_species(table.species or (), table.limits[rows])
    temperature, ramp = _temperature(table, name, rows, times, notes)
    doses = _doses(added(table.doses), name, species) if table.doses else None
    flow = _flow(table, name, rows, times, added(table.feeds), notes) if table.feeds else None
    return Experiment(name, times, values, temperature, doses, limits, ramp, flow, table.labels[number]), rows


def _in_time_order(
    table: Table, name: str, rows: Ints, times: Floats, notes: list[str]
) -> tuple[Ints, Floats]:
    timed = np.isfinite(times)
    if not timed.all():
        empty = np.isnan(times) & np.isnan(table.values[rows]).all(axis=1)
        if table.limits is not None:
            empty &= np.isnan(table.limits[rows]).all(axis=1)
        for column in (*table.doses.values(), table.volumes):
            empty &= column is None or np.nan_to_num(column[rows]) == 0
        if not (timed | empty).all() or not timed.any():
            row = int(np.argmin(timed | empty))
            raise ValueError(
                f"Row {rows[row] + 1} of experiment {name} has the time {times[row]}. "
                "Every row needs a finite time: fill it in or drop the row."
            )
        notes.append(f"Experiment {name}: {int(empty.sum())} empty rows were skipped.")
        rows, times = rows[timed], times[timed]
    order = np.argsort(times, kind="stable")
    return rows[order], times[order]


def _check_finite(values: Floats, name: str, times: Floats, species: tuple[str, ...]) -> None:
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"Experiment {name} has an infinite value of {species[column]!r} at time {times[row]:g}. "
            "Correct it, or write NaN for a value that was not measured."
        )


def _temperature(
    table: Table, name: str, rows: Ints, times: Floats, notes: list[str]
) -> tuple[float | None, Floats | None]:
    if table.temperatures is None:
        return None, None
    readings = table.temperatures[rows]
    mean, ramp = make_ramp(times, readings, name)
    if mean is not None and np.nanmin(readings) < np.nanmax(readings):
        zero, unit = (273.15, "°C") if table.celsius else (0.0, "K")
        how = (
            f"averaged to {mean - zero:.2f} {unit}" if ramp is None else "read as a ramp, linear between rows"
        )
        notes.append(
            f"Experiment {name}: temperatures from {np.nanmin(readings) - zero:g} to "
            f"{np.nanmax(readings) - zero:g} {unit} were {how}."
        )
    return mean, ramp


def check_temperatures(runs: list[Experiment], notes: list[str]) -> None:
    known = [run.temperature for run in runs if run.temperature is not None]
    if known and len(known) < len(runs):
        lacking = next(run.name for run in runs if run.temperature is None)
        raise ValueError(
            f"Experiment {lacking} has no temperature, though others have. Give one for all runs or none."
        )
    if known and max(known) < SURELY_CELSIUS:
        notes.append(f"Temperatures up to {max(known):g} were taken as kelvin; add 273.15 if they are in °C.")


def _doses(amounts: Floats, name: str, species: tuple[str, ...]) -> Floats | None:
    doses = np.where(np.isnan(amounts), 0.0, amounts)
    for column in np.flatnonzero((np.isinf(doses) | (doses < 0)).any(axis=0)):
        raise ValueError(
            f"Experiment {name} has a negative or infinite dose of {species[column]!r}. A dose is the rise "
            "in concentration made just after its row was read; leave other cells empty."
        )
    return doses if doses.any() else None


def _flow(table: Table, name: str, rows: Ints, times: Floats, feed: Floats, notes: list[str]) -> Flow | None:
    volumes, flows = (None if column is None else column[rows] for column in (table.volumes, table.flows))
    flow = make_flow(times, volumes, flows, feed, name)
    if flow is None:
        if (feed > 0).any():
            notes.append(
                f"Experiment {name} has a feed, but no flow and no rise in volume: nothing flows in."
            )
    elif flows is None or np.isnan(flows).all():
        notes.append("The rise in volume was read as the inflow of the feed.")
    elif (flow.inflow > flows).any():
        notes.append(
            f"Experiment {name}: the volume rises faster than the flow; the rest was read as solvent."
        )
    elif (flow.volume == flow.volume[0]).all():
        notes.append("The volume is constant, so as much flows out as flows in.")
    return flow
