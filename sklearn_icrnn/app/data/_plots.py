"""The readings of each run, any of which can be left out."""

import json
from collections.abc import Iterator

import numpy as np
from htmltools import HTML, Tag, TagList, tags

from ...data import Experiment, Experiments
from ...report._figures import series_legend
from ...report.drawing import run_title
from ...report.drawing._lettering import with_unit
from .._chart import Chart
from .._markup import hint, legend, menu, tick
from ._source import Data, Point

_RUNS_A_PAGE = 12
_SIZE = (330, 240)
# More points than this in one plot could not be told apart, and would slow the browser.
_MOST_POINTS = 400


def _charts(data: Data, run: Experiment) -> Iterator[HTML | Tag]:
    """One for each unit."""
    everything, entries = data.everything, series_legend(data.everything.species)
    read = np.flatnonzero(np.isfinite(run.values).any(axis=0)).tolist()
    units = {at: everything.units.get(everything.species[at]) for at in read}
    for unit in dict.fromkeys(units.values()):
        columns = [at for at in read if units[at] == unit]
        chart = Chart(run.times, run.values[:, columns], _SIZE)
        stride = -(-int(np.isfinite(run.values[:, columns]).sum()) // _MOST_POINTS)
        for at in columns:
            name, colour = everything.species[at], entries[at].colour
            rows = np.flatnonzero(np.isfinite(run.values[:, at]))[::stride].tolist()
            points = [Point(run.name, name, row, float(run.times[row])) for row in rows]
            used = [point.row for point in points if point not in data.source.left_points]
            chart.line(run.times[used], run.values[used, at], colour, look="guide")
            for point in points:
                value = run.values[point.row, at]
                text = f"{name} at {point.time:g} {everything.time_unit or ''}".rstrip() + f": {value:g}"
                chart.point((point.time, value), at, colour, json.dumps(point), text, point.row in used)
        yield chart.drawn(with_unit("Time", everything.time_unit), with_unit("Reading", unit))
        if stride > 1:
            yield hint(f"One reading in {stride} is drawn. All are fitted.")


def _pages(everything: Experiments, page: int) -> Tag | None:
    n, size = len(everything), _RUNS_A_PAGE
    pages = {str(at // size): f"Runs {at + 1} to {min(at + size, n)} of {n}" for at in range(0, n, size)}
    return menu("page", "", pages, str(page), aria_label="Runs to show") if len(pages) > 1 else None


def run_plots(data: Data, page: int) -> TagList:
    everything, panels = data.everything, []
    page = min(page, (len(everything) - 1) // _RUNS_A_PAGE)
    for run in everything.runs[page * _RUNS_A_PAGE :][:_RUNS_A_PAGE]:
        used = run.name not in data.source.left_runs
        title = tags.label(tick("run", run.name, used), " ", run_title(run, everything.celsius))
        panels.append(tags.div(title, *_charts(data, run), class_="run" if used else "run left-out"))
    return TagList(
        hint(
            "Untick a run, or click a point, to leave it out; do so again to take it back. "
            "By keyboard: Tab to a plot, then the arrow keys and Space."
        ),
        _pages(everything, page),
        legend(entry._replace(dashes="") for entry in series_legend(everything.species)),
        tags.div(*panels, class_="runs"),
    )
