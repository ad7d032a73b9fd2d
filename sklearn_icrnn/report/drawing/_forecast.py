"""Predicted runs with their bands, and the curves of rivals that predict otherwise."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import Experiment
from ...inference import Band, Dissent
from .._series import Columns, Trace
from ._curves import Key, frame_curves, key_for, run_title
from ._lettering import letter
from ._marks import add_legend, mark
from ._rivals import _DASHES, rival_entries

_ACROSS, _PANEL = 3, (4.4, 3.3)
_CHARACTERS_PER_INCH = 15


def _draw(ax: Axes, key: Key, run: Experiment, band: Band, rivals: Sequence[tuple[int, Dissent]]) -> None:
    curve, lower, upper = (each * key.factors for each in band[1:])
    # The curves set the scale: a band may be without bound.
    reach = 1.5 * (np.abs(np.nan_to_num(curve)).max() or 1.0)
    lower, upper = lower.clip(-reach, reach), upper.clip(-reach, reach)
    drawn = [curve.ravel(), lower.ravel(), upper.ravel()]
    for i in key.columns:
        ax.fill_between(band.times, lower[:, i], upper[:, i], color=mark(i)["color"], alpha=0.18, lw=0)
        ax.plot(band.times, curve[:, i], linewidth=1.3, markersize=4, markevery=(0.04 * i, 0.25), **mark(i))
    for rank, dissent in rivals:
        for i, series in enumerate(dissent.curve.T):
            drawn.append(series * key.factors[i])
            ax.plot(band.times, drawn[-1], color=mark(i)["color"], linestyle=_DASHES[rank], linewidth=1.2)
    title = run_title(run, key.table.celsius).removeprefix(", ")
    frame_curves(ax, key, np.concatenate(drawn), band.times, title)


def forecast_figure(
    table: Columns, panels: Sequence[tuple[Experiment, Band, Sequence[Dissent]]], caption: str
) -> Figure:
    """A panel for each run, under one legend."""
    traces = [
        Trace(replace(run, values=band.curve, limits=None), band, band.curve < -np.inf)
        for run, band, _ in panels
    ]
    key = key_for(table, traces, range(len(table.names)))
    rivals = list(dict.fromkeys(each.rival for *_, found in panels for each in found))[: len(_DASHES) - 1]
    across, down = min(len(panels), _ACROSS), -(-len(panels) // _ACROSS)
    width = _PANEL[0] * across + (3.2 if rivals else 1.8)
    lines = [
        line
        for part in caption.splitlines()
        for line in textwrap.wrap(part, int(_CHARACTERS_PER_INCH * width))
    ]
    figure = Figure((width, _PANEL[1] * down + 0.17 * len(lines)), layout="constrained")
    for at, (run, band, found) in enumerate(panels, 1):
        ax = figure.add_subplot(down, across, at)
        _draw(ax, key, run, band, [(rivals.index(x.rival) + 1, x) for x in found if x.rival in rivals])
    named = rival_entries([*rivals[:1], *rivals], 36)[1:]
    add_legend(ax, [*key.entries(), *named], whole_figure=True)
    (text,), style = letter(ax, "\n".join(lines))
    figure.supxlabel(text, x=0.01, ha="left", fontsize="small", **style)
    return figure
