"""From several files to runs that agree in their names, columns and units."""

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from .._limits import MAX_CELLS, MAX_ROWS, MAX_RUNS, MAX_SPECIES
from ._file import read_file
from ._options import Options
from .grid._sheet import ReadColumn, Sheet, clean, listed
from .runs._account import summary_of
from .runs._harmonising import convert_units, match_spellings, name_runs
from .runs._protocols import convert_reactor, fill_limits
from .runs._run import TEMPERATURE, Run, as_frame, limits_of
from .runs._temperatures import add_stated_temperatures

PathName = str | os.PathLike[str]

# Every run carries the notes on its file. Past this many in all, only the first run of a sheet does.
_MAX_REPEATED_NOTES = 100_000


class Study(NamedTuple):
    """What `read_experiments` returns, and how each column of each table was understood."""

    frames: list[pd.DataFrame]
    columns: list[ReadColumn]


def read_study(paths: PathName | Iterable[PathName], options: Options) -> Study:
    """`read_experiments` with its options gathered. A mapping of names to bytes opens no file."""
    runs, notes, rows = _read_runs(paths, options)
    sheets = list({id(run.sheet): run.sheet for run in runs}.values())
    read = [column for run in runs for sheet in run.joined for column in sheet.columns]
    read = list(dict.fromkeys([column for sheet in sheets for column in sheet.columns] + read))
    _check_named(sheets + [sheet for run in runs for sheet in run.joined], read, options)
    add_stated_temperatures(runs)
    runs = _pick(runs, options, notes)
    notes += match_spellings(runs)
    species = _species(runs, rows, options, notes)
    units, conversions = convert_units(runs)
    notes += conversions + convert_reactor(runs, units) + fill_limits(runs, options) + [summary_of(read)]
    others = dict.fromkeys(series.name for run in runs for series in run.series if not series.is_species)
    columns = [*species, *sorted(others, key=lambda name: (name == TEMPERATURE, name[:4]))]
    celsius = any(run.sheet.celsius for run in runs)
    frames = []
    seen: set[int] = set()
    for run in runs:
        frame = as_frame(run, columns)
        repeat = len(runs) * (len(run.sheet.notes) + len(notes)) <= _MAX_REPEATED_NOTES
        own = (run.sheet.notes if repeat or id(run.sheet) not in seen else []) + run.notes
        frame.attrs = {
            "name": run.name,
            "units": dict(units),
            "notes": list(dict.fromkeys(own + (notes if repeat or not seen else []))),
            "labels": run.labels,
            "limits": limits_of(run, frame),
            "celsius": celsius,
        }
        seen.add(id(run.sheet))
        frames.append(frame)
    return Study(frames, read)


def _read_runs(paths: PathName | Iterable[PathName], options: Options) -> tuple[list[Run], list[str], int]:
    """The named runs of all files, notes on the sheets that were skipped, and the number of rows."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    names = [] if hasattr(given, "read") or not isinstance(given, Iterable) else list(given)
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise ValueError("Give the path of a CSV file or a workbook, or a list of such paths.")
    files: list[tuple[str, list[Run]]] = []
    runs: list[Run] = []
    notes: list[str] = []
    rows = 0
    for path in (os.fspath(name) for name in names):
        own, skipped = read_file(path, options, paths[path] if isinstance(paths, Mapping) else None)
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
    return runs, notes, rows


def _check_named(sheets: list[Sheet], columns: list[ReadColumn], options: Options) -> None:
    """A column that an option names must be in some table, though not in all."""
    found = {wish for sheet in sheets for wish in sheet.found}
    wishes: list[tuple[str, str | int, object]] = [("labels", wanted, [wanted]) for wanted in options.labels]
    wishes += [("roles", wanted, {wanted: role}) for wanted, role in options.roles.items() if role != "time"]
    wishes += [("units", wanted, {wanted: unit}) for wanted, unit in options.units.items()]
    for option, wanted, value in wishes:
        if (option, wanted) not in found:
            raise ValueError(
                f"{sheets[0].place} has no column for {options.spell(option, value)}. "
                f"Its columns are {listed(column.heading for column in columns)}."
            )


def _pick(runs: list[Run], options: Options, notes: list[str]) -> list[Run]:
    """The runs asked for: by name, or by number if no run has that name."""
    if not options.runs:
        return runs
    positions = {run.name: position for position, run in enumerate(runs)}
    numbered = any(name.isdecimal() for name in positions)
    chosen = set()
    for wanted in (clean(str(wanted)) for wanted in options.runs):
        names = [wanted] if wanted in positions else [part.strip() for part in wanted.split(",")]
        for name in names:
            counted = name.isdecimal() and not numbered and 1 <= int(name) <= len(runs)
            if name not in positions and not counted:
                raise ValueError(
                    f"There is no run for {options.spell('runs', [name])}. The runs are {listed(positions)}."
                )
            chosen.add(positions[name] if name in positions else int(name) - 1)
    if left := [run.name for position, run in enumerate(runs) if position not in chosen]:
        notes.append(f"Left out {listed(left)} (not among the runs asked for).")
    return [runs[position] for position in sorted(chosen)]


def _species(runs: list[Run], rows: int, options: Options, notes: list[str]) -> list[str]:
    """The species in order. Those not asked for are taken out of the runs, with their doses and feeds."""
    species = list(dict.fromkeys(series.name for run in runs for series in run.series if series.is_species))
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
        species = kept
        for run in runs:
            run.series = [s for s in run.series if s.subject in kept or s.reactor or s.name == TEMPERATURE]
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
    return species
