"""The colours, markers, legends and scales that all plots share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..._typing import Floats
from ._lettering import letter

# Okabe and Ito's palette for colour-blind readers, without the yellow, which is lost on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
GREY = "#777777"
# Nine markers and seven colours give 63 pairs before one repeats.
_MARKERS = "os^DvP<X>"
_LEGEND_ROWS = 12


def mark(index: int) -> dict[str, Any]:
    """No series is told from another by colour alone."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)


def add_legend(
    ax: Axes, entries: Sequence[tuple[str, dict[str, Any]]], *, whole_figure: bool = False
) -> None:
    """Beside the axes, or the whole figure, where it hides no reading."""
    texts, style = letter(ax, *(text for text, _ in entries))
    handles = [Line2D([], [], markersize=5, **look) for _, look in entries]
    options: dict[str, Any] = {"frameon": False, "fontsize": "small", "ncols": -(-len(texts) // _LEGEND_ROWS)}
    # The texts go in afterwards, as Matplotlib drops a label that begins with an underscore.
    blanks = ["-"] * len(texts)
    if not whole_figure:
        legend = ax.legend(handles, blanks, loc="upper left", bbox_to_anchor=(1.0, 1.0), **options)
    else:
        legend = ax.figure.legend(handles, blanks, loc="outside right upper", **options)
    for artist, text in zip(legend.get_texts(), texts, strict=True):
        artist.set(text=text, **style)


def _tick(value: float, _: int | None) -> str:
    text = f"{value:g}" if not value or 1e-3 <= abs(value) < 1e5 else f"{value:.0e}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def plain_ticks(axis: Axis) -> None:
    """Numbers as the summary writes them, for a logarithmic axis."""
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())


def log_ticks(axis: Axis, most: int = 7) -> None:
    """At least two numbers, however little of a decade is in view. Call it once the limits are set."""
    low, high = axis.get_view_interval()
    plain_ticks(axis)
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(4))
        axis.set_major_formatter("{x:g}")
    else:
        decades = np.log10(high / low)
        subs = (1, 2, 5) if 3 * decades <= most else (1, 3) if 2 * decades <= most + 1 else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=most if len(subs) == 1 else 99))


def spread_out(ax: Axes, values: Floats, decades_at_most: int = 12) -> None:
    """Make the x axis logarithmic, with room for zero."""
    first = max(values[values > 0].min(), values.max() / 10.0**decades_at_most)
    ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(first)), linscale=0.6)
    decades = np.arange(np.floor(np.log10(first)), np.log10(values.max()) + 1e-9)
    step = -(-len(decades) // 5)
    # A number right beside the zero would run into it.
    ax.set_xticks([0.0, *(10**each for each in decades[::-step][::-1] if step == 1 or each > decades[0])])
    plain_ticks(ax.xaxis)
    ax.set_xlim(-0.3 * 10 ** decades[0], 1.4 * values.max())
