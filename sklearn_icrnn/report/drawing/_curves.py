"""Readings with their curves, and the residuals between them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._typing import Bools, Floats
from ...network import ReactionNetwork
from ._lettering import label, say_instead, shortened, with_unit
from ._marks import GREY, log_spaced, mark, plain_ticks, spread_out, tidy
from ._series import Residuals, Trace

# A species that stays under this share of the largest would lie on the axis, so it is magnified.
_FAINT = 0.02
# From this many readings on, markers are drawn as one picture, which keeps vector files small.
_MANY = 1500
# Residuals beyond this many standard deviations would flatten the rest on a linear scale.
_FAR = 12.0


class Key(NamedTuple):
    """How the species at `columns` are drawn. The arrays have an entry for every species."""

    network: ReactionNetwork
    columns: Sequence[int]
    factors: Floats
    measured: Bools

    def entries(self) -> list[tuple[str, dict[str, Any]]]:
        """The text and the look of each line of the legend."""
        entries = []
        for i in self.columns:
            text, factor, look = shortened(self.network.species[i], 32), self.factors[i], mark(i)
            if factor != 1:
                size = max(factor, 1 / factor)
                text += f" {'×' if factor > 1 else '÷'} " + (
                    f"{size:.0f}" if size < 1e5 else f"1e{np.log10(size):.0f}"
                )
            if not self.measured[i]:
                text, look = f"{text} (not measured)", look | {"marker": "", "linestyle": "--"}
            entries.append((text, look))
        return entries


def key_for(
    network: ReactionNetwork, traces: Sequence[Trace], columns: Sequence[int], magnify: bool = True
) -> Key:
    """One key for all these runs, so that they can share a legend."""
    values = np.concatenate([trace.run.values for trace in traces])
    curves = np.concatenate([trace.band.curve for trace in traces])
    measured = ~np.isnan(values).all(axis=0)
    peaks = np.abs(np.nan_to_num(np.vstack([values, curves]))).max(axis=0)
    top = max((peaks[i] for i in columns if measured[i]), default=peaks[list(columns)].max())
    factors = np.ones(len(peaks))
    if magnify and top > 0:
        # Anything smaller is the round-off of the integrator.
        present = peaks > 1e-12 * top
        scaled = present & ((peaks < _FAINT * top) | (~measured & (_FAINT * peaks > top)))
        factors[scaled] = 10 ** np.floor(np.log10(1.2 * top / peaks[scaled]))
    return Key(network, columns, factors, measured)


def draw_fit(ax: Axes, trace: Trace, key: Key) -> None:
    run, band, columns = trace.run, trace.band, list(key.columns)
    values, curve = run.values * key.factors, band.curve * key.factors
    seen = np.nan_to_num(np.vstack([values, curve])[:, columns])
    low, high = min(seen.min(), 0.0), max(seen.max(), 0.0)
    span = (high - low) or 1.0
    # The readings set the scale: a band may be without bound.
    lower, upper = (np.clip(each * key.factors, low - span, high + span) for each in (band.lower, band.upper))
    size = 4.0 if len(run.times) <= 30 else 2.5
    for i in columns:
        look, aside = mark(i), trace.set_aside[:, i]
        if (upper[:, i] > lower[:, i]).any():
            ax.fill_between(band.times, lower[:, i], upper[:, i], color=look["color"], alpha=0.18, lw=0)
        dashes = "-" if key.measured[i] else "--"
        ax.plot(band.times, curve[:, i], color=look["color"], linewidth=1.3, linestyle=dashes)
        look |= {"linestyle": "", "zorder": 3, "rasterized": values.size > _MANY}
        if (kept := ~np.isnan(values[:, i]) & ~aside).any():
            ax.plot(run.times[kept], values[kept, i], markersize=size, markeredgewidth=0.4, **look)
        if aside.any():
            ax.plot(run.times[aside], values[aside, i], markersize=6, markerfacecolor="none", **look)
    if run.doses is not None:
        for time in np.unique(run.times[run.doses.any(axis=1)]):
            ax.axvline(time, color=GREY, linewidth=0.7, linestyle=":")
    ax.set_ylim(low - 0.04 * span, high + 0.08 * span)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(scilimits=(-3, 5), useOffset=False)
    if log_spaced(run.times):
        spread_out(ax, run.times)
    title = f"Experiment {run.name}" if run.name.isdigit() else shortened(run.name, 28)
    if run.temperature is not None and f"{run.temperature:g}K" not in title.replace(" ", ""):
        title += f", {run.temperature:g} K"
    network = key.network
    label(
        ax,
        with_unit("Time", network.time_unit),
        with_unit("Concentration", network.concentration_unit),
        title,
    )
    tidy(ax)


def draw_residuals(
    ax: Axes, residuals: Residuals, network: ReactionNetwork, columns: Sequence[int], against: str = "time"
) -> list[tuple[str, dict[str, Any]]]:
    """Returns the lines of the legend."""
    errors = residuals.errors[:, list(columns)]
    given = ~np.isnan(errors)
    if not given.any():
        say_instead(ax, "No residuals: no reading varies.")
        return []
    across = residuals.curve[:, list(columns)]
    many, entries = bool(given.sum() > _MANY), []
    peaks = np.where(given, across, 0.0).max(axis=0)
    peaks = peaks[peaks > 0] if peaks.max() > 0 else np.zeros(1)
    if against == "time":
        # Where many runs share their times, species stand side by side, or the last would hide the rest.
        gap = np.diff(np.unique(residuals.times)).min(initial=np.ptp(residuals.times))
        sideways = (np.arange(len(columns)) - (len(columns) - 1) / 2) * 0.6 * gap / len(columns)
        across = residuals.times[:, None] + many * sideways
    style: dict[str, Any] = {"markersize": 2 if many else 4, "alpha": 0.5 if many else 0.85, "mew": 0}
    for at, i in enumerate(columns):
        if (rows := given[:, at]).any():
            look: dict[str, Any] = mark(i) | {"linestyle": ""}
            ax.plot(across[rows, at], errors[rows, at], rasterized=many, **look, **style)
            entries.append((shortened(network.species[i], 32), look))
    ax.axhline(0.0, color=GREY, linewidth=0.8)
    reach = 1.1 * np.abs(errors[given]).max()
    if residuals.in_noise:
        ax.axhspan(-2.0, 2.0, color=GREY, alpha=0.12, linewidth=0, zorder=0)
        reach = max(reach, 3.0)
        if reach > _FAR:
            ax.set_yscale("symlog", linthresh=1.0)
            plain_ticks(ax.yaxis)
            reach *= 1.5
    if reach:
        ax.set_ylim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="x", scilimits=(-3, 5), useOffset=False)
    if against == "time" and log_spaced(residuals.times):
        spread_out(ax, residuals.times)
    elif against == "fitted" and 0 < peaks.min() < _FAINT * peaks.max():
        spread_out(ax, across[given], int(np.log10(peaks.max() / peaks.min())) + 1)
    unit = network.concentration_unit
    label(
        ax,
        with_unit("Time", network.time_unit)
        if against == "time"
        else with_unit("Fitted concentration", unit),
        "(Reading − curve) / noise" if residuals.in_noise else with_unit("Reading − curve", unit),
    )
    tidy(ax)
    return entries
