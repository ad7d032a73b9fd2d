"""How far the curves miss the readings, and whether that matters."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..likelihood import Fit
from ._lack_of_fit import Finding, check_fit
from ._residuals import Cells, cells_of, pseudo_residuals
from ._wording import percent

# Right mechanisms miss measured curves by a percent or two. A misfit matters from this share of a range.
_MATTERS = 0.03
# It must also stand out of this share of the noise, under which it is hardly seen in a plot.
_OF_NOISE = 0.5
# A minor column is measured against no less than this share of the widest range among the columns.
_MINOR = 0.2
# Under independent noise, the log of a mean square over the scatter between n neighbours has the standard
# deviation 1.37 / √n. A column has a misfit of its own from 1.5 of these.
_BY_CHANCE = 1.5 * 1.37
# With fewer readings than this left over, the checks of the fit would miss even a plain fault.
ENOUGH_FREEDOM = 10
# So many findings are quoted.
_SIGNS = 3


class LackOfFitWarning(UserWarning):
    """The network misses the data by more than noise and the errors of a bench explain."""


class Misfit(NamedTuple):
    """Sizes are root mean squares, as shares of the range of a column's readings.

    Attributes
    ----------
    size : float
        Of the residuals, in the column where they are largest.
    steady, column : float, str
        Of their part that is not noise, and where that is largest. It may be that of one odd run.
    findings : tuple of str
        The signs that the residuals are not noise.
    fails : bool
        Whether what is not noise is large enough to matter.
    freedom : float
        The readings that were left over to show such signs.
    """

    size: float
    steady: float
    column: str
    findings: tuple[str, ...]
    fails: bool
    freedom: float

    @property
    def text(self) -> str:
        signs = "; ".join(self.findings[:_SIGNS])
        if self.fails:
            steady = percent(self.steady)
            return f"Beyond the noise, the curves miss {self.column} by {steady} of its range: {signs}."
        if self.freedom < 1:
            return "No reading is left over to show how well the curves follow the data."
        follows = (
            f"The curves follow the data to within {percent(self.size)} of their range (root mean square)"
        )
        if self.findings:
            return f"{follows}. Not all of that is noise: {signs}."
        return (
            f"{follows}, and the residuals show no lack of fit."
            if self.freedom >= ENOUGH_FREEDOM
            else f"{follows}."
        )


def _ranges(fit: Fit) -> Floats:
    """Of each column's readings. One that stands still is measured against its level."""
    problem = fit.problem
    values = np.where(problem.given & (fit.weights.trust >= 0.5), problem.values, np.nan)
    high, low = np.fmax.reduce(values, initial=-np.inf), np.fmin.reduce(values, initial=np.inf)
    ranges = np.where(problem.counted.any(axis=0) & (high > low), high - low, 0.0)
    return np.asarray(
        np.maximum(ranges, _MINOR * np.maximum(ranges.max(), problem.species_scale * (ranges > 0))) + 1e-300
    )


def _mean_squares(values: Floats, species: Ints, n: int) -> Floats:
    return np.asarray(np.bincount(species, values**2, n) / np.maximum(np.bincount(species, minlength=n), 1))


def _beyond_noise(fit: Fit, cells: Cells) -> Floats:
    """Each column's root mean square residual, less the scatter between neighbours."""
    n, errors = len(fit.problem.species), cells.residual / cells.weight
    readings = fit.problem.values[cells.row, cells.species]
    (rough, inner), (bends, _) = (pseudo_residuals(fit, cells, each) for each in (errors, readings))
    scatter = np.minimum(*(_mean_squares(each, cells.species[inner], n) for each in (rough, bends)))
    whole, count = _mean_squares(errors, cells.species, n), np.bincount(cells.species[inner], minlength=n)
    is_real = whole > scatter * np.exp(_BY_CHANCE / np.sqrt(np.maximum(count, 1)))
    return np.sqrt(np.where(is_real, whole - scatter, 0.0))


def _size_of(finding: Finding, fit: Fit, cells: Cells) -> Floats:
    if finding.pattern is not None:
        return np.sqrt(_mean_squares(finding.pattern, cells.species, len(fit.problem.species)))
    return _beyond_noise(fit, cells if finding.run is None else cells.where(cells.run == finding.run))


def may_fail(fit: Fit) -> bool:
    """A quick test: whether any series is missed by enough to matter, even with its noise left in."""
    problem, first = fit.problem, fit.problem.runs.first_row[:-1]
    squares = np.add.reduceat(fit.residuals**2, first)
    return bool((squares > np.add.reduceat(problem.counted, first) * (_MATTERS * _ranges(fit)) ** 2).any())


def measure_misfit(fit: Fit) -> Misfit:
    problem, cells, ranges = fit.problem, cells_of(fit), _ranges(fit)
    findings = check_fit(fit, cells)
    rows, species = np.nonzero(problem.counted & (fit.weights.trust >= 0.5))
    sizes = np.sqrt(_mean_squares(fit.residuals[rows, species], species, len(ranges))) / ranges
    steady = np.max([0.0 * sizes, *(_size_of(each, fit, cells) for each in findings)], axis=0) / ranges
    excess = steady**2 - _MATTERS**2 - _OF_NOISE**2 * np.maximum(sizes**2 - steady**2, 0.0)
    at = int(
        np.argmax(
            np.where(excess > 0, steady, 0.0) if excess.max() > 0 else steady if steady.any() else sizes
        )
    )
    texts, fails = tuple(each.text for each in findings), bool(excess.max() > 0) and may_fail(fit)
    return Misfit(
        float(sizes.max()), float(steady[at]), problem.species[at], texts, fails, fit.degrees_of_freedom
    )
