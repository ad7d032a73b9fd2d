"""Concentrations in a new run, with their band, and what the close rivals expect instead."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import Experiment
from ..likelihood import Fit, trace_run, widened
from ._bands import band
from ._prediction import Start
from ._result import Result
from ._rivals import Rival
from ._wording import column_unit, with_unit

# A rival is close if it has this share of the best one's weight. Only so many are followed.
_CLOSE, _MAX_RIVALS = 0.05, 4
# It predicts differently if it leaves the band by this share of the most that there is of a species.
_DIFFERENT = 0.02
# That is taken as no less than this share of the most that was fitted.
_FAINT = 0.1


class Dissent(NamedTuple):
    """A close rival whose `curve` leaves the best network's band.

    It holds concentrations, NaN for a species that the rival lacks; but readings for the `signal_columns` of
    either network, since what lies behind those need not be the same thing in both.
    """

    rival: Rival
    curve: Floats
    text: str

    @property
    def label(self) -> str:
        return self.rival.name or self.rival.difference or "other constants"


def signal_columns(fit: Fit) -> list[int]:
    """Those of the table that show something other than the concentration of one species."""
    problem = fit.problem
    is_signal = np.isin(problem.species, [*fit.model.signals]) | np.isinf(problem.response_errors)
    return np.flatnonzero(is_signal).tolist()


def _curve(fit: Fit, best: Fit, run: Experiment, start: Start, observed: bool) -> Floats:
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
    trace = trace_run(
        fit, run, start.begins, x0, nothing, index=start.index, observed=observed, waits=is_fitted or observed
    )
    curve = np.full((len(run.times), len(x0)), np.nan) if trace is None else trace.curve
    shared = dict(zip(theirs.species, curve.T, strict=True))
    return np.transpose([shared.get(name, np.full(len(curve), np.nan)) for name in ours.species])


def dissents(result: Result, run: Experiment, start: Start, among: list[str] | None = None) -> list[Dissent]:
    """About these species; by default, about all but the pools that a search invented."""
    problem, network, found = result.fit.problem, result.network, []
    invented = np.isin(problem.species, result.hidden)
    judged = np.isin(problem.species, among or problem.species) & ~invented
    ours = cache(lambda observed: np.array(band(result.covariance, run, start, observed=observed)[1:]))
    for rival in result.rivals[1 : 1 + _MAX_RIVALS]:
        if rival.weight < _CLOSE * result.rivals[0].weight:
            break
        curve, bounds = _curve(rival.fit, result.fit, run, start, False), ours(False).copy()
        if read := sorted({*signal_columns(rival.fit), *signal_columns(result.fit)}):
            curve[:, read] = _curve(rival.fit, result.fit, run, start, True)[:, read]
            bounds[..., read] = ours(True)[..., read]
        curve[:, invented], (best, lower, upper) = np.nan, bounds
        size = np.maximum(np.abs(best).max(axis=0), _FAINT * problem.species_scale * problem.reading_scale)
        outside = np.nan_to_num(np.maximum(lower - curve, curve - upper), neginf=0.0) / size * judged
        row, i = divmod(int(outside.argmax()), outside.shape[1])
        if outside[row, i] > _DIFFERENT:
            name, dissent = problem.species[i], Dissent(rival, curve, "")
            unit = column_unit(problem.experiments, name) if i in read else network.concentration_unit
            text = (
                f"A close rival ({dissent.label}; weight {rival.weight:.2f}) predicts differently: "
                f"{name} = {with_unit(curve[row, i], unit)} at time "
                f"{with_unit(run.times[row], network.time_unit)}, against {with_unit(best[row, i], unit)}."
            )
            found.append(dissent._replace(text=text))
    return found
