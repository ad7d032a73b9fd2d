"""How the fit worsens as one parameter is moved and the others make up for it."""

import numpy as np
from matplotlib.axes import Axes

from ...inference import Result, profile_curve
from .._quantities import shown
from .._typesetting import with_powers
from ._lettering import label, with_unit
from ._marks import COLOURS, GREY, log_ticks, tidy

# An interval whose ends are further apart than this factor is worth a look.
_WIDE = 3.0
# The axis reaches this many times the rise at which the interval ends.
_HEIGHT = 2.5


def doubtful_parameters(result: Result) -> list[int]:
    """Places in `theta`, the widest interval first."""
    estimates, parameters = result.estimates, result.fit.parameters
    if result.covariance.freedom < 1:
        return []
    widths = np.diff(estimates.ends)[:, 0]
    wide = [
        at
        for at, each in enumerate(parameters.shared[: parameters.n_kinetic])
        if each.name in estimates.undetermined or (each.logarithmic and widths[at] > np.log(_WIDE))
    ]
    return sorted(wide, key=lambda at: -widths[at])


def draw_profile(ax: Axes, result: Result, index: int) -> None:
    unknown, cutoff = result.fit.parameters.shared[index], result.estimates.quantile**2
    unit = shown(next(each for each in result.quantities if each.name == unknown.name))[2]
    places, rises = profile_curve(result.estimates, index, _HEIGHT * cutoff)
    values = unknown.value(places) / (1e3 if unknown.kind == "energy" else 1.0)
    ax.plot(values, rises, color=COLOURS[0])
    ax.axhline(cutoff, color=GREY, linewidth=0.8, linestyle="--")
    ax.set_ylim(-0.05 * cutoff, _HEIGHT * cutoff)
    if unknown.logarithmic:
        ax.set_xscale("log")
        log_ticks(ax.xaxis, 5)
    label(ax, with_unit(unknown.name, with_powers(unit)), "Rise in χ²")
    tidy(ax)
