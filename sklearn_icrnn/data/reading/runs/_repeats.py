"""Runs that are another run's readings over again, as a sheet of peak areas beside one of concentrations."""

import numpy as np

from ..._folding import fold
from ..._units import Unit
from ..cells import _vocabulary as words
from ..grid._sheet import quoted
from ._run import Run, Series

# A rounded calibration is linear to this share of the range; repeated runs never agree so well.
_LINEAR = 1e-3
_MIN_POINTS = 4
# Comparing all pairs is for workbooks that people keep by hand.
_MAX_RUNS = 200


def drop_repeats(runs: list[Run], notes: list[str]) -> list[Run]:
    """Keep the calibrated one of two runs that are linear in each other, if either says that it is not."""
    if len(runs) > _MAX_RUNS:
        return runs
    kept: list[Run] = []
    for run in runs:
        better = (other for other in runs if _refinement(other) > _refinement(run) and _repeats(run, other))
        twin = next((other for other in kept if _repeats(run, other, converted=True)), None)
        recast = twin if twin and twin.series[0].unit != run.series[0].unit else None
        if original := next(better, recast):
            notes.append(
                f"{run.sheet.place}: skipped the table {quoted(_title(run))} (it repeats the readings of "
                f"{quoted(_title(original))} in another unit)."
            )
            continue
        if twin:
            notes.append(
                f"{run.sheet.place}: {quoted(_title(run))} holds the same readings as "
                f"{quoted(_title(twin))}. If it is a copy, delete it, or the fit will seem surer than it is."
            )
        kept.append(run)
    return kept


def _title(run: Run) -> str:
    return run.label or (run.titles or [run.sheet.name])[-1]


def _refinement(run: Run) -> int:
    unit = run.series[0].unit
    if unit and unit.kind in ("molar", "mass"):
        return 3 if unit.kind == "molar" else 2
    title = fold(" ".join([run.sheet.name, *run.titles[-1:]]))
    return int(not (unit or words.CALCULATED.search(title) or words.RAW_SIGNAL.search(title)))


def _repeats(run: Run, other: Run, *, converted: bool = False) -> bool:
    """Whether each species is linear in its namesake or, if `converted`, equal to it in the same unit."""
    theirs = {series.name: series for series in other.series}
    own = [series for series in run.series if series.is_species]
    alike = _equal if converted else _linear
    return bool(own) and all(series.name in theirs and alike(series, theirs[series.name]) for series in own)


def _factor(unit: Unit | None) -> float:
    return unit.factor if unit else 1.0


def _same_times(first: Series, second: Series) -> bool:
    if len(first.times) != len(second.times):
        return False
    ratio = (
        _factor(first.time_unit) / _factor(second.time_unit) if first.time_unit and second.time_unit else 1
    )
    return bool((np.abs(first.times * ratio - second.times) <= _LINEAR * np.abs(second.times)).all())


def _equal(first: Series, second: Series) -> bool:
    if len(first.values) != len(second.values):
        return False
    x, y = first.values * _factor(first.unit), second.values * _factor(second.unit)
    return not (np.abs(x - y) > _LINEAR * np.abs(y)).any() and _linear(first, second)


def _linear(first: Series, second: Series) -> bool:
    if not _same_times(first, second):
        return False
    both = ~np.isnan(first.values + second.values)
    x, y = first.values[both], second.values[both]
    if min(len(set(x)), len(set(y))) < _MIN_POINTS:
        return False
    x, y = x - x.mean(), y - y.mean()
    return bool(np.abs(y - x * (x @ y) / (x @ x)).max() < _LINEAR * np.ptp(y))
