"""Experiments as the real-valued networks see them: scaled, with replicates averaged and gaps bridged."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..collocation import SplineIntegral
from ..data import SAME_TEMPERATURE, Experiment, Experiments

# The authors clamp concentrations to this range inside the logarithm; here the largest reading is 1.
FLOOR, CEILING = 1e-5, 10.0
_REMEDY = 'Use ICRNNRegressor(stoichiometry="integer") or MassActionRegressor'


@dataclass(frozen=True)
class Scales:
    """The units in which the largest reading and the longest run are both 1."""

    concentration: float
    time: float


class Batch:
    """All runs end to end, one point for each distinct time, in scaled units.

    Attributes
    ----------
    values, logs : ndarray of shape (species, points)
        The readings, interpolated where there are none, and their clamped logarithms.
    weights : ndarray of shape (species, points)
        A value's share in the mean over runs of each run's mean loss; zero where nothing was measured.
    anchors : ndarray of shape (species, points)
        The point of that species' first reading in that run, from which its integral is counted.
    changes : ndarray of shape (species, points)
        Each value less that at its anchor: the paper's ``X - X_0``.
    """

    def __init__(self, experiments: Experiments, scales: Scales | None = None) -> None:
        _refuse_what_cannot_be_used(experiments)
        self.experiments = experiments
        self.scales = scales = scales or Scales(
            max(float(np.nanmax(np.abs(run.values))) for run in experiments) or 1.0,
            max(float(run.times[-1] - run.times[0]) for run in experiments) or 1.0,
        )
        times, values, counts = zip(*map(_distinct_times, experiments), strict=True)
        self.grids = [(grid - grid[0]) / scales.time for grid in times]
        self.integral = SplineIntegral(self.grids, guarded=True)
        self.bounds = bounds = self.integral.bounds
        self.values = np.ascontiguousarray(np.hstack(values)) / scales.concentration
        self.logs = np.log(np.clip(self.values, FLOOR, CEILING))
        self.weights = np.ascontiguousarray(np.hstack([count / count.sum() for count in counts])) / len(
            counts
        )
        firsts = np.column_stack([(count > 0).argmax(axis=1) for count in counts]) + bounds[:-1]
        self.anchors = np.repeat(firsts, np.diff(bounds), axis=1)
        self.starts_complete = bool((firsts == bounds[:-1]).all())
        self.changes = self.values - np.take_along_axis(self.values, self.anchors, axis=1)

    @property
    def n_species(self) -> int:
        return len(self.values)

    def loss(self, residuals: Floats, kind: str) -> float:
        """The paper's ``"mse"`` or ``"mae"``, in scaled units."""
        return float(np.vdot(self.weights, residuals**2 if kind == "mse" else np.abs(residuals)))

    def loss_unit(self, kind: str) -> float:
        """What turns a scaled loss into the user's units."""
        return self.scales.concentration ** (2 if kind == "mse" else 1)


def _refuse_what_cannot_be_used(experiments: Experiments) -> None:
    temperatures = [run.temperature for run in experiments if run.temperature is not None]
    if temperatures and np.ptp(temperatures) > SAME_TEMPERATURE:
        raise ValueError(
            f"The temperatures differ ({min(temperatures):g} to {max(temperatures):g} K), but the "
            f"real-valued network has one constant per reaction. {_REMEDY}, or fit each temperature apart."
        )
    for run in experiments:
        if run.doses is not None:
            raise ValueError(
                f"Experiment {run.name} has doses, which the real-valued network cannot follow. "
                f"{_REMEDY}, or start a new experiment after each dose."
            )
        if (unmeasured := np.isnan(run.values).all(axis=0)).any():
            raise ValueError(
                f"{experiments.species[unmeasured.argmax()]!r} is unmeasured in experiment {run.name}, but "
                f"the real-valued network needs readings of every species in every run. {_REMEDY}, "
                "or leave out that species or that experiment."
            )


def _distinct_times(run: Experiment) -> tuple[Floats, Floats, Floats]:
    """The distinct times, and the values and numbers of readings there, each (species, times)."""
    times, starts = np.unique(run.times, return_index=True)
    counts = np.add.reduceat(np.isfinite(run.values).astype(float), starts).T
    values = np.add.reduceat(np.nan_to_num(run.values), starts).T / np.maximum(counts, 1)
    for series, measured in zip(values, counts > 0, strict=True):
        if not measured.all():
            series[~measured] = _bridge(times[measured], series[measured], times[~measured])
    return times, values, counts


def _bridge(times: Floats, values: Floats, wanted: Floats) -> Floats:
    """Shape-preserving interpolation. Beyond the readings, the end slope goes on for one interval at most."""
    from scipy.interpolate import PchipInterpolator

    if len(times) == 1:
        return np.full(len(wanted), values[0])
    bridged = PchipInterpolator(times, values)(np.clip(wanted, times[0], times[-1]))
    for end, inner in ((0, 1), (-1, -2)):
        reach = np.clip((wanted - times[end]) / (times[end] - times[inner]), 0, 1)
        bridged += reach * (values[end] - values[inner])
    return np.maximum(bridged, 0.0)
