"""Making runs from several tables, sheets and files agree in their names and units."""

from collections import Counter
from pathlib import PurePath

import numpy as np

from ...._typing import Floats
from ..._folding import fold
from ..._units import Unit
from ..cells import _vocabulary as words
from ..grid._sheet import listed, quoted
from ._run import TEMPERATURE, Run


def join_parts(runs: list[Run]) -> list[Run]:
    """Join a file's parts of one run: other species on another grid, or more rows after a page break."""
    sheets = {run.sheet.place for run in runs}
    joined: list[Run] = []
    latest: dict[tuple[str, str], Run] = {}
    for run in runs:
        name = fold(run.sheet.name)
        by_sheet = (
            len(sheets) > 1
            and run.label
            and not (words.NUMBERED_RUN.fullmatch(name) or words.DEFAULT_SHEET.fullmatch(name))
        )
        for series in run.series:
            series.name = series.name or (run.sheet.name if by_sheet else "concentration")
        key = (run.label, "" if run.label else run.sheet.place)
        earlier = latest.get(key)
        titled = earlier is not None and run.titles is not earlier.titles and bool(run.titles)
        is_new = titled and bool(words.NUMBERED_RUN.fullmatch(fold(run.titles[-1])))
        if (
            earlier
            and not is_new
            and (not earlier.species & run.species or (not titled and _continues(earlier, run)))
        ):
            earlier.series += run.series
            earlier.labels = run.labels | earlier.labels
            which = f" of {quoted(run.label)}" if run.label else ""
            run.sheet.note(
                f"{listed(sorted(run.species))} were joined to the earlier readings{which}, as one run."
            )
            if run.sheet is not earlier.sheet:
                earlier.notes += run.sheet.notes
                earlier.joined.append(run.sheet)
        else:
            joined.append(run)
            latest[key] = run
    return joined


def _continues(earlier: Run, run: Run) -> bool:
    last = earlier.series[-1]
    same_clock = run.sheet is earlier.sheet and last.time_unit == run.series[0].time_unit
    return (
        same_clock and run.titles is not earlier.titles and bool(run.series[0].times.min() > last.times.max())
    )


def name_runs(files: list[tuple[str, list[Run]]]) -> None:
    """Name each run by its label, title, sheet or file, with as much of the rest as makes the name unique."""
    paths: list[tuple[Run, list[str]]] = []
    for path, runs in files:
        per_sheet = Counter(run.sheet.place for run in runs)
        for run in runs:
            parts = [PurePath(path).parent.name, PurePath(path).stem]
            if run.sheet.separator is None and (
                len(per_sheet) > 1 or not words.DEFAULT_SHEET.fullmatch(fold(run.sheet.name))
            ):
                parts.append(run.sheet.name)
            if per_sheet[run.sheet.place] > 1 and run.titles:
                numbered = [title for title in run.titles if words.NUMBERED_RUN.fullmatch(fold(title))]
                parts.append((numbered or run.titles)[-1][:80])
            paths.append((run, [part for part in [*parts, run.label] if part]))
    counts = Counter(tuple(parts[-depth:]) for _, parts in paths for depth in range(1, len(parts) + 1))
    for run, parts in paths:
        depths = range(1, len(parts) + 1)
        depth = next((d for d in depths if counts[tuple(parts[-d:])] == counts[tuple(parts)]), 1)
        run.name = " ".join(parts[-depth:])
    totals, taken = Counter(run.name for run, _ in paths), {run.name for run, _ in paths}
    numbers: Counter[str] = Counter()
    for run, _ in paths:
        if totals[base := run.name] > 1:
            while run.name in taken:
                numbers[base] += 1
                run.name = f"{base} {numbers[base]}"
            taken.add(run.name)


def match_spellings(runs: list[Run]) -> list[str]:
    """`Product` and `product` are one species if no run has both. `CO` and `Co` are too short to tell."""
    first: dict[str, str] = {}
    together = {frozenset(run.species) for run in runs}
    renamed = {}
    for run in runs:
        for series in run.series:
            usual = first.setdefault("".join(series.name.casefold().split()), series.name)
            if (
                usual != series.name
                and len(usual) > 3
                and not any({usual, series.name} <= names for names in together)
            ):
                renamed[series.name] = usual
                series.name = usual
    return [f"{quoted(name)} was read as {quoted(usual)}." for name, usual in renamed.items()]


def convert_units(runs: list[Run]) -> tuple[dict[str, str], list[str]]:
    """Bring times, and concentrations of each kind, to the first unit of their kind."""
    everything = [(run, series) for run in runs for series in run.series]
    clock = next((series.time_unit for _, series in everything if series.time_unit), None)
    kinds: dict[str, Unit] = {}
    targets: dict[str, tuple[Unit, Run]] = {}
    # A species' own unit comes before that of its dose or feed.
    for run, series in sorted(everything, key=lambda pair: not pair[1].is_species):
        if (
            series.unit
            and not series.reactor
            and (series.limits is not None or not np.isnan(series.values).all())
        ):
            target = (
                series.unit
                if series.unit.kind == "other"
                else kinds.setdefault(series.unit.kind, series.unit)
            )
            earlier, where = targets.setdefault(series.subject, (target, run))
            if earlier != target:
                raise ValueError(
                    f"{run.sheet.place} gives {quoted(series.name)} in {series.unit.symbol}, "
                    "which cannot be converted "
                    f"to the {earlier.symbol} of {where.sheet.place}. Use one kind of unit for each species."
                )
    units = {"time": clock.symbol} if clock else {}
    notes: dict[str, None] = {}
    for run, series in everything:
        place = run.sheet.place
        if clock and series.time_unit is None:
            notes[
                f"{place}: the times have no unit and were taken to be in {clock.symbol}, like the others."
            ] = None
        elif clock and series.time_unit and series.time_unit.factor != clock.factor:
            series.times = _scaled(series.times, series.time_unit, clock)
            notes[f"{place}: the times were converted from {series.time_unit.symbol} to {clock.symbol}."] = (
                None
            )
        if series.name == TEMPERATURE:
            units[TEMPERATURE] = "K"
        elif not series.reactor and (found := targets.get(series.subject)):
            unit, name = found[0], quoted(series.name)
            units[series.name] = unit.symbol
            if series.unit is None and not np.isnan(series.values).all():
                notes[f"{place}: {name} has no unit and was taken to be in {unit.symbol}."] = None
            elif series.unit and not np.isclose(series.unit.factor / unit.factor, 1):
                series.values = _scaled(series.values, series.unit, unit)
                series.limits = None if series.limits is None else _scaled(series.limits, series.unit, unit)
                notes[f"{place}: {name} was converted from {series.unit.symbol} to {unit.symbol}."] = None
    return units, list(notes)


def _scaled(values: Floats, unit: Unit, target: Unit) -> Floats:
    # Rounding keeps 300 µM at 0.3 mM exactly, and equal times equal.
    return np.array([float(f"{value:.15g}") for value in (values * unit.factor / target.factor).tolist()])
