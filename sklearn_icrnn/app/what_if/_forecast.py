"""The curves of a run that has not been made."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from htmltools import TagList, tags

from ...estimators._stated_run import stated_run
from ...inference import band, dissents, extrapolations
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


def forecast(model: Any, dials: Mapping[str, Dial], settings: Mapping[str, object]) -> TagList:
    """It is the band of `predict_interval`, taken directly, as that also gives the curve."""
    result, network = model._result, model.network_
    x0 = {
        name: number(settings.get(name, x.value), f"The box for {name}") + x.zero for name, x in dials.items()
    }
    length, kelvin = x0.pop(TIME), x0.pop(TEMPERATURE, None)
    if length <= 0:
        raise ValueError("The time must be above zero.")
    # Closer at first, where most happens.
    run, start = stated_run(result.fit, x0, length * np.linspace(0.0, 1.0, _POINTS) ** 2, kelvin)
    found = band(result.covariance, run, start, observed=False)
    others, names = dissents(result, run, start), result.fit.problem.species
    entries, columns = series_legend(names), [names.index(name) for name in network.species]
    chart = Chart(found.times, np.array([found.curve, *(x.curve for x in others)])[:, :, columns], _SIZE)
    for at in columns:
        chart.band(found.times, found.lower[:, at], found.upper[:, at], entries[at].colour)
        chart.line(found.times, found.curve[:, at], entries[at].colour)
        for other in others:
            chart.line(found.times, other.curve[:, at], entries[at].colour, "5 3")
    outside = extrapolations(result.fit, run, start)
    warned = [f"Outside the data: {'; '.join(outside)}. The model is untested there."] * bool(outside)
    time, amount = network.time_unit, network.concentration_unit
    ends = np.array([found.curve[-1], found.lower[-1], found.upper[-1]])
    ends[np.abs(ends) < _ROUND_OFF * np.abs(found.curve).max(axis=0)] = 0.0
    rows = [[names[at], written(ends[0, at]), " to ".join(map(written, ends[1:, at]))] for at in columns]
    axes = with_unit("Time", time), with_unit("Concentration", amount)
    if added := dosed_or_fed(result.fit.problem.experiments):
        listed = ", ".join(sorted(added))
        warned.append(f"The fitted runs were dosed or fed with {listed}. Here all is put in at the start.")
    header = ["Species", with_unit(f"At {length:g} {time or ''}".strip(), amount), "95 % interval"]
    doubts = tags.div(cautions([*warned, *(other.text for other in others)]), role="status")
    return TagList(
        legend(entries[at]._replace(marker="") for at in columns),
        tags.div(tags.div(chart.drawn(*axes), doubts), grid(header, rows), class_="forecast"),
        hint(_CAPTION + " Dashed curves are a close rival's." * bool(others)),
    )
