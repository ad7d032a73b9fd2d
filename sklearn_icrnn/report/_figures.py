"""The pictures of the HTML page."""

import warnings
from base64 import b64encode
from collections.abc import Sequence
from io import BytesIO
from threading import Lock
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from ..inference import Result
from . import drawing

# A panel has no more species than there are colours, and the page no more panels than a reader looks at.
_SPECIES_PER_PANEL, _PANELS, _PANELS_OF_MANY = 7, 12, 6
_PANEL = (3.4, 2.6)
# Text stays text, so that the browser can draw any script; the salt makes the file the same every time.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "icrnn", "font.size": 9}
_DRAWING = Lock()
_DASHES = {"-": "none", "--": "5 2", "-.": "6 2 1 2", ":": "1.5 2"}


class Picture(NamedTuple):
    """`source` is a data URL; the sizes are in CSS pixels."""

    source: str
    description: str
    width: int
    height: int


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


def _curves(result: Result) -> dict[str, list[Plate]]:
    network, n_runs, n_species = result.network, len(result.fit.x0), len(result.network.species)
    groups = [each.tolist() for each in np.array_split(range(n_species), -(-n_species // _SPECIES_PER_PANEL))]
    most = n_runs if n_runs * len(groups) <= _PANELS else max(_PANELS_OF_MANY // len(groups), 1)
    traces = [drawing.fitted_trace(result, index) for index in drawing.runs_to_show(result, most)]
    residuals = drawing.fitted_residuals(result)
    size, margins = _PANEL, (0.19, 0.17, 0.77, 0.72)
    if len(traces) == 1:
        size, margins = (4.5, 3.1), (0.15, 0.15, 0.81, 0.76)
    plates: dict[str, list[Plate]] = {"fits": [], "residuals": []}
    signs = {
        "A hollow marker was set aside as an outlier.": any(trace.set_aside.any() for trace in traces),
        "A dotted upright marks a dose.": any(trace.run.doses is not None for trace in traces),
    }
    remarks = [text for text, used in signs.items() if used]
    for columns in groups:
        key, pictures = drawing.key_for(network, traces, columns), []
        for trace in traces:
            drawing.draw_fit(ax := _axes(size, margins), trace, key)
            pictures.append(_picture(ax, f"Readings and fitted curves of experiment {trace.run.name}"))
        plates["fits"].append(Plate(pictures, _legend(key.entries()), remarks))
        pictures = []
        for against in ("time", "fitted")[: 1 + (len(groups) == 1)]:
            ax = _axes(_PANEL, (0.19, 0.17, 0.77, 0.78))
            if entries := drawing.draw_residuals(ax, residuals, network, columns, against):
                pictures.append(
                    _picture(ax, f"Residuals against {against.replace('fitted', 'fitted value')}")
                )
        if pictures:
            plates["residuals"].append(Plate(pictures, _legend(entries)))
    return plates


def _mechanism(result: Result) -> dict[str, list[Plate]]:
    network, scheme = result.network, drawing.scheme_of(result)
    foot = 0.3 * bool(scheme.idle) / scheme.size[1]
    drawing.draw_network(ax := _axes(scheme.size, (0.02, foot, 0.96, 1 - foot)), scheme)
    plates = {"scheme": [Plate([_picture(ax, "The reactions as a scheme")], (), scheme.conventions)]}
    ends, row = result.estimates.k.interval, 0.3 if max(map(len, network.equations)) < 36 else 0.42
    drawing.draw_constants(ax := _axes((4.5, 0.9 + row * len(ends))), network, ends, width=28)
    remarks = [] if ((ends > 0) & np.isfinite(ends)).all() else ["At an arrow, the data give no bound."]
    plates["constants"] = [Plate([_picture(ax, "Rate constants with their intervals")], (), remarks)]
    if network.activation_energy is not None:
        entries = drawing.draw_arrhenius(ax := _axes((4.6, 3.4)), result)
        plates["arrhenius"] = [Plate([_picture(ax, "Arrhenius plot")], _legend(entries))]
    return plates


def draw_plates(result: Result) -> dict[str, list[Plate]]:
    """By subject. They look the same whatever the caller's Matplotlib settings, which are put back."""
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        return _curves(result) | (_mechanism(result) if len(result.network.k) else {})
