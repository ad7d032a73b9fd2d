"""A fit's residuals as series in time, and the scatter between neighbours that shows their noise."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats, Ints
from ..likelihood import Fit, rounding

# A misfit under this share of a column's largest value is not worth a word, however real.
_NEGLIGIBLE = 1e-3


class Cells(NamedTuple):
    """The readings that count, series by series and in order of time."""

    row: Ints
    species: Ints
    run: Ints
    series: Ints
    residual: Floats  # weighted, less what rounding may explain
    slack: Floats  # the weighted variance of rounding and of negligible error
    weight: Floats

    def where(self, kept: Bools | Ints) -> "Cells":
        return Cells(*(each[kept] for each in self))  # type: ignore[arg-type]


def cells_of(fit: Fit) -> Cells:
    problem, inverse = fit.problem, fit.weights.inverse_sigma / np.sqrt(fit.problem.share)
    # Readings that are cut off at zero all err upwards where the curve is within the noise of it.
    faint = problem.counted & (np.abs(fit.curve) * inverse < 1.5) & (problem.values * inverse < 3.0)
    zeros = (faint & (problem.values == 0)).sum(axis=0)
    faint &= (problem.values.min(axis=0) >= 0) & (zeros >= np.maximum(faint.sum(axis=0) / 5.0, 2.0))
    species, row = np.nonzero((problem.counted & (fit.weights.trust > 0.5) & ~faint).T)
    step = np.zeros(inverse.shape)
    for i in np.flatnonzero(problem.counted.any(axis=0)):
        rows, unit = problem.counted[:, i], problem.reading_scale[i]
        step[rows, i] = rounding(problem.values[rows, i] * unit) / unit
    half = step[row, species] / 2.0
    error, run = (problem.values - fit.curve)[row, species], problem.run_of_row[row]
    negligible = _NEGLIGIBLE * np.minimum(problem.species_scale, 1.0)[species]
    slack = half**2 / 3.0 + negligible**2 / 4.0
    weight = (inverse[row, species] ** -2.0 + slack) ** -0.5
    residual, slack = weight * (error - np.clip(error, -half, half)), weight**2 * slack
    residual *= (np.bincount(species, residual**2) > np.bincount(species, slack))[species]
    series = np.cumsum(np.diff(species * len(fit.own) + run, prepend=-1) != 0) - 1
    return Cells(row, species, run, series, residual, slack, weight)


def pseudo_residuals(fit: Fit, cells: Cells, values: Floats) -> tuple[Floats, Ints]:
    """How far each value lies from the line through its neighbours, and which cells have two.

    Under independent noise they have its variance, whatever smooth course the values take (Gasser, Sroka and
    Jennen-Steinmetz, Biometrika 73, 625).
    """
    inner = np.flatnonzero(cells.series[:-2] == cells.series[2:]) + 1
    before, now, after = (fit.problem.runs.times[cells.row[inner + shift]] for shift in (-1, 0, 1))
    share = np.divide(after - now, after - before, out=np.full(len(inner), 0.5), where=after > before)
    line = share * values[inner - 1] + (1.0 - share) * values[inner + 1]
    return (values[inner] - line) / np.sqrt(1.0 + share**2 + (1.0 - share) ** 2), inner
