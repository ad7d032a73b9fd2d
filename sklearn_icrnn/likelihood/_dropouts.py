"""What a robust fit must doubt before it has a curve: readings that would fix a start or set a scale."""

import numpy as np
from scipy.ndimage import median_filter

from .._typing import Bools, Floats, Ints
from ..data import Experiment

# A lone reading this many times the highest running median is a slip of the hand or a code, such as 9999.
_SLIP = 10.0


def without_slips(sizes: Floats, position: Ints) -> Floats:
    """`sizes` (rows, species) with NaN for those that, taken as a species' scale, would hide all the rest.

    `position` counts the rows within each run.
    """
    series = [column[~np.isnan(column)] for column in sizes.T]
    smooth = [median_filter(each, size=5, mode="mirror") if len(each) >= 5 else each for each in series]
    usual = np.array([each.max(initial=0.0) for each in smooth])
    # A fast species may truly show in a run's first two rows alone.
    limit = _SLIP * np.where((position < 2)[:, None] | (usual == 0), usual.max() or np.inf, usual)
    return np.where(sizes <= limit, sizes, np.nan)


def dropouts(runs: list[Experiment]) -> Bools:
    """First readings, shape (runs, species), that dropped to zero and so must not fix their run's start.

    Each is a zero that most runs do not share, followed by a jump far larger than the next step.
    """
    zero = np.array([run.values[0] == 0 for run in runs])
    found = zero & (zero.mean(axis=0) < 0.5)
    for at, i in np.argwhere(found):
        series = runs[at].values[:, i]
        series = series[~np.isnan(series)]
        found[at, i] = len(series) > 3 and series[1] > 2.0 * np.abs(np.diff(series[1:4])).min() > 0
    return np.asarray(found)
