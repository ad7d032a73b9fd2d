"""Rate constants with their intervals, and against temperature."""

from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...inference import Quantity, Result, temperature_text, unit_text
from ...model import log_arrhenius
from ...network import ReactionNetwork
from .._names import of_kind
from .._quantities import with_interval
from .._typesetting import with_arrows, with_powers
from ._lettering import label, letter, say_instead, shortened, with_unit
from ._marks import COLOURS, GREY, log_ticks, mark, tidy

NO_REACTION = "No reaction was found."


class Constant(NamedTuple):
    """One with no interval has both ends at its value."""

    name: str
    unit: str
    value: float
    lower: float
    upper: float


def _named(result: Result, quantity: Quantity) -> Constant:
    """With its reaction, if it is the constant of just one."""
    pairs = zip(result.network.equations, result.fit.model.factors, strict=True)
    steps = [equation for equation, factors in pairs if factors.parameters.get(quantity.name) == 1]
    name = shortened(quantity.name, 20) + (
        f": {shortened(with_arrows(steps[0]), 44)}" if len(steps) == 1 else ""
    )
    return Constant(
        name + ", held" * quantity.fixed, quantity.unit, quantity.value, quantity.lower, quantity.upper
    )


def fitted_constants(result: Result) -> list[Constant]:
    """The parameters that a logarithmic axis can hold: not orders or offsets."""
    signed = {each.name for each in result.fit.model.parameters if each.signed}
    parameters = of_kind(result, "constant", "parameter")
    return [_named(result, each) for each in parameters if each.name not in signed and each.value > 0]


def column_constants(network: ReactionNetwork) -> list[Constant]:
    """Of a real-valued network."""
    units = [unit_text(network, 1.0 - order, -1.0) for order in network.Q_re.sum(axis=0).round(2)]
    return [Constant(f"column {at + 1}", units[at], k, k, k) for at, k in enumerate(network.k.tolist())]


def _units(constants: list[Constant]) -> tuple[str, list[str]]:
    """The unit of the axis; and the names, each with its own unit if they differ."""
    units = [with_powers(each.unit) for each in constants]
    if len(set(units)) == 1:
        return units[0], [each.name for each in constants]
    return "", [f"{x.name} ({unit})" if unit else x.name for x, unit in zip(constants, units, strict=True)]


def reference_title(result: Result) -> str:
    kelvin, celsius = result.network.reference_temperature, result.fit.problem.experiments.celsius
    return "" if kelvin is None else f"At {temperature_text(kelvin, celsius)}"


def draw_constants(ax: Axes, constants: list[Constant], title: str = "", width: int = 80) -> None:
    """Labels wrap at `width` characters."""
    if not constants:
        return say_instead(ax, NO_REACTION)
    ends = np.array([(each.lower, each.upper) for each in constants])
    closed = (ends > 0) & np.isfinite(ends)
    known = ends[closed] if closed.any() else np.array([0.1, 10.0])
    room = 2.0 if closed.all() else 10.0
    left, right = known.min() / room, known.max() * room
    ax.set(xscale="log", xlim=(left, right), ylim=(len(ends) - 0.4, -0.6))
    for row, (each, (low, high)) in enumerate(zip(constants, np.clip(ends, left, right), strict=True)):
        if closed[row].all():
            ax.plot([low, high], [row, row], color=COLOURS[0], marker="|", markersize=9)
            ax.plot(each.value, row, color=COLOURS[0], marker="o", markersize=4)
        else:
            # Where an end is open the estimate means nothing, so it is not marked.
            ax.plot([low, high], [row, row], color=COLOURS[1], linestyle="--")
            for end, shut, arrow in zip((low, high), closed[row], "<>", strict=True):
                ax.plot(end, row, color=COLOURS[1], marker="|" if shut else arrow, ms=8, clip_on=False)
    unit, names = _units(constants)
    texts, style = letter(ax, *(fill(name, width, break_on_hyphens=False) for name in names))
    ax.set_yticks(range(len(texts)), texts, **style)
    log_ticks(ax.xaxis, 7 if width > 40 else 4)
    ax.grid(axis="y", color=GREY, alpha=0.2)
    label(ax, with_unit("Value", unit) + ", 95 % interval" * bool((ends[:, 0] < ends[:, 1]).any()), "", title)
    return tidy(ax)


def draw_arrhenius(ax: Axes, result: Result) -> list[tuple[str, dict[str, Any]]]:
    """Of a fit with activation energies. Returns the lines of the legend."""
    problem, position, covariance = result.fit.problem, result.fit.parameters.position, result.covariance
    by_name = {each.name: each for each in of_kind(result, "constant", "parameter")}
    energies = [each for each in of_kind(result, "energy") if by_name[each.of].value > 0]
    if not energies:
        say_instead(ax, "No constant follows Arrhenius' law.")
        return []
    ramps = [
        [run.temperature or 0.0] if run.ramp is None else [run.ramp.min(), run.ramp.max()]
        for run in problem.experiments
    ]
    used = np.unique(np.concatenate(ramps))
    inverse = np.linspace(1.0 / used[-1], 1.0 / used[0], 40)
    per_energy = log_arrhenius(1.0, 1.0 / inverse, problem.reference_temperature)
    unit, names = _units([_named(result, by_name[each.of]) for each in energies])
    entries, seen = [], []
    ax.set_yscale("log")
    for rank, (energy, name) in enumerate(zip(energies, names, strict=True)):
        terms = ((energy.of, np.ones_like(inverse)), (energy.name, per_energy * problem.energy_scale))
        slopes = np.zeros((len(inverse), len(position)))
        for key, slope in terms:
            if key in position:
                slopes[:, position[key]] = slope
        if np.isinf([energy.lower, energy.upper, *covariance.stderr[slopes.any(axis=0)]]).any():
            entries.append((f"{name}, not determined", {"linestyle": ""}))
            continue
        k, colour = by_name[energy.of].value * np.exp(energy.value * per_energy), mark(rank)["color"]
        variance = ((slopes @ covariance.matrix) * slopes).sum(axis=1)
        factor = np.exp(np.minimum(covariance.quantile(0.95) * np.sqrt(np.abs(variance)), 50.0))
        ax.fill_between(1e3 * inverse, k / factor, k * factor, color=colour, alpha=0.15, linewidth=0)
        # Markers along the line would pass for constants measured at each temperature.
        look = {"color": colour, "linestyle": ("-", "--", "-.", ":")[rank % 4]}
        ax.plot(1e3 * inverse, k, **look)
        entries.append((f"{name}\n{energy.name} = {with_interval(energy)} kJ/mol", look))
        seen += [(k / np.minimum(factor, 5.0)).min(), (k * np.minimum(factor, 5.0)).max()]
    ax.set_ylim(min(seen, default=1.0) / 1.3, max(seen, default=1.0) * 1.3)
    log_ticks(ax.yaxis)
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    top = ax.secondary_xaxis("top")
    named = [0]
    for at in range(1, len(used)):
        if 1.0 / used[named[-1]] - 1.0 / used[at] > 0.13 * np.ptp(inverse):
            named.append(at)
    texts = [temperature_text(each, problem.experiments.celsius).split() for each in used]
    top.set_xticks(1e3 / used, [f"{float(text[0]):.0f}" * (at in named) for at, text in enumerate(texts)])
    top.set_xlabel(f"Temperatures of the runs ({texts[0][1]})")
    label(ax, "1000 / T (K⁻¹)", with_unit("k", unit))
    return entries
