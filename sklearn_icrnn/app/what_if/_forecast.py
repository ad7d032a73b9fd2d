"""The curves of a run that has not been made."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from htmltools import HTML, TagList, tags

from ...estimators._stated_run import stated_run
from ...inference import Band, Dissent, band, dissents, extrapolations, signal_columns
from ...likelihood import Fit
from ...report._figures import series_legend
from ...report._quantities import number as written
from ...report.drawing._lettering import with_unit
from .._chart import Chart
from .._markup import cautions, grid, hint, legend
from .._numbers import number
from ._dials import TEMPERATURE, TIME, Dial, dosed_or_fed

_POINTS = 80
# What is left under this share of a species' peak is the integrator's error.
_ROUND_OFF = 1e-8
_SIZE = (520, 300)
_CAPTION = "A closed batch. The 95 % bands hold if these reactions are right, and may be too narrow to see."


def _chart(fit: Fit, found: Band, others: Sequence[Dissent], colours: Mapping[int, str]) -> HTML:
    """`colours` are by the columns to draw."""
    # In a signal's column, a rival's curve holds readings and not concentrations.
    is_signal = np.isin(range(found.curve.shape[1]), signal_columns(fit))
    curves = np.array([found.curve, *(np.where(is_signal, np.nan, other.curve) for other in others)])
    chart, network = Chart(found.times, curves[:, :, list(colours)], _SIZE), fit.network
    for at, colour in colours.items():
        chart.band(found.times, found.lower[:, at], found.upper[:, at], colour)
        for rank, curve in enumerate(curves):
            chart.line(found.times, curve[:, at], colour, "5 3" if rank else "none")
    return chart.drawn(
        with_unit("Time", network.time_unit), with_unit("Concentration", network.concentration_unit)
    )


def _ends(fit: Fit, found: Band, columns: Sequence[int]) -> HTML:
    ends, names = np.array([found.curve[-1], found.lower[-1], found.upper[-1]]), fit.problem.species
    ends[np.abs(ends) < _ROUND_OFF * np.abs(found.curve).max(axis=0)] = 0.0
    rows = [[names[at], written(ends[0, at]), " to ".join(map(written, ends[1:, at]))] for at in columns]
    when = f"At {found.times[-1]:g} {fit.network.time_unit or ''}".strip()
    return grid(["Species", with_unit(when, fit.network.concentration_unit), "95 % interval"], rows)


def forecast(model: Any, dials: Mapping[str, Dial], settings: Mapping[str, object]) -> TagList:
    """It is the band of `predict_interval`, taken directly, as that also gives the curve."""
    result, fit = model._result, model._result.fit
    x0 = {
        name: number(settings.get(name, x.value), f"The box for {name}") + x.zero for name, x in dials.items()
    }
    length, kelvin = x0.pop(TIME), x0.pop(TEMPERATURE, None)
    if length <= 0:
        raise ValueError("The time must be above zero.")
    if below := [name for name, amount in x0.items() if amount < 0]:
        raise ValueError(f"The start of {below[0]} is below zero. Give a concentration from 0 up.")
    # Closer at first, where most happens.
    run, start = stated_run(fit, x0, length * np.linspace(0.0, 1.0, _POINTS) ** 2, kelvin)
    found, others = band(result.covariance, run, start, observed=False), dissents(result, run, start)
    doubts = [other.text for other in others]
    if outside := extrapolations(fit, run, start):
        doubts.insert(0, f"Outside the data: {'; '.join(outside)}. The model is untested there.")
    if added := ", ".join(sorted(dosed_or_fed(fit.problem.experiments))):
        doubts.append(f"The fitted runs were dosed or fed with {added}. Here all is put in at the start.")
    entries = series_legend(fit.problem.species)
    columns = [fit.problem.species.index(name) for name in model.species_]
    chart = _chart(fit, found, others, {at: entries[at].colour for at in columns})
    plot = tags.div(chart, tags.div(cautions(doubts), role="status"))
    return TagList(
        legend(entries[at]._replace(marker="") for at in columns),
        tags.div(plot, _ends(fit, found, columns), class_="forecast"),
        hint(_CAPTION + " Dashed curves are a close rival's." * bool(others)),
    )
