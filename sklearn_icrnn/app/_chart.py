"""Plots as SVG within the page: their points can be clicked, and they are drawn in time with a slider."""

from html import escape

import numpy as np
from htmltools import HTML, Tag, tags
from matplotlib.ticker import MaxNLocator

from .._typing import Floats
from ..report._figures import series_legend
from ..report._typesetting import printable

# In pixels: left, top, right, bottom.
_MARGINS = (58, 12, 14, 40)
# After this many, the markers repeat.
_SHAPES = 9


def marker_shapes() -> Tag:
    """The markers that all charts refer to."""
    entries = series_legend([""] * _SHAPES)
    shapes = [Tag("polygon", id=f"marker{at}", points=entry.marker) for at, entry in enumerate(entries)]
    return tags.svg(Tag("defs", *shapes), class_="shapes", aria_hidden="true")


def _span(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = float(finite.min(initial=0.0)), float(finite.max(initial=0.0))
    return low, high if high > low else low + 1.0


class Chart:
    """Its axes hold zero, these `times` and these `values`."""

    def __init__(self, times: Floats, values: Floats, size: tuple[int, int]) -> None:
        (left, top, right, bottom), self._size = _MARGINS, size
        self._across, self._down = (left, size[0] - right), (size[1] - bottom, top)
        low, high = _span(values)
        self._times, self._values = _span(times), (low - 0.04 * (high - low), high + 0.06 * (high - low))
        self._parts: list[str] = []

    def _x(self, times: Floats | float) -> Floats:
        return np.asarray(np.interp(times, self._times, self._across))

    def _y(self, values: Floats | float) -> Floats:
        """What lies beyond the axes is drawn at their edge."""
        return np.asarray(np.interp(values, self._values, self._down))

    def _corners(self, times: Floats, values: Floats) -> str:
        known = ~np.isnan(values)
        pairs = zip(self._x(times[known]).tolist(), self._y(values[known]).tolist(), strict=True)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs)

    def line(
        self, times: Floats, values: Floats, colour: str, dashes: str = "none", look: str = "curve"
    ) -> None:
        corners = self._corners(times, values)
        self._parts.append(
            f'<polyline class="{look}" stroke="{colour}" stroke-dasharray="{dashes}" points="{corners}"/>'
        )

    def band(self, times: Floats, lower: Floats, upper: Floats, colour: str) -> None:
        corners = self._corners(np.append(times, times[::-1]), np.append(lower, upper[::-1]))
        self._parts.append(f'<polygon class="band" fill="{colour}" points="{corners}"/>')

    def point(
        self, at: tuple[float, float], series: int, colour: str, key: str, name: str, used: bool
    ) -> None:
        """A reading, which sends `key` when it is clicked."""
        self._parts.append(
            f'<g class="point" role="checkbox" aria-checked="{str(used).lower()}" tabindex="-1" '
            f'data-send="point" data-key="{escape(key)}" color="{colour}" '
            f'transform="translate({self._x(at[0]):.1f} {self._y(at[1]):.1f})">'
            f'<title>{escape(printable(name))}</title><circle r="7"/>'
            f'<use href="#marker{series % _SHAPES}"/></g>'
        )

    def drawn(self, across: str, up: str) -> HTML:
        (left, right), (bottom, top), (width, height) = self._across, self._down, self._size
        across, up = (escape(printable(text)) for text in (across, up))
        parts = [f'<path class="axis" d="M{left} {top}V{bottom}H{right}"/>']
        for value in _ticks(self._times):
            x = self._x(value)
            parts.append(f'<path class="axis" d="M{x:.1f} {bottom}v4"/>')
            parts.append(f'<text x="{x:.1f}" y="{bottom + 17}">{value:.4g}</text>')
        for value in _ticks(self._values):
            y = self._y(value)
            parts.append(f'<path class="axis" d="M{left} {y:.1f}h-4"/>')
            parts.append(f'<text class="tick" x="{left - 7}" y="{y + 4:.1f}">{value:.4g}</text>')
        parts += [
            f'<text x="{(left + right) / 2}" y="{height - 6}">{across}</text>',
            f'<text transform="translate(12 {(top + bottom) / 2}) rotate(-90)">{up}</text>',
        ]
        # The plot is one stop for the Tab key; the arrow keys go from point to point.
        series = "".join(self._parts).replace('tabindex="-1"', 'tabindex="0"', 1)
        return HTML(
            f'<svg class="chart" role="group" aria-label="{up} against {across}" '
            f'viewBox="0 0 {width} {height}" width="{width}">{"".join(parts)}{series}</svg>'
        )


def _ticks(span: tuple[float, float]) -> list[float]:
    values = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*span)
    return [float(value) + 0.0 for value in values if span[0] <= value <= span[1]]
