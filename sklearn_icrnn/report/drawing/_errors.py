"""The systematic errors that were fitted, with their intervals."""

import numpy as np
from matplotlib.axes import Axes

from ...inference import Quantity, Result
from .._names import of_kind
from ._lettering import label, letter, shortened, with_unit
from ._marks import COLOURS, GREY, tidy

# For each kind: its title, what the axis shows, and the value that means no error.
_KINDS = {
    "response": ("Response", "Reading / concentration", 1.0),
    "baseline": ("Baseline", "Offset of the readings", 0.0),
    "speed": ("Speed of each run", "Factor on all rates", 1.0),
    "clock": ("Clock of each run", "Start, later by", 0.0),
    "delay": ("Delay of each run", "Wait before the start", 0.0),
}
# Of more runs than this, only some are named.
MOST_NAMED = 14


def fitted_errors(result: Result) -> list[list[Quantity]]:
    """Those of one kind and one unit, which can share an axis. A response that was unknown is no error."""
    problem = result.fit.problem
    unknown = {
        f"response[{name}]" for name in np.compress(np.isinf(problem.response_errors), problem.species)
    }
    panels: dict[tuple[str, str], list[Quantity]] = {}
    for each in of_kind(result, *_KINDS):
        if each.name not in unknown:
            panels.setdefault((each.kind, each.unit), []).append(each)
    return list(panels.values())


def draw_errors(ax: Axes, errors: list[Quantity]) -> None:
    (title, meaning, nil), unit = _KINDS[errors[0].kind], errors[0].unit
    value, low, high = np.array([(each.value, each.lower, each.upper) for each in errors]).T
    rows, few = np.arange(len(errors)), len(errors) <= MOST_NAMED
    known = np.concatenate([value, low[np.isfinite(low)], high[np.isfinite(high)], [nil]])
    room = 0.08 * (np.ptp(known) or 1.0)
    ends = known.min() - room, known.max() + room
    ax.hlines(
        rows, np.clip(low, *ends), np.clip(high, *ends), color=COLOURS[0], linewidth=1.5 if few else 0.5
    )
    ax.plot(value, rows, "o", color=COLOURS[0], markersize=4 if few else 2)
    ax.axvline(nil, color=GREY, linewidth=0.8)
    named = rows[:: -(-len(rows) // MOST_NAMED)]
    texts, style = letter(ax, *(shortened(errors[at].of, 16) for at in named))
    ax.set_yticks(named, texts, **style)
    ax.set(xlim=ends, ylim=(len(rows) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=4)
    ax.ticklabel_format(axis="x", scilimits=(-3, 5), useOffset=False)
    label(ax, with_unit(meaning, unit), "", title)
    tidy(ax)
