"""The pictures of the HTML page."""

import warnings
from base64 import b64encode
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from threading import Lock
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from ..inference import Result, Rival, Suggestion
from ..model import Model
from . import drawing

# A panel has no more species than there are colours, and the page no more panels than a reader looks at.
_SPECIES_PER_PANEL, _PANELS, _PANELS_OF_MANY = 7, 12, 6
# In inches. At 100 pixels to the inch no picture is wider than a telephone, which would shrink its text.
_PANEL, _TELEPHONE = (3.4, 2.6), 3.6
_MARGINS = (0.2, 0.17, 0.76, 0.72)
_PROFILES = 3
# A search's rival of less weight is the best network with a step too slow to see: their curves coincide.
_RIVAL = 0.01
# Text stays text, so that the browser can draw any script; the salt makes the file the same every time.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "icrnn", "font.size": 9}
_DRAWING = Lock()
_DASHES = {"-": "none", "--": "5 2", "-.": "6 2 1 2", ":": "1.5 2"}


class Picture(NamedTuple):
    """`source` is a data URL; the sizes are in CSS pixels. `narrow` takes its place on a telephone."""

    source: str
    description: str
    width: int
    height: int
    narrow: "Picture | None" = None


class Entry(NamedTuple):
    """A line of a legend, which is HTML so that it wraps. `marker` holds the corners of a polygon."""

    text: str
    colour: str
    dashes: str
    marker: str


class Plate(NamedTuple):
    """Pictures under one legend. The `remarks` add to the caption."""

    pictures: list[Picture]
    legend: Sequence[Entry] = ()
    remarks: Sequence[str] = ()


def _axes(size: tuple[float, float], margins: tuple[float, float, float, float] | None = None) -> Axes:
    """Fixed `margins` (left, bottom, width, height) halve the time, and line panels up."""
    figure = drawing.PageFigure(size, layout=None if margins else "constrained")
    return figure.add_subplot() if margins is None else figure.add_axes(margins)


def _picture(ax: Axes, description: str) -> Picture:
    figure, file = ax.figure, BytesIO()
    assert isinstance(figure, drawing.PageFigure)
    figure.savefig(file, format="svg", dpi=200, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    width, height = figure.get_size_inches() * 100
    source = f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"
    return Picture(source, description, round(width), round(height))


def _legend(entries: list[tuple[str, dict[str, Any]]]) -> list[Entry]:
    legend = []
    for text, look in entries:
        corners = ""
        if look.get("marker"):
            marker = MarkerStyle(look["marker"])
            (outline, *_) = marker.get_path().to_polygons(marker.get_transform() + Affine2D().scale(8, -8))
            corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(outline))
        dashes = _DASHES.get(look.get("linestyle", "-"), "")
        legend.append(Entry(text.replace("\n", "; "), look.get("color", "none"), dashes, corners))
    return legend


def _groups(table: drawing.Columns, columns: Sequence[int]) -> list[list[int]]:
    """The columns that share a panel: of one kind and unit, and not too many."""
    alike: dict[tuple[bool, str], list[int]] = {}
    for i in columns:
        alike.setdefault((table.amounts[i], table.units[i]), []).append(i)
    parts = (np.array_split(each, -(-len(each) // _SPECIES_PER_PANEL)) for each in alike.values())
    return [part.tolist() for several in parts for part in several]


def _curves(result: Result) -> dict[str, list[Plate]]:
    table, n_runs = drawing.Columns.of_fit(result.fit), len(result.fit.x0)
    followed = np.asarray(result.fit.problem.observed.any(axis=0))
    groups = sorted(_groups(table, range(len(table.names))), key=lambda columns: not followed[columns].any())
    most = n_runs if n_runs * len(groups) <= _PANELS else max(_PANELS_OF_MANY // len(groups), 1)
    traces = [drawing.fitted_trace(result, index) for index in drawing.runs_to_show(result, most)]
    residuals = drawing.fitted_residuals(result)
    plates: dict[str, list[Plate]] = {"fits": [], "residuals": []}
    signs = {
        "A hollow marker was set aside as an outlier.": any(trace.set_aside.any() for trace in traces),
        "A three-pointed star is a limit that the reading lay under.": any(
            trace.run.limits is not None for trace in traces
        ),
        "A dotted upright marks a dose.": any(trace.run.doses is not None for trace in traces),
    }
    remarks = [text for text, used in signs.items() if used]
    for columns in groups:
        key, pictures = drawing.key_for(table, traces, columns), []
        for trace in traces:
            drawing.draw_fit(ax := _axes(_PANEL, _MARGINS), trace, key)
            pictures.append(_picture(ax, f"Readings and fitted curves of experiment {trace.run.name}"))
        plates["fits"].append(Plate(pictures, _legend(key.entries()), remarks))
        pictures = []
        for against in ("time", "fitted")[: 1 + (len(groups) == 1)]:
            ax = _axes(_PANEL, (0.19, 0.17, 0.77, 0.78))
            if entries := drawing.draw_residuals(ax, residuals, table, columns, against):
                pictures.append(
                    _picture(ax, f"Residuals against {against.replace('fitted', 'fitted value')}")
                )
        if pictures:
            plates["residuals"].append(Plate(pictures, _legend(entries)))
    return plates


def _scheme(result: Result) -> Plate:
    def picture(scheme: drawing.Scheme) -> Picture:
        drawing.draw_network(ax := _axes(scheme.size, (0.0, 0.0, 1.0, 1.0)), scheme)
        return _picture(ax, "The reactions as a scheme")

    level, narrow = drawing.scheme_of(result), None
    if level.size[0] > _TELEPHONE and (upright := drawing.scheme_of(result, True)).size[0] < level.size[0]:
        narrow = picture(upright)
    return Plate([picture(level)._replace(narrow=narrow)], (), level.conventions)


def _constants(result: Result) -> dict[str, list[Plate]]:
    plates = {}
    if constants := drawing.fitted_constants(result):
        lines = max(-(-len(each.name + each.unit) // 18) for each in constants)
        ax = _axes((_TELEPHONE, 0.9 + (0.14 + 0.15 * lines) * len(constants)))
        drawing.draw_constants(ax, constants, drawing.reference_title(result), width=22)
        closed = all(each.lower > 0 and each.upper < np.inf for each in constants)
        remarks = [] if closed else ["At an arrow, the data give no bound."]
        plates["constants"] = [Plate([_picture(ax, "Constants with their intervals")], (), remarks)]
    if result.fit.problem.has_temperatures and result.network.activation_energy is not None:
        entries = drawing.draw_arrhenius(ax := _axes((_TELEPHONE, 3.2)), result)
        plates["arrhenius"] = [Plate([_picture(ax, "Arrhenius plot")], _legend(entries))]
    pictures = []
    for index in drawing.doubtful_parameters(result)[:_PROFILES]:
        drawing.draw_profile(ax := _axes((_PANEL[0], 2.3)), result, index)
        pictures.append(_picture(ax, f"Profile of {result.estimates.names[index]}"))
    return plates | ({"profiles": [Plate(pictures)]} if pictures else {})


def _errors(result: Result) -> list[Plate]:
    pictures = []
    for errors in drawing.fitted_errors(result)[:_PANELS]:
        ax = _axes((_PANEL[0], 1.0 + 0.2 * min(len(errors), drawing.MOST_NAMED)))
        drawing.draw_errors(ax, errors)
        pictures.append(_picture(ax, f"Fitted errors: {errors[0].kind}"))
    return [Plate(pictures)] if pictures else []


def _rivals(result: Result, plan: Suggestion | None) -> list[Plate]:
    if len(rivals := drawing.leading_rivals(result)) < 2 or not (result.names or rivals[1].weight >= _RIVAL):
        return []
    table, index, plates = drawing.Columns.of_fit(result.fit), drawing.most_disputed(rivals), list[Plate]()
    trace = drawing.fitted_trace(result, index)
    for columns in _groups(table, np.flatnonzero(result.fit.problem.observed.any(axis=0)).tolist()):
        key = drawing.key_for(table, [trace], columns)
        drawing.draw_rivals(ax := _axes(_PANEL, _MARGINS), rivals, index, trace, key)
        pictures = [_picture(ax, f"Rivals in experiment {trace.run.name}")]
        # A plan that repeats a run's feeds or ramp is more than the closed batch that would be drawn.
        if (
            plan
            and not plan.like
            and all(table.amounts[i] and table.names[i] in result.network.species for i in columns)
        ):
            drawing.draw_parting(ax := _axes(_PANEL, _MARGINS), rivals, plan, key)
            pictures.append(_picture(ax, "Rivals in the suggested experiment"))
        plates.append(
            Plate(pictures, _legend(drawing.rival_entries(rivals, 200) * (not plates) + key.entries()))
        )
    return plates


@contextmanager
def _own_style() -> Iterator[None]:
    """Pictures look the same whatever the caller's Matplotlib settings, which are put back."""
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def draw_plates(result: Result, plan: Suggestion | None) -> dict[str, list[Plate]]:
    """By subject."""
    with _own_style():
        plates = _curves(result) | {"errors": _errors(result), "rivals": _rivals(result, plan)}
        return plates | ({"scheme": [_scheme(result)], **_constants(result)} if len(result.network.k) else {})


def draw_model(model: Model, measured: Collection[str]) -> Plate:
    """The scheme of a model that has not been fitted."""
    scheme = drawing.scheme_of_model(model, measured)
    with _own_style():
        drawing.draw_network(ax := _axes(scheme.size, (0.0, 0.0, 1.0, 1.0)), scheme)
        return Plate([_picture(ax, "The reactions as a scheme")], (), scheme.conventions)


def draw_overlay(result: Result, rival: Rival) -> list[Plate]:
    """A rival's curves over those of the best network, in the run where they differ most and then others."""
    table, rivals, plates = drawing.Columns.of_fit(result.fit), [result.rivals[0], rival], list[Plate]()
    groups = _groups(table, np.flatnonzero(result.fit.problem.observed.any(axis=0)).tolist())
    most = max(_PANELS_OF_MANY // len(groups), 1)
    runs = list(dict.fromkeys([drawing.most_disputed(rivals), *drawing.runs_to_show(result, most)]))[:most]
    traces = [drawing.fitted_trace(result, index) for index in runs]
    with _own_style():
        for columns in groups:
            key, pictures = drawing.key_for(table, traces, columns), []
            for index, trace in zip(runs, traces, strict=True):
                drawing.draw_rivals(ax := _axes(_PANEL, _MARGINS), rivals, index, trace, key)
                pictures.append(_picture(ax, f"Both networks in experiment {trace.run.name}"))
            lines = drawing.rival_entries(rivals, 200) * (not plates)
            plates.append(Plate(pictures, _legend(lines + key.entries())))
    return plates


@cache
def _look(column: int) -> Entry:
    return _legend([("", drawing.mark(column))])[0]


def series_legend(names: Sequence[str]) -> list[Entry]:
    """The colour and the marker that these columns have in every plot."""
    return [_look(at)._replace(text=drawing.shortened(name, 32)) for at, name in enumerate(names)]
