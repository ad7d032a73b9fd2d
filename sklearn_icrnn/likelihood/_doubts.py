"""What a robust fit must doubt before it has a curve: readings that would fix a start or set a scale."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from .._typing import Floats, Ints
from ..data import Experiments

# A lone reading this many times the highest running median is a slip of the hand or a code, such as 9999.
_SLIP = 10.0


class Doubted(Experiments):
    """Experiments in which any lone reading may be grossly wrong."""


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


def doubt_dropouts(experiments: Experiments) -> Doubted:
    """Keep a first reading that dropped to zero from fixing its run's start, by making it not quite zero.

    It is a zero that most runs do not share, followed by a jump far larger than the next step.
    """
    zero = np.array([run.values[0] == 0 for run in experiments])
    runs = list(experiments)
    for at, i in np.argwhere(zero & (zero.mean(axis=0) < 0.5)):
        series = runs[at].values[:, i]
        series = series[~np.isnan(series)]
        if len(series) > 3 and series[1] > 2.0 * np.abs(np.diff(series[1:4])).min() > 0:
            values = runs[at].values.copy()
            values[0, i] = 1e-12 * series[1]
            runs[at] = replace(runs[at], values=values)
    return Doubted(**vars(replace(experiments, runs=tuple(runs))))
