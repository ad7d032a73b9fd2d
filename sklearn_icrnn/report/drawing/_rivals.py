"""The curves of the leading rivals: where they were fitted, and where they would part."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._typing import Floats
from ...inference import Result, Rival, Suggestion
from .._quantities import weight
from .._series import Trace, smooth_curve
from .._typesetting import with_arrows
from ._curves import Key, draw_readings, frame_curves, run_title
from ._lettering import shortened
from ._marks import COLOURS, mark

_DASHES = ("-", "--", ":", "-.")
# The nearest rival is always drawn, and others from this weight on.
_WORTH_DRAWING = 0.03
_POINTS = 120


def leading_rivals(result: Result) -> list[Rival]:
    """The best network first."""
    rivals = result.rivals[: len(_DASHES)]
    return [rival for at, rival in enumerate(rivals) if at < 2 or rival.weight >= _WORTH_DRAWING]


def rival_entries(rivals: Sequence[Rival], longest: int = 60) -> list[tuple[str, dict[str, Any]]]:
    names = [rival.name or rival.difference or "the best network" for rival in rivals]
    return [
        (
            f"{shortened(with_arrows(name), longest)} ({weight(x.weight)})",
            {"color": COLOURS[6], "linestyle": dashes},
        )
        for name, x, dashes in zip(names, rivals, _DASHES, strict=False)
    ]


def most_disputed(rivals: Sequence[Rival]) -> int:
    """The run in which their curves lie furthest apart, measured by the noise."""
    best, n = rivals[0].fit, len(rivals[0].fit.problem.experiments.species)
    curves = np.array([(x.fit.curve * x.fit.problem.reading_scale)[:, :n] for x in rivals])
    gaps = np.ptp(curves, axis=0) * (best.weights.inverse_sigma / best.problem.reading_scale)[:, :n]
    return int(np.add.reduceat((gaps**2).sum(axis=1), best.problem.runs.first_row[:-1]).argmax())


def _draw(ax: Axes, key: Key, times: Floats, curve: Floats, rank: int) -> Floats:
    """`curve` has the key's columns. Returns what was drawn."""
    curve = curve * key.factors[list(key.columns)]
    for i, series in zip(key.columns, curve.T, strict=True):
        ax.plot(
            times, series, color=mark(i)["color"], linestyle=_DASHES[rank], linewidth=1.4 if rank else 1.0
        )
    return curve.ravel()


def draw_rivals(ax: Axes, rivals: Sequence[Rival], index: int, trace: Trace, key: Key) -> None:
    """In a fitted run. The key must hold only columns of the table."""
    drawn = [draw_readings(ax, trace, key)]
    for rank, rival in enumerate(rivals):
        times, curve = smooth_curve(rival.fit, index)
        drawn.append(_draw(ax, key, times, curve[:, list(key.columns)], rank))
    frame_curves(ax, key, np.concatenate(drawn), trace.run.times, run_title(trace.run, key.table.celsius))


def draw_parting(ax: Axes, rivals: Sequence[Rival], plan: Suggestion, key: Key) -> None:
    """In the suggested run. A rival that cannot be integrated there is left out."""
    times, drawn = np.union1d(np.linspace(0.0, plan.times[-1], _POINTS), plan.times), [np.zeros(1)]
    for rank, rival in enumerate(rivals):
        network, names = rival.network, [key.table.names[i] for i in key.columns]
        usual = np.zeros(len(network.species)) if network.x0 is None else network.x0
        x0 = [plan.x0.get(name, start) for name, start in zip(network.species, usual, strict=True)]
        with suppress(RuntimeError):
            warmth = plan.temperature if network.reference_temperature else None
            states = dict(
                zip(network.species, network.simulate(x0, times, temperature=warmth).T, strict=True)
            )
            curve = np.column_stack([states.get(name, np.nan * times) for name in names])
            drawn.append(_draw(ax, key, times, curve, rank))
    frame_curves(ax, key, np.concatenate(drawn), times, "The suggested experiment")
