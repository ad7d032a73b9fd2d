"""Concentrations in a new run, with their band, and what the close rivals expect instead."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import Experiment
from ..likelihood import Fit, trace_run, widened
from ._bands import Band
from ._prediction import Start
from ._result import Result
from ._rivals import Rival
from ._wording import percent, with_unit

# A rival is close if it has this share of the best one's weight. Only so many are followed.
_CLOSE, _MAX_RIVALS = 0.05, 4
# It predicts differently if it leaves the band by this share of the most that there is of a species.
_DIFFERENT = 0.02


class Dissent(NamedTuple):
    """A close rival whose `curve` leaves the best network's band; NaN for a species that it lacks."""

    rival: Rival
    curve: Floats
    text: str

    @property
    def label(self) -> str:
        return self.rival.name or self.rival.difference or "other constants"


def _curve(fit: Fit, best: Fit, run: Experiment, start: Start) -> Floats | None:
    """In the columns of `best`. What nobody measured starts as each network was fitted to, in proportion."""
    ours, theirs, n = best.problem, fit.problem, len(best.problem.experiments.species)
    x0 = np.append(start.x0[:n], fit.x0[0, n:] * theirs.scale)
    for at, name in enumerate(theirs.species[n:], n):
        if name in ours.species:
            i = ours.species.index(name)
            usual = best.x0[0, i] * ours.scale
            x0[at] = start.x0[i] * (x0[at] / usual if usual > 0 and x0[at] > 0 else 1.0)

    def moved(table: Floats) -> Floats:
        amounts = dict(zip(ours.species, (table / ours.reading_scale * ours.scale).T, strict=True))
        columns = [amounts.get(name, np.zeros(len(table))) for name in theirs.species]
        return np.asarray(np.transpose(columns) * theirs.reading_scale / theirs.scale)

    run = widened(run, len(ours.species))
    doses, flow = None if run.doses is None else moved(run.doses), run.flow
    run = replace(run, doses=doses, flow=flow and replace(flow, feed=moved(flow.feed)))
    if start.index is not None:
        x0 = fit.x0[start.index] * theirs.scale
    nothing, is_fitted = np.zeros(0, dtype=bool), start.index is not None
    trace = trace_run(fit, run, start.begins, x0, nothing, index=start.index, observed=False, waits=is_fitted)
    if trace is None:
        return None
    curve = trace.curve
    shared = dict(zip(theirs.species, curve.T, strict=True))
    return np.transpose([shared.get(name, np.full(len(curve), np.nan)) for name in ours.species])


def dissents(
    result: Result, run: Experiment, start: Start, band: Band, among: list[str] | None = None
) -> list[Dissent]:
    """About the concentrations of these species; by default, of all but the pools that a search invented."""
    problem, network, found = result.fit.problem, result.network, []
    judged = np.isin(problem.species, among or [x for x in network.species if x not in result.hidden])
    size = np.maximum(np.abs(band.curve).max(axis=0), 0.1 * problem.species_scale * problem.scale)
    for rival in result.rivals[1 : 1 + _MAX_RIVALS]:
        if rival.weight < _CLOSE * result.rivals[0].weight:
            break
        if (curve := _curve(rival.fit, result.fit, run, start)) is None:
            continue
        curve[:, np.isin(problem.species, result.hidden)] = np.nan
        outside = (
            np.nan_to_num(np.maximum(band.lower - curve, curve - band.upper), neginf=0.0) / size * judged
        )
        row, i = np.unravel_index(outside.argmax(), outside.shape)
        if outside[row, i] > _DIFFERENT:
            theirs, ours = (with_unit(x[row, i], network.concentration_unit) for x in (curve, band.curve))
            dissent = Dissent(rival, curve, "")
            text = (
                f"A close rival ({dissent.label}; weight {percent(rival.weight)}) predicts differently: "
                f"{theirs} of {problem.species[i]} at {with_unit(run.times[row], network.time_unit)}, "
                f"against {ours}."
            )
            found.append(dissent._replace(text=text))
    return found
