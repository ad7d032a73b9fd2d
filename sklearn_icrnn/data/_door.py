"""The door: every accepted form of input becomes validated `Experiments` here, once."""

from collections.abc import Mapping, Sequence, Sized
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ._experiments import Experiment, Experiments
from ._layout import Layout, Placement
from ._limits import MAX_CELLS, MAX_ROWS, MAX_RUNS, MAX_SPECIES
from ._tables import Table, table_from_array, table_from_frame
from ._times import times_of_runs

# A thermostat that is 2 K off either way changes a typical rate constant by about a tenth.
_MAX_TEMPERATURE_RANGE = 4.0
# Few reactions are followed below this, while most Celsius readings are.
_SUSPICIOUSLY_COLD = 150.0
_FORMS = "Give a list of trajectories (arrays of time points × species, or DataFrames), or one DataFrame."


def as_experiments(X: Any, times: Any = None, *, species: Sequence[str] | None = None) -> Experiments:
    """Validate measurements and copy them into the internal form.

    Parameters
    ----------
    X : list of trajectories, 3-D array, DataFrame or 2-D array
        A trajectory is time points × species. Array columns are named ``x0``, ``x1``...
    times : vector, list of vectors, or None
        Needed unless the trajectories are DataFrames with a ``time`` column or index.
    species : sequence of str, optional
        The species of the result, in order: they name an array's columns, and a DataFrame may hold no others.
    """
    if isinstance(X, Experiments) and times is None and species in (None, X.species):
        return X
    return unpack(X, times, species=species)[0]


def unpack(
    X: Any,
    times: Any = None,
    *,
    species: Sequence[str] | None = None,
    array_columns: Sequence[str] | None = None,
    grid: Floats | None = None,
) -> tuple[Experiments, Layout]:
    """`as_experiments`, with the layout that puts results back into the caller's form.

    ``array_columns`` names the columns of an array that holds only some of ``species``, and ``grid`` gives
    the times of trajectories that come without any.
    """
    sources, single = _sources(X)
    tables = _tables(sources, index_may_be_time=times is None)
    _name_array_columns(tables, species, array_columns)
    notes = [note for table in tables for note in table.notes]
    names = _all_species(tables, species, notes)
    n_runs = sum(len(table.groups) for table in tables)
    _check_size(n_runs, sum(len(table.values) for table in tables), len(names))
    vectors = times_of_runs(tables, times, grid)

    position = {name: index for index, name in enumerate(names)}
    runs: list[Experiment] = []
    placements = []
    for source, table in zip(sources, tables, strict=True):
        place = Placement(source, table.positions, [position[name] for name in table.species or ()], [])
        for name, rows in table.groups:
            rows, run_times = _in_time_order(table, name, rows, vectors[len(runs)], notes)
            values = np.full((len(rows), len(names)), np.nan)
            values[:, place.species] = table.values[rows]
            _check_finite(values, name, run_times, names)
            temperature = _temperature(table, name, rows, notes)
            runs.append(Experiment(name, run_times, values, temperature, _doses(table, name, rows, position)))
            place.rows.append(rows)
        placements.append(place)
    _check_temperatures(runs, notes)
    time_unit, unit = _units(tables, notes)
    experiments = Experiments(names, tuple(runs), time_unit, unit, tuple(dict.fromkeys(notes)))
    shared = all(vector is vectors[0] or np.array_equal(vector, vectors[0]) for vector in vectors)
    return experiments, Layout(X, single, placements, vectors[0] if shared else None)


def _sources(X: Any) -> tuple[list[Any], bool]:
    """The caller's tables, and whether ``X`` itself is the only one."""
    if isinstance(X, str | PathLike):
        raise ValueError(f"X is the text {str(X)!r:.80}. To fit a file, pass `read_experiments(path)`.")
    if isinstance(X, Mapping):
        raise ValueError(f"X is a mapping. {_FORMS} Try `list(X.values())` or `pandas.DataFrame(X)`.")
    if hasattr(X, "toarray"):
        raise ValueError(f"X is a sparse matrix, which is not supported. {_FORMS}")
    if isinstance(X, pd.DataFrame) or (isinstance(X, np.ndarray) and X.ndim == 2):
        return [X], True
    if not np.iterable(X):
        raise ValueError(f"X is {X!r:.40}, which holds no experiments. {_FORMS}")
    if isinstance(X, Sized):
        _check_size(len(X), 0, 0)
    sources = list(X)
    if not sources:
        raise ValueError(f"X holds no experiments. {_FORMS}")
    return sources, False


def _tables(sources: list[Any], index_may_be_time: bool) -> list[Table]:
    # Shapes are known without a copy, so that oversized input is refused before any is made.
    shapes = [source.shape for source in sources if getattr(source, "ndim", 0) == 2]
    widest = max((shape[1] for shape in shapes), default=0)
    _check_size(len(sources), sum(shape[0] for shape in shapes), min(widest, (widest - 3) // 2))
    are_frames = [isinstance(source, pd.DataFrame) for source in sources]
    if any(are_frames) and not all(are_frames):
        raise ValueError("X mixes DataFrames with arrays, whose columns have no names. Use one kind for all.")
    tables = [
        table_from_frame(source, str(number), index_may_be_time)
        if is_frame
        else table_from_array(source, str(number))
        for number, (source, is_frame) in enumerate(zip(sources, are_frames, strict=True), start=1)
    ]
    for table in tables:
        if table.values.size == 0:
            lacking = "rows" if len(table.values) == 0 else "column of concentrations"
            raise ValueError(f"Experiment {table.groups[0][0]} has no {lacking}. Fill it or leave it out.")
    return tables


def _check_size(n_runs: int, n_rows: int, n_species: int) -> None:
    for count, limit, what, remedy in (
        (n_runs, MAX_RUNS, "experiments", "Fit a sample of them."),
        (n_rows, MAX_ROWS, "rows", "Average neighbouring rows."),
        (n_species, MAX_SPECIES, "species", "Check that rows are time points and columns are species."),
        (n_rows * n_species, MAX_CELLS, "values", "Average neighbouring rows."),
    ):
        if count > limit:
            raise ValueError(f"X has more {what} than the limit of {limit:,}. {remedy}")


def _name_array_columns(
    tables: list[Table], species: Sequence[str] | None, array_columns: Sequence[str] | None
) -> None:
    if tables[0].species is not None:
        return
    width = tables[0].values.shape[1]
    choices = [names for names in (array_columns, species) if names is not None]
    choices = choices or [[f"x{column}" for column in range(width)]]
    names = tuple(next((names for names in choices if len(names) == width), choices[0]))
    for table in tables:
        if table.values.shape[1] != len(names):
            raise ValueError(
                f"Experiment {table.groups[0][0]} has {table.values.shape[1]} columns but {len(names)} "
                f"species are expected ({_listed(names)}). Give one row per time point and one column per "
                "species, with NaN for what was not measured."
            )
        table.species = names


def _all_species(tables: list[Table], species: Sequence[str] | None, notes: list[str]) -> tuple[str, ...]:
    columns = dict.fromkeys(name for table in tables for name in table.species or ())
    found = columns | dict.fromkeys(name for table in tables for name in table.doses)
    if species is not None:
        if unknown := [name for name in found if name not in species]:
            raise ValueError(
                f"Unknown species {_listed(unknown)}: the model's species are {_listed(species)}. "
                "Rename those columns or drop them."
            )
        return tuple(species)
    if partial := [name for name in columns if any(name not in (table.species or ()) for table in tables)]:
        notes.append(f"Some experiments have no column for {_listed(partial)}: taken as not measured there.")
    if dosed := [name for name in found if name not in columns]:
        notes.append(f"Dosed, but with no column of its own, and so taken as not measured: {_listed(dosed)}.")
    return tuple(found)


def _in_time_order(
    table: Table, name: str, rows: Ints, times: Floats, notes: list[str]
) -> tuple[Ints, Floats]:
    timed = np.isfinite(times)
    if not timed.all():
        empty = np.isnan(times) & np.isnan(table.values[rows]).all(axis=1)
        for dose in table.doses.values():
            empty &= np.nan_to_num(dose[rows]) == 0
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


def _temperature(table: Table, name: str, rows: Ints, notes: list[str]) -> float | None:
    if table.temperatures is None:
        return None
    readings = table.temperatures[rows]
    readings = readings[~np.isnan(readings)]
    if len(readings) == 0:
        return None
    low, high = float(readings.min()), float(readings.max())
    if low <= 0 or np.isinf(high):
        raise ValueError(
            f"Experiment {name} has the temperature {low if low <= 0 else high:g}, but temperatures are in "
            "kelvin, finite and above zero. Add 273.15 to degrees Celsius."
        )
    if high - low > _MAX_TEMPERATURE_RANGE:
        raise ValueError(
            f"The temperature of experiment {name} goes from {low:g} to {high:g} K, but a run must be at one "
            f"temperature, to within {_MAX_TEMPERATURE_RANGE:g} K: ramps are not supported. Keep the steady "
            "part, or if these are several runs, tell them apart with an `experiment` column."
        )
    if high == low:
        return low
    mean = float(readings.mean())
    notes.append(f"Experiment {name}: temperatures from {low:g} to {high:g} K were averaged to {mean:.2f} K.")
    return mean


def _check_temperatures(runs: list[Experiment], notes: list[str]) -> None:
    known = [run.temperature for run in runs if run.temperature is not None]
    if known and len(known) < len(runs):
        lacking = next(run.name for run in runs if run.temperature is None)
        raise ValueError(
            f"Experiment {lacking} has no temperature, though others have. Give one for all runs or none."
        )
    if known and max(known) < _SUSPICIOUSLY_COLD:
        notes.append(f"Temperatures up to {max(known):g} were taken as kelvin; add 273.15 if they are in °C.")


def _doses(table: Table, name: str, rows: Ints, position: dict[str, int]) -> Floats | None:
    if not table.doses:
        return None
    doses = np.zeros((len(rows), len(position)))
    for dosed, column in table.doses.items():
        amounts = np.where(np.isnan(column[rows]), 0.0, column[rows])
        if not np.isfinite(amounts).all() or (amounts < 0).any():
            raise ValueError(
                f"Experiment {name} has a negative or infinite dose of {dosed!r}. A dose is the rise in "
                "concentration made just after its row was read; leave other cells empty."
            )
        doses[:, position[dosed]] = amounts
    return doses if doses.any() else None


def _units(tables: list[Table], notes: list[str]) -> tuple[str | None, str | None]:
    """The units of time and of concentration, where the tables state them."""
    units: dict[str, str] = {}
    for table in tables:
        for column, unit in {**table.units, "time": table.time_unit}.items():
            if unit and units.setdefault(column, unit) != unit:
                raise ValueError(
                    f"Experiment {table.groups[0][0]} gives {column!r} in {unit}, but an earlier one in "
                    f"{units[column]}. Convert them to one unit, or read all files in one `read_experiments`."
                )
    time_unit = units.pop("time", None)
    distinct = list(dict.fromkeys(units.values()))
    if len(distinct) > 1:
        notes.append(
            f"Species are in different units ({', '.join(distinct)}); the numbers were used as given."
        )
    return time_unit, distinct[0] if len(distinct) == 1 else None


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
