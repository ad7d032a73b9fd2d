"""From files to one DataFrame for each experiment."""

import os
from collections.abc import Iterable

import pandas as pd

from .._limits import MAX_CELLS, MAX_ROWS, MAX_RUNS, MAX_SPECIES
from ._file import read_file
from ._options import Options
from .grid._sheet import clean, listed
from .runs._harmonising import convert_units, match_spellings, name_runs
from .runs._run import TEMPERATURE, Run, as_frame
from .runs._temperatures import add_stated_temperatures

PathName = str | os.PathLike[str]
Choice = str | int

# Every run carries the notes on its file. Past this many in all, only the first run of a sheet does.
_MAX_REPEATED_NOTES = 100_000


def read_experiments(
    paths: PathName | Iterable[PathName],
    *,
    time: Choice | None = None,
    experiment: Choice | None = None,
    species: Choice | Iterable[Choice] | None = None,
    sheet: Choice | Iterable[Choice] | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    time_format: str | None = None,
    temperature_unit: str | None = None,
) -> list[pd.DataFrame]:
    """Read measurements from CSV, TSV or TXT files and from workbooks (.xlsx, .xlsm, .xls, .ods).

    The layout, encoding, separator, decimal mark and units are found from the file. The options are for
    what a file leaves open; an error or a note names the one that is needed. Rows, columns and sheets
    count from 1.

    Parameters
    ----------
    paths : path or iterable of paths
        One file or several.
    time : str or int, optional
        The column of times.
    experiment : str or int, optional
        The column that names the runs, or ``"none"`` to read each table as one run.
    species : list of str or int, optional
        The species to read; others are skipped. For a file with no header, the names of its columns.
    sheet : str or int, or a list of them, optional
        The sheets to read. By default, every visible sheet with a table over time.
    header : int, optional
        The row that names the columns, or 0 if there is none.
    separator : str, optional
        The character between cells, or ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark of numbers stored as text.
    encoding : str, optional
        The encoding of text files, such as ``"cp1251"``.
    time_format : {"day-first", "month-first", "h:mm", "mm:ss"}, optional
        How to read ``01/02/2024`` or ``1:30``.
    temperature_unit : {"C", "K", "F"}, optional
        The unit of a temperature column that states none.

    Returns
    -------
    list of DataFrame
        One for each experiment, in order of time, all with the same columns: ``time``, the species, any doses
        and any ``temperature``, in kelvin. NaN is "not measured". ``attrs`` holds the ``name``, the ``units``
        by column, and ``notes`` on what was skipped or assumed.

    Raises
    ------
    ValueError
        If a file is ambiguous, damaged or past a limit of size.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.csv")
    ...     _ = path.write_text("Zeit / min;[A] (mM)\\n0;1,5\\n10;0,75\\n")
    ...     (run,) = read_experiments(path)
    >>> run["A"].tolist(), run.attrs["units"]
    ([1.5, 0.75], {'time': 'min', 'A': 'mM'})
    """
    options = Options(
        time,
        experiment,
        _several(species),
        _several(sheet),
        header,
        separator,
        decimal,
        encoding,
        time_format,
        temperature_unit,
    )
    return read_files(paths, options)


def _several(choices: Choice | Iterable[Choice] | None) -> tuple[Choice, ...]:
    return () if choices is None else (choices,) if isinstance(choices, str | int) else tuple(choices)


def read_files(paths: PathName | Iterable[PathName], options: Options) -> list[pd.DataFrame]:
    """`read_experiments` with its options gathered."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    names = [] if hasattr(given, "read") or not isinstance(given, Iterable) else list(given)
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise ValueError("Give the path of a CSV file or a workbook, or a list of such paths.")
    files: list[tuple[str, list[Run]]] = []
    runs: list[Run] = []
    notes: list[str] = []
    rows = 0
    for path in (os.fspath(name) for name in names):
        own, skipped = read_file(path, options)
        files.append((path, own))
        runs += own
        notes += skipped
        rows += sum(max(len(series.times) for series in run.series) for run in own)
        for count, limit, what in ((rows, MAX_ROWS, "rows"), (len(runs), MAX_RUNS, "runs")):
            if count > limit:
                raise ValueError(
                    f"With {path} there are {count:,} {what}; the limit is {limit:,}. Keep fewer."
                )
    name_runs(files)
    add_stated_temperatures(runs)
    notes += match_spellings(runs)
    columns = _columns(runs, rows, options, notes)
    units, conversions = convert_units(runs)
    notes += conversions
    frames = []
    seen: set[int] = set()
    for run in runs:
        frame = as_frame(run, columns)
        repeat = len(runs) * (len(run.sheet.notes) + len(notes)) <= _MAX_REPEATED_NOTES
        shared = (run.sheet.notes if repeat or id(run.sheet) not in seen else []) + (
            notes if repeat or not seen else []
        )
        seen.add(id(run.sheet))
        frame.attrs = {
            "name": run.name,
            "units": dict(units),
            "notes": list(dict.fromkeys(shared + run.notes)),
        }
        frames.append(frame)
    return frames


def _columns(runs: list[Run], rows: int, options: Options, notes: list[str]) -> list[str]:
    names = list(dict.fromkeys(series.name for run in runs for series in run.series))
    doses = [name for name in names if name.startswith("dose ")]
    species = [name for name in names if name != TEMPERATURE and name not in doses]
    place = runs[0].sheet.place
    if options.species:
        picked = {series.name for run in runs for series in run.series if series.picked}
        wanted = {clean(str(name)) for name in options.species}
        kept = [name for name in species if name in picked or name in wanted]
        if len(kept) < len(wanted):
            raise ValueError(
                f"{place}: not all of {options.spell('species', list(options.species))} were found; "
                f"there are only {listed(species)}."
            )
        if left := [name for name in species if name not in kept]:
            notes.append(f"Skipped {listed(left)} (not among the species asked for).")
        species, doses = kept, [name for name in doses if name.removeprefix("dose ") in kept]
        for run in runs:
            run.series = [series for series in run.series if series.name in (*species, *doses, TEMPERATURE)]
        runs[:] = [run for run in runs if run.species]
    if len(species) > MAX_SPECIES:
        raise ValueError(
            f"{place}: there are {len(species):,} species; the limit is {MAX_SPECIES}. "
            f"Choose some, as in {options.spell('species', species[:2])}."
        )
    if rows * len(species) > MAX_CELLS:
        raise ValueError(
            f"{place}: there are {rows * len(species):,} values; the limit is {MAX_CELLS:,}. Keep fewer."
        )
    if reserved := [name for name in species if name.lower() in ("time", "experiment")]:
        raise ValueError(f"{place}: a species cannot be called {listed(reserved)}. Rename it.")
    return [*species, *doses, *([TEMPERATURE] if TEMPERATURE in names else [])]
