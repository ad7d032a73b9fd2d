"""Drawing a scheme."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from ._constants import NO_REACTION
from ._lettering import letter, say_instead, shortened
from ._marks import COLOURS, GREY
from ._scheme import FOOT, Scheme

# How far, in inches, a coefficient stands from its line.
_ASIDE = 0.11

_BOXES: dict[str, dict[str, Any]] = {
    "species": {"boxstyle": "round,pad=0.35", "facecolor": "#e3f0f8", "edgecolor": COLOURS[0]},
    "hidden": {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": COLOURS[0], "ls": "--"},
    "reaction": {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"},
    "nothing": {"boxstyle": "round,pad=0.1", "facecolor": "none", "edgecolor": "none"},
}


def draw_network(ax: Axes, scheme: Scheme) -> None:
    if not scheme.links:
        return say_instead(ax, NO_REACTION)
    texts, style = letter(ax, *(text for text, _ in scheme.nodes))
    points, boxes = scheme.points, []
    style |= {"ha": "center", "va": "center", "color": "black"}
    for text, (_, kind), (x, y) in zip(texts, scheme.nodes, points, strict=True):
        size = "small" if kind == "reaction" else "medium"
        # Code points, which stand for characters that no font has, are too wide for one line.
        text = text.replace("][U+", "]\n[U+")
        boxes.append(ax.text(x, y, text, bbox=_BOXES[kind], size=size, **style).get_bbox_patch())
    joined = {link[:2] for link in scheme.links}
    for link in scheme.links:
        tail, head = points[link.tail], points[link.head]
        bend = 0.3 * ((link.head, link.tail) in joined)
        backwards = link.role == "reactant" and link.reversible
        ink = COLOURS[1] if link.doubtful else COLOURS[2] if link.role == "catalyst" else COLOURS[6]
        arrow = FancyArrowPatch(
            tuple(tail),
            tuple(head),
            arrowstyle="-|>" if link.role == "product" else "<|-" if backwards else "-",
            connectionstyle=f"arc3,rad={bend}",
            patchA=boxes[link.tail],
            patchB=boxes[link.head],
            mutation_scale=13,
            edgecolor=ink,
            facecolor="white" if backwards else ink,
            linestyle=":" if link.role == "catalyst" else "-",
            linewidth=1.2,
            # After the boxes, which learn their size only as they are drawn.
            zorder=4,
            in_layout=False,
        )
        ax.add_artist(arrow)
        if link.amount != 1:
            along = head - tail
            share, aside = 0.4 if link.role == "product" else 0.6, 0.5 * bend + _ASIDE / np.hypot(*along)
            x, y = tail + share * along + aside * np.array([along[1], -along[0]])
            (amount,), _ = letter(
                ax, shortened(link.amount, 12) if isinstance(link.amount, str) else f"{link.amount:g}"
            )
            ax.text(x, y, amount, size="small", weight="bold", **style)
    ax.set(xlim=(0.0, scheme.size[0]), ylim=(0.0, scheme.size[1]))
    if scheme.idle:
        (text,), style = letter(ax, shortened(f"In no reaction: {', '.join(scheme.idle)}", 42))
        ax.text(scheme.size[0] / 2, FOOT / 2, text, ha="center", va="center", size="small", c=GREY, **style)
    return ax.set_axis_off()
