"""Readings with their curves, and the residuals between them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._typing import Bools, Floats
from ...data import Experiment
from ...inference import temperature_text
from .._series import Columns, Residuals, Trace, log_spaced
from ._lettering import label, say_instead, shortened, with_unit
from ._marks import GREY, mark, plain_ticks, spread_out, tidy

# A species that stays under this share of the largest would lie on the axis, so it is magnified.
_FAINT = 0.02
# Sooner where the columns are not all concentrations, as their heights cannot be compared anyway.
_FAINT_AMONG_UNLIKE = 0.12
# From this many readings on, markers are drawn as one picture, which keeps vector files small.
_MANY = 1500
# Residuals beyond this many standard deviations would flatten the rest on a linear scale.
_FAR = 12.0
# The band of an unmeasured species that is mostly this many times its height would only flood the panel.
_VAGUE = 2.0


class Key(NamedTuple):
    """How the species at `columns` are drawn. The arrays have an entry for every species."""

    table: Columns
    columns: Sequence[int]
    factors: Floats
    measured: Bools
    undetermined: Bools

    def entries(self) -> list[tuple[str, dict[str, Any]]]:
        """The text and the look of each line of the legend."""
        entries = []
        for i in self.columns:
            text, factor, look = shortened(self.table.names[i], 32), self.factors[i], mark(i)
            if len({self.table.units[at] for at in self.columns}) > 1:
                text = with_unit(text, self.table.units[i])
            if factor != 1:
                size = max(factor, 1 / factor)
                text += f" {'×' if factor > 1 else '÷'} " + (
                    f"{size:.0f}" if size < 1e5 else f"1e{np.log10(size):.0f}"
                )
            if not self.measured[i]:
                text += " (not measured, and not determined)" if self.undetermined[i] else " (not measured)"
                look |= {"marker": "", "linestyle": "--"}
            entries.append((text, look))
        return entries


def _quantity(table: Columns, columns: Sequence[int]) -> tuple[str, str]:
    """What these columns hold, and their unit if they share one."""
    units = {table.units[i] for i in columns}
    return "Concentration" if all(table.amounts[i] for i in columns) else "Reading", "" if len(
        units
    ) > 1 else min(units)


def key_for(table: Columns, traces: Sequence[Trace], columns: Sequence[int], magnify: bool = True) -> Key:
    """One key for all these runs, so that they can share a legend."""
    values = np.concatenate([trace.run.values for trace in traces])
    curves = np.concatenate([trace.band.curve for trace in traces])
    limits = [trace.run.limits for trace in traces if trace.run.limits is not None]
    measured = np.asarray(~np.isnan(np.vstack([values, *limits])).all(axis=0))
    peaks = np.abs(np.nan_to_num(np.vstack([values, curves]))).max(axis=0)
    top = max((peaks[i] for i in columns if measured[i]), default=peaks[list(columns)].max())
    factors = np.ones(len(peaks))
    if magnify and top > 0:
        # Anything smaller is the round-off of the integrator.
        present = peaks > 1e-12 * top
        faint = _FAINT if all(table.amounts[i] for i in columns) else _FAINT_AMONG_UNLIKE
        scaled = present & ((peaks < faint * top) | (~measured & (_FAINT * peaks > top)))
        factors[scaled] = 10 ** np.floor(np.log10(1.2 * top / peaks[scaled]))
    widths = np.concatenate([trace.band.upper - trace.band.lower for trace in traces])
    return Key(table, columns, factors, measured, ~measured & (np.median(widths, axis=0) > _VAGUE * peaks))


def run_title(run: Experiment, celsius: bool) -> str:
    title = f"Experiment {run.name}" if run.name.isdigit() else shortened(run.name, 24)
    if run.ramp is not None:
        low, high = (temperature_text(round(x, 2), celsius) for x in (run.ramp.min(), run.ramp.max()))
        title += f", {low.split()[0]} to {high}"
    elif run.temperature is not None:
        warmth = temperature_text(run.temperature, celsius)
        said = re.sub("[ °]", "", warmth) in re.sub("[ °]", "", title)
        title += "" if said else f", {warmth}"
    return title + ", fed" * (run.flow is not None)


def draw_readings(ax: Axes, trace: Trace, key: Key) -> Floats:
    """With the times of doses. Returns the values that were drawn."""
    run, values = trace.run, trace.run.values * key.factors
    limits = np.nan * values if run.limits is None else run.limits * key.factors
    size = 4.0 if len(run.times) <= 30 else 2.5
    for i in key.columns:
        look: dict[str, Any] = mark(i) | {"linestyle": "", "zorder": 3, "rasterized": values.size > _MANY}
        aside, under = trace.set_aside[:, i], limits[:, i] > 0
        if (kept := ~np.isnan(values[:, i]) & ~aside).any():
            ax.plot(run.times[kept], values[kept, i], markersize=size, markeredgewidth=0.4, **look)
        if aside.any():
            ax.plot(run.times[aside], values[aside, i], markersize=6, markerfacecolor="none", **look)
        if under.any():
            look |= {"marker": "1", "markersize": 8}
            ax.plot(run.times[under], limits[under, i], **look)
    if run.doses is not None:
        for time in np.unique(run.times[run.doses.any(axis=1)]):
            ax.axvline(time, color=GREY, linewidth=0.7, linestyle=":")
    return np.vstack([values, limits])[:, list(key.columns)].ravel()


def frame_curves(ax: Axes, key: Key, drawn: Floats, times: Floats, title: str) -> None:
    """Axes that hold zero and all that was `drawn`."""
    low, high = np.nan_to_num(drawn).min(initial=0.0), np.nan_to_num(drawn).max(initial=0.0)
    span = (high - low) or 1.0
    ax.set_ylim(low - 0.04 * span, high + 0.08 * span)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(scilimits=(-3, 5), useOffset=False)
    if log_spaced(times):
        spread_out(ax, times)
    label(ax, with_unit("Time", key.table.time_unit), with_unit(*_quantity(key.table, key.columns)), title)
    tidy(ax)


def draw_fit(ax: Axes, trace: Trace, key: Key) -> None:
    band, curve = trace.band, trace.band.curve * key.factors
    drawn = np.append(draw_readings(ax, trace, key), curve[:, list(key.columns)])
    # The readings set the scale: a band may be without bound.
    reach = 3.0 * (np.abs(np.nan_to_num(drawn)).max() or 1.0)
    lower, upper = (np.clip(each * key.factors, -reach, reach) for each in (band.lower, band.upper))
    for i in key.columns:
        colour, dashes = mark(i)["color"], "-" if key.measured[i] else "--"
        if (upper[:, i] > lower[:, i]).any() and not key.undetermined[i]:
            ax.fill_between(band.times, lower[:, i], upper[:, i], color=colour, alpha=0.18, lw=0)
        ax.plot(band.times, curve[:, i], color=colour, linewidth=1.3, linestyle=dashes)
    frame_curves(ax, key, drawn, trace.run.times, run_title(trace.run, key.table.celsius))


def draw_residuals(
    ax: Axes, residuals: Residuals, table: Columns, columns: Sequence[int], against: str = "time"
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
            entries.append((shortened(table.names[i], 32), look))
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
    quantity, unit = _quantity(table, columns)
    label(
        ax,
        with_unit("Time", table.time_unit)
        if against == "time"
        else with_unit(f"Fitted {quantity.lower()}", unit),
        "(Reading − curve) / noise" if residuals.in_noise else with_unit("Reading − curve", unit),
    )
    tidy(ax)
    return entries
