"""Rate constants with their intervals, and against temperature."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._typing import Floats
from ...inference import Result
from ...network import GAS_CONSTANT, ReactionNetwork
from .._quantities import unit, value_and_interval
from .._typesetting import with_arrows, with_powers
from ._lettering import label, letter, say_instead, shortened
from ._marks import COLOURS, GREY, log_ticks, mark, tidy

NO_REACTION = "No reaction was found."


def _units(network: ReactionNetwork) -> tuple[str, list[str]]:
    """What follows "k" on the axis, and what follows each reaction if their units differ."""
    orders = network.Q_re.sum(axis=0).round(2)
    units = [with_powers(unit(network, 1.0 - order, -1.0)) for order in orders]
    units = [f" ({each})" if each else "" for each in units]
    if len(set(orders)) == 1:
        return units[0], [""] * len(units)
    return "" if any(units) else " (units vary with order)", units


def draw_constants(ax: Axes, network: ReactionNetwork, interval: Floats | None, width: int = 80) -> None:
    """`interval` has shape (reactions, 2); without it, the reactions are real-valued columns.

    Labels wrap at `width` characters.
    """
    if not len(network.k):
        return say_instead(ax, NO_REACTION)
    ends = np.column_stack([network.k, network.k]) if interval is None else interval
    closed = (ends > 0) & np.isfinite(ends)
    known = ends[closed] if closed.any() else np.array([0.1, 10.0])
    room = 2.0 if closed.all() else 10.0
    left, right = known.min() / room, known.max() * room
    ax.set(xscale="log", xlim=(left, right), ylim=(len(ends) - 0.4, -0.6))
    for row, (k, (low, high)) in enumerate(zip(network.k, np.clip(ends, left, right), strict=True)):
        if closed[row].all():
            ax.plot([low, high], [row, row], color=COLOURS[0], marker="|", markersize=9)
            ax.plot(k, row, color=COLOURS[0], marker="o", markersize=4)
        elif interval is not None:
            # Where an end is open the estimate means nothing, so it is not marked.
            ax.plot([low, high], [row, row], color=COLOURS[1], linestyle="--")
            for end, shut, arrow in zip((low, high), closed[row], "<>", strict=True):
                ax.plot(end, row, color=COLOURS[1], marker="|" if shut else arrow, ms=8, clip_on=False)
    shared, units = _units(network)
    names = [
        f"column {row + 1}" if interval is None else f"k{row + 1}: {shortened(with_arrows(equation), 44)}"
        for row, equation in enumerate(network.equations)
    ]
    texts, style = letter(
        ax,
        *(fill(name + each, width, break_on_hyphens=False) for name, each in zip(names, units, strict=True)),
    )
    ax.set_yticks(range(len(texts)), texts, fontsize="small", **style)
    log_ticks(ax.xaxis)
    ax.grid(axis="y", color=GREY, alpha=0.2)
    label(ax, f"k{shared}" + ("" if interval is None else ", 95 % interval"), "")
    if network.reference_temperature is not None:
        ax.set_title(f"At {network.reference_temperature:g} K", fontsize="medium")
    return tidy(ax)


def draw_arrhenius(ax: Axes, result: Result) -> list[tuple[str, dict[str, Any]]]:
    """Of a fit with activation energies. Returns the lines of the legend."""
    network, problem, covariance = result.network, result.fit.problem, result.covariance
    energy, n = result.estimates.activation_energy, len(network.k)
    if not n or energy is None or network.reference_temperature is None:
        say_instead(ax, NO_REACTION)
        return []
    used = np.unique([run.temperature or 0.0 for run in problem.experiments])
    inverse = np.linspace(1.0 / used[-1], 1.0 / used[0], 40)
    coldness = (inverse - 1.0 / network.reference_temperature) / GAS_CONSTANT
    (shared, units), entries, shown = _units(network), [], []
    ax.set_yscale("log")
    for r, equation in enumerate(network.equations):
        name, look = f"k{r + 1}: {shortened(with_arrows(equation), 44)}{units[r]}", mark(r)
        if not (np.isfinite(energy.interval[r]).all() and np.isfinite(covariance.stderr[[r, n + r]]).all()):
            entries.append((f"{name}, not determined", {"linestyle": ""}))
            continue
        k = network.k[r] * np.exp(-energy.value[r] * coldness)
        slopes = np.column_stack([np.ones_like(coldness), -coldness * problem.energy_scale])
        variance = ((slopes @ covariance.matrix[np.ix_([r, n + r], [r, n + r])]) * slopes).sum(axis=1)
        factor = np.exp(np.minimum(covariance.quantile(0.95) * np.sqrt(np.abs(variance)), 50.0))
        ax.fill_between(1e3 * inverse, k / factor, k * factor, color=look["color"], alpha=0.15, linewidth=0)
        # Markers along the line would pass for constants measured at each temperature.
        look = {"color": look["color"], "linestyle": ("-", "--", "-.", ":")[r % 4]}
        ax.plot(1e3 * inverse, k, **look)
        low, high = energy.interval[r] / 1e3
        value, ends = value_and_interval(energy.value[r] / 1e3, low, high, -np.inf)
        entries.append((f"{name}\nEa = {value} kJ/mol ({ends})", look))
        shown += [(k / np.minimum(factor, 5.0)).min(), (k * np.minimum(factor, 5.0)).max()]
    ax.set_ylim(min(shown, default=1.0) / 1.3, max(shown, default=1.0) * 1.3)
    log_ticks(ax.yaxis)
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    top = ax.secondary_xaxis("top")
    named = [0]
    for at in range(1, len(used)):
        if 1.0 / used[named[-1]] - 1.0 / used[at] > 0.13 * np.ptp(inverse):
            named.append(at)
    top.set_xticks(1e3 / used, [f"{each:.0f}" if at in named else "" for at, each in enumerate(used)])
    top.set_xlabel("Temperatures of the runs (K)")
    label(ax, "1000 / T (K⁻¹)", f"k{shared}")
    return entries
