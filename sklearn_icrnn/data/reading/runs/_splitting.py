"""Which rows belong to which run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._typing import Floats, Ints
from ..._experiments import SAME_TEMPERATURE
from ..._folding import fold
from ..._limits import MAX_RUNS
from .._options import Options
from .._questions import AmbiguityError
from ..cells import _vocabulary as words
from ..cells._headings import stated_temperature
from ..grid._sheet import Sheet, listed, quoted
from ..layout._column import Column, Role
from ..layout._rows import Rows

# Set points that are just a thermostat's wobble apart differ, whatever the conversion to kelvin has rounded.
_SMALLEST_STEP = 0.995 * SAME_TEMPERATURE
# Two runs shuffled into one zigzag; rows of one run, put in order, travel no further than its longest piece.
_ZIGZAG = 1.5


@dataclass
class Measured:
    """The rows of a block. `series` numbers the species of a long table; `values` is (rows, columns)."""

    rows: Rows
    times: Floats
    values: Floats
    series: Ints
    temperatures: Floats | None


def positions_by(keys: object) -> list[Ints]:
    """The positions of each distinct key, in order of first appearance."""
    codes = pd.factorize(np.asarray(keys))[0]
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def filled_down(sheet: Sheet, rows: Rows, column: Column) -> list[str]:
    """The column's labels, where an empty cell repeats the label above it."""
    labels, last = [], ""
    for index in rows.indices:
        last = sheet.rows[index][column.index] or last
        labels.append(last)
    return labels


def split_runs(
    sheet: Sheet, data: Measured, columns: list[Column], options: Options
) -> list[tuple[str, Ints]]:
    """Each run's label (empty if it has none) and the positions of its rows."""
    everything = np.arange(len(data.times))
    if options.experiment == "none":
        return [("", everything)]
    if labelled := _by_label(sheet, data, columns, options):
        return labelled
    if data.temperatures is not None and (heated := _by_temperature(data)):
        sheet.note("has no experiment column, so each temperature was read as a run of its own.")
        return [
            ("", piece[part]) for piece in heated for part in _by_restart(sheet, _take(data, piece), options)
        ]
    pieces = _join_disjoint(_by_restart(sheet, data, options), data)
    if len(pieces) > 1:
        where = sheet.where(data.rows.indices[piece[0]] for piece in pieces[1:])
        sheet.note(
            f"was read as {len(pieces)} runs, as a new one seems to start at {where}. "
            f"If it is one run, give {options.spell('experiment', 'none')}."
        )
    return [(data.rows.breaks.get(int(piece[0]), "") if len(pieces) > 1 else "", piece) for piece in pieces]


def _join_disjoint(pieces: list[Ints], data: Measured) -> list[Ints]:
    """Time also starts again where another species of the same run is listed under the first."""
    joined: list[Ints] = []
    seen = np.ones(data.values.shape[1], dtype=bool)
    for piece in pieces:
        measured = np.asarray(~np.isnan(data.values[piece]).all(axis=0))
        titled = words.NUMBERED_RUN.fullmatch(fold(data.rows.breaks.get(int(piece[0]), "")))
        if joined and not titled and not (measured & seen).any():
            joined[-1], seen = np.concatenate([joined[-1], piece]), seen | measured
        else:
            joined.append(piece)
            seen = measured
    return joined


def _take(data: Measured, positions: Ints) -> Measured:
    rows = Rows([data.rows.indices[position] for position in positions])
    rows.breaks = {
        new: data.rows.breaks[old] for new, old in enumerate(positions.tolist()) if old in data.rows.breaks
    }
    return Measured(rows, data.times[positions], data.values[positions], data.series[positions], None)


def _by_label(
    sheet: Sheet, data: Measured, columns: list[Column], options: Options
) -> list[tuple[str, Ints]]:
    labels = {c.index: filled_down(sheet, data.rows, c) for c in columns if c.role in (Role.RUN, Role.LABEL)}
    chosen = []
    for column in (column for column in columns if column.role is Role.RUN):
        own = labels[column.index]
        if not column.told and len(set(own)) == len(own) > 2 and fold(column.name) != "experiment":
            column.skip("it numbers the rows")
        elif not column.told and _only_names_species(column, own, columns, data):
            column.skip("it tells the species apart, not the runs")
        elif not own[0] and any(own):
            raise sheet.error(
                data.rows.indices[0], column.text, "the row names no experiment. Fill in its name."
            )
        else:
            chosen.append(column)
    told = options.experiment is not None or "experiment" in options.roles.values()
    for column in (column for column in columns if column.role is Role.LABEL and not told):
        within = list(zip(*(labels[other.index] for other in chosen), strict=True)) or [()] * len(data.times)
        repeats = bool(words.REPLICATE.fullmatch(fold(column.name)))
        if not (repeats and chosen) and _tells_runs_apart(labels[column.index], within, data):
            chosen.append(column)
            column.role = Role.RUN
            sheet.note(
                f"{quoted(column.text)} was read as naming the runs; "
                "if it does not, give "
                f"{options.spell('experiment', chosen[0].text if len(chosen) > 1 else 'none')}."
            )
    if not chosen:
        return []
    for column in chosen:
        if not all(sheet.rows[index][column.index] for index in data.rows.indices):
            sheet.note(f"empty cells in {quoted(column.text)} were read as the name above them.")
    names = [
        " ".join(parts).strip() for parts in zip(*(labels[column.index] for column in chosen), strict=True)
    ]
    if len(distinct := set(names)) > MAX_RUNS:
        raise ValueError(f"{sheet.place} has {len(distinct):,} runs; the limit is {MAX_RUNS:,}. Keep fewer.")
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault("".join(name.casefold().split()), []).append(name)
    if alike := next((same for same in spellings.values() if len(same) > 1), None):
        sheet.note(f"{listed(alike)} were read as different runs; if they are one, spell them alike.")
    return [(names[piece[0]], piece) for piece in positions_by(np.array(names, dtype=object))]


def _only_names_species(column: Column, labels: list[str], columns: list[Column], data: Measured) -> bool:
    """Whether, beside another column of runs, this one numbers the curves of a long table."""
    beside = any(other.role is Role.RUN and other is not column for other in columns)
    if not (beside and data.series.any() and words.CURVE.fullmatch(fold(column.name))):
        return False
    return len(set(labels)) == len(set(zip(labels, data.series.tolist(), strict=True)))


def _tells_runs_apart(labels: list[str], within: list[tuple[str, ...]], data: Measured) -> bool:
    """Whether each label has a time course of its own, and the courses would collide without the labels."""
    if not labels[0] or len(set(labels)) < 2 or 2 * len(set(labels)) > len(labels):
        return False
    table = pd.DataFrame({"run": within, "label": labels, "series": data.series, "time": data.times})
    if table.groupby(["run", "label"], sort=False)["time"].nunique().min() < 2:
        return False
    collisions = table.duplicated(["run", "series", "time"]).sum()
    if collisions > table.duplicated(["run", "label", "series", "time"]).sum():
        return True
    stacked = (table["label"] != table["label"].shift()).sum() == table["label"].nunique()
    falls = table.groupby(["run", "series"], sort=False)["time"].diff() < 0
    return bool(stacked and falls[table["label"] != table["label"].shift()].any())


def _by_temperature(data: Measured) -> list[Ints]:
    temperatures = pd.Series(data.temperatures).ffill().to_numpy()
    if np.isnan(temperatures).any():
        return []
    levels = np.unique(temperatures)
    bounds = levels[1:][np.diff(levels) >= _SMALLEST_STEP]
    pieces = positions_by(np.searchsorted(bounds, temperatures, side="right"))
    spans = np.array([(data.times[piece].min(), data.times[piece].max()) for piece in pieces])
    overlap = spans[:, 0].max() < spans[:, 1].min()
    steps, same = np.diff(data.times), np.abs(np.diff(temperatures)) < _SMALLEST_STEP
    # A ramp may have replicates, and a few steps; runs that are sorted together differ at most times.
    one_course = bool((steps >= 0).all() and 2 * ((steps == 0) & ~same).sum() < (steps > 0).sum())
    return pieces if len(pieces) > 1 and overlap and not one_course else []


def _by_restart(sheet: Sheet, data: Measured, options: Options) -> list[Ints]:
    """The runs of a table whose clock starts again. In a long table each species is followed on its own."""
    if data.series.any():
        own = [
            [piece[part] for part in _by_restart(sheet, _one(data, piece), options)]
            for piece in positions_by(data.series)
        ]
        if len({len(parts) for parts in own}) > 1:
            raise AmbiguityError(
                f"{sheet.place}: time starts again more often for some species than for others, "
                "so the rows cannot be "
                "matched to runs. Add an experiment column, or give "
                f"{options.spell('experiment', 'none')} for one run.",
                "experiment",
                ["none"],
            )
        return [np.sort(np.concatenate(parts)) for parts in zip(*own, strict=True)]
    times, everything = data.times, np.arange(len(data.times))
    if (np.diff(times) < 0).sum() > 2 * (np.diff(times) > 0).sum():
        times = -times
    falls = np.flatnonzero(np.diff(times) < 0) + 1
    titled = [
        position
        for position, title in data.rows.breaks.items()
        if position
        and (words.NUMBERED_RUN.fullmatch(fold(title)) or stated_temperature(title, is_label=False))
    ]
    marked = [position for position in falls if position in data.rows.breaks]
    returns = falls[times[falls] <= times[0]] if times[0] == times.min() else falls[:0]
    for cuts, certain in ((falls, False), (np.union1d(returns, marked), True)):
        pieces = np.split(everything, np.union1d(cuts, titled).astype(int))
        if len(pieces) == 1 or not all(_is_a_course(times[piece]) for piece in pieces):
            continue
        if certain or len(cuts) == len(np.union1d(returns, marked)) or _zigzags(data, pieces):
            return pieces
    return np.split(everything, titled)


def _one(data: Measured, positions: Ints) -> Measured:
    taken = _take(data, positions)
    taken.series = np.zeros_like(positions)
    return taken


def _is_a_course(times: Floats) -> bool:
    steps = np.diff(times)
    return bool((steps > 0).any() and (steps < 0).sum() * 3 <= (steps > 0).sum())


def _zigzags(data: Measured, pieces: list[Ints]) -> bool:
    if min(map(len, pieces)) < 3:
        return False
    order = np.argsort(data.times, kind="stable")
    for values in data.values.T:
        if travel := _travel(values[order]):
            longest = max(
                np.nanmax(values) - np.nanmin(values), *(_travel(values[piece]) for piece in pieces)
            )
            if travel > _ZIGZAG * longest:
                return True
    return False


def _travel(values: Floats) -> float:
    return float(np.abs(np.diff(values[~np.isnan(values)])).sum())
