"""Every accepted form of input becomes validated `Experiments` here, once."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ._calibration import calibrate
from ._experiments import Experiment, Experiments
from ._frames import table_from_frame
from ._layout import Layout, Placement
from ._limits import MAX_CELLS, MAX_ROWS, MAX_RUNS, MAX_SPECIES
from ._runs import check_temperatures, make_run
from ._tables import Table, table_from_array
from ._times import is_one_vector, times_of_runs

# Its readings, its dose, its feed, and a share of the times, labels and other columns.
_COLUMNS_A_SPECIES = 4
_FORMS = "Give a list of trajectories (arrays of time points × species, or DataFrames), or one DataFrame."


def as_experiments(
    X: Any, times: Any = None, *, species: Sequence[str] | None = None, labels: Collection[str] = ()
) -> Experiments:
    """Validate measurements and copy them into the internal form.

    Parameters
    ----------
    X : list of trajectories, 3-D array, DataFrame or 2-D array
        A trajectory is time points × species. Array columns are named ``x0``, ``x1``...
    times : vector, list of vectors, or None
        Needed unless the trajectories are DataFrames with a ``time`` column or index.
    species : sequence of str, optional
        The species of the result, in order: they name an array's columns, and a DataFrame may hold no others.
    labels : collection of str, optional
        Columns that label the runs even if they hold numbers. A name that is no column is passed over.
    """
    if isinstance(X, Experiments) and times is None and species in (None, X.species):
        return X
    return unpack(X, times, species=species, labels=labels)[0]


def unpack(
    X: Any,
    times: Any = None,
    *,
    species: Sequence[str] | None = None,
    array_columns: Sequence[str] | None = None,
    grid: Floats | None = None,
    labels: Collection[str] = (),
) -> tuple[Experiments, Layout]:
    """`as_experiments`, with the layout that puts results back into the caller's form.

    ``array_columns`` names the columns of an array that holds only some of ``species``, and ``grid`` gives
    the times of trajectories that come without any.
    """
    sources, single = _sources(X)
    tables = _tables(sources, times is None, [labels] if isinstance(labels, str) else labels)
    _name_array_columns(tables, species, array_columns)
    notes = [note for table in tables for note in table.notes]
    names = _all_species(tables, species, notes)
    n_runs = sum(len(table.groups) for table in tables)
    _check_size(n_runs, sum(len(table.values) for table in tables), len(names))
    times = list(times) if isinstance(times, Iterator) else times
    vectors = times_of_runs(tables, times, grid)

    time_unit, units = _units(tables)
    measured = {name for table in tables for name in table.species or ()}
    unit, uncalibrated, converted = calibrate(tuple(name for name in names if name in measured), units)
    notes += [f"{name!r} was converted from {units[name]} to {unit}." for name in converted]
    if uncalibrated:
        notes.append(
            f"The response of {_listed(uncalibrated)} is taken as unknown: "
            f"{', '.join(dict.fromkeys(units[name] for name in uncalibrated))} does not say how much "
            "there is beside the other species."
        )
    factors = np.array([converted.get(name, 1.0) for name in names])
    runs: list[Experiment] = []
    placements = []
    for source, table in zip(sources, tables, strict=True):
        place = Placement(source, table.positions, [names.index(name) for name in table.species or ()], [])
        for number in range(len(table.groups)):
            run, rows = make_run(table, number, vectors[len(runs)], names, factors, notes)
            runs.append(run)
            place.rows.append(rows)
        placements.append(place)
    check_temperatures(runs, notes)
    if censored := sum(int(np.isfinite(run.limits).sum()) for run in runs if run.limits is not None):
        notes.append(f"Censored readings, known only to lie under a limit: {censored}.")
    experiments = Experiments(
        names,
        tuple(runs),
        time_unit,
        unit,
        tuple(dict.fromkeys(notes)),
        units | dict.fromkeys(converted, unit or ""),
        uncalibrated,
        any(table.celsius for table in tables),
    )
    shared = all(vector is vectors[0] or np.array_equal(vector, vectors[0]) for vector in vectors)
    stated = times is not None and is_one_vector(times)
    borrowed = times is None and all(table.times is None for table in tables)
    return experiments, Layout(
        X, single, placements, vectors[0] if shared else None, factors, stated, borrowed
    )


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


def _tables(sources: list[Any], index_may_be_time: bool, labels: Collection[str]) -> list[Table]:
    # Shapes are known without a copy, so that oversized input is refused before any is made.
    shapes = [source.shape for source in sources if getattr(source, "ndim", 0) == 2]
    widest = max((shape[1] for shape in shapes), default=0)
    _check_size(len(sources), sum(shape[0] for shape in shapes), widest // _COLUMNS_A_SPECIES)
    are_frames = [isinstance(source, pd.DataFrame) for source in sources]
    if any(are_frames) and not all(are_frames):
        raise ValueError("X mixes DataFrames with arrays, whose columns have no names. Use one kind for all.")
    tables = [
        table_from_frame(source, str(number), index_may_be_time, labels)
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
    found = columns | dict.fromkeys(name for table in tables for name in (*table.doses, *table.feeds))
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
        notes.append(f"Added, but with no column of its own, and so taken as not measured: {_listed(dosed)}.")
    return tuple(found)


def _units(tables: list[Table]) -> tuple[str | None, dict[str, str]]:
    """The units of time and of each species, where the tables state them."""
    units: dict[str, str] = {}
    for table in tables:
        for column, unit in {**table.units, "time": table.time_unit}.items():
            if unit and units.setdefault(column, unit) != unit:
                raise ValueError(
                    f"Experiment {table.groups[0][0]} gives {column!r} in {unit}, but an earlier one in "
                    f"{units[column]}. Convert them to one unit, or read all files in one `read_experiments`."
                )
    return units.pop("time", None), units


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
