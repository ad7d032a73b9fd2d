"""What is done to a run while it is followed: its temperature, its doses and what flows in."""

from dataclasses import replace

import numpy as np

from .._typing import Floats, Ints
from ._experiments import SAME_TEMPERATURE, Experiment, Flow

# Rounded volumes may rise by this share more than the flow explains.
_VOLUME_SLACK = 0.05


def make_ramp(times: Floats, temperatures: Floats, name: str = "1") -> tuple[float | None, Floats | None]:
    """A run's `temperature` and `ramp`, from kelvin at its sorted times, with NaN where none is given."""
    readings = temperatures[~np.isnan(temperatures)]
    if len(readings) == 0:
        return None, None
    low, high = float(readings.min()), float(readings.max())
    if low <= 0 or np.isinf(high):
        raise ValueError(
            f"Experiment {name} has the temperature {low if low <= 0 else high:g}, but temperatures are in "
            "kelvin, finite and above zero. Add 273.15 to degrees Celsius."
        )
    if (high - low) / 2 <= SAME_TEMPERATURE:
        return low if high == low else float(readings.mean()), None
    ramp = _linear_in_gaps(times, temperatures)
    spans = np.diff(times)
    return float(np.average((ramp[1:] + ramp[:-1]) / 2, weights=spans if spans.any() else None)), ramp


def make_flow(
    times: Floats,
    volume: Floats | float | None,
    flow: Floats | float | None,
    feed: Floats,
    name: str = "1",
) -> Flow | None:
    """What flows into a reactor, or None if nothing does. NaN is an empty cell.

    Parameters
    ----------
    times : ndarray of shape (rows,)
        Sorted.
    volume : float or ndarray of shape (rows,)
        Linear between the values given.
    flow : float, ndarray of shape (rows,) or None
        Volume per time, held until the next value. With none, the rise in volume is the inflow. A rise
        beyond the flow is solvent.
    feed : ndarray of shape (species,) or (rows, species)
        Held until the next value.
    """
    times = np.asarray(times, dtype=float)
    volumes = _by_row(volume, times, "volume", name)
    flows = _by_row(flow, times, "flow", name)
    feeds = _by_row(feed, times, "feed", name, np.shape(feed)[-1:])
    if np.isnan(volumes).all():
        if (flows > 0).any() or (np.isnan(flows).all() and (feeds > 0).any()):
            raise ValueError(
                f"Experiment {name} has a feed but no volume. Give the reactor's `volume`, in the first row "
                "if it is constant; if `flow` is a dilution rate, the volume is 1."
            )
        return None
    if (volumes == 0).any():
        raise ValueError(f"Experiment {name} has a volume of 0. Give all the liquid in the reactor.")
    volumes, feeds, spans = _linear_in_gaps(times, volumes), _held_in_gaps(feeds), np.diff(times)
    rises = np.maximum(np.diff(volumes), 0.0)
    if (sudden := (rises > 0) & (spans == 0)).any():
        raise ValueError(
            f"The volume of experiment {name} rises in no time, at {times[sudden.argmax()]:g}. Give the "
            "addition a short duration, with a row at each end."
        )
    filling = np.append(rises / np.where(spans > 0, spans, 1.0), 0.0)
    inflow = filling if np.isnan(flows).all() else _held_in_gaps(flows)
    if rises.sum() > (1 + _VOLUME_SLACK) * (inflow[:-1] @ spans):
        total = np.maximum(inflow, filling)
        inflow, feeds = total, feeds * (inflow / np.where(total > 0, total, 1.0))[:, None]
    return Flow(volumes, inflow, feeds) if inflow.any() else None


def regrid(run: Experiment, times: Floats) -> tuple[Experiment, Ints]:
    """The run with an unmeasured row at each of ``times``, and where those rows are.

    Its own rows stay, so that doses, ramp and flow are exactly as they were. A new row comes before any old
    one of the same time, and so before a dose made then. Nothing flows before the run's first row; after
    its last, temperature, volume and inflow stay as they are.
    """
    times = np.asarray(times, dtype=float)
    clock = np.concatenate([times, run.times])
    order = np.argsort(clock, kind="stable")
    clock, (new, old) = clock[order], np.split(np.argsort(order), [len(times)])

    def spread(values: Floats, empty: float = np.nan) -> Floats:
        wide = np.full((len(clock), *values.shape[1:]), empty)
        wide[old] = values
        return wide

    flow = run.flow and Flow(
        _linear_in_gaps(clock, spread(run.flow.volume)),
        _held_in_gaps(spread(run.flow.inflow)),
        _held_in_gaps(spread(run.flow.feed)),
    )
    finer = replace(
        run,
        times=clock,
        values=spread(run.values),
        doses=None if run.doses is None else spread(run.doses, 0.0),
        limits=None if run.limits is None else spread(run.limits),
        ramp=None if run.ramp is None else _linear_in_gaps(clock, spread(run.ramp)),
        flow=flow,
    )
    return finer, new


def _by_row(
    values: Floats | float | None, times: Floats, what: str, name: str, width: tuple[int, ...] = ()
) -> Floats:
    given = np.asarray(np.nan if values is None else values, dtype=float)
    if given.shape not in (width, (len(times), *width)):
        raise ValueError(f"The {what} has shape {given.shape}. Give one value, or one for each time.")
    if np.isinf(given).any() or (given < 0).any():
        raise ValueError(f"Experiment {name} has a negative or infinite {what}. Correct it.")
    return np.broadcast_to(given, (len(times), *width))


def _held_in_gaps(values: Floats) -> Floats:
    """Each NaN takes the value above it, or 0."""
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    above = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    return np.nan_to_num(np.take_along_axis(values, above, axis=0))


def _linear_in_gaps(times: Floats, values: Floats) -> Floats:
    """Unlike `numpy.interp`, this keeps a step that is written as two rows of one time."""
    known, rows = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    before = known[np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, rows), len(known) - 1)]
    spans = times[after] - times[before]
    shares = (times - times[before]) / np.where(spans > 0, spans, np.inf)
    return np.asarray(values[before] + shares * (values[after] - values[before]))
