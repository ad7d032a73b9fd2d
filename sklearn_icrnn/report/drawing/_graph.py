"""The network as a scheme: species in boxes, joined through a numbered point for each reaction."""

from textwrap import fill
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from ..._typing import Floats
from ...inference import Result
from ...network import ReactionNetwork
from ._constants import NO_REACTION
from ._lettering import letter, say_instead, shortened
from ._marks import COLOURS, GREY
from ._placement import place

# A reaction with less support than this is drawn as doubtful.
_FIRM = 0.9
_WIDEST, _MARGIN = 11.0, 0.55


class _Link(NamedTuple):
    """Between a species and a reaction. `role` is "reactant", "product" or "catalyst"."""

    tail: int
    head: int
    role: str
    amount: float
    reversible: bool
    doubtful: bool


class Scheme(NamedTuple):
    """Nodes, each of the kind "species", "hidden", "reaction" or "nothing", with their places and links."""

    nodes: list[tuple[str, str]]
    points: Floats
    links: list[_Link]
    idle: list[str]

    @property
    def size(self) -> tuple[float, float]:
        """The inches that it needs."""
        if not self.links:
            return 4.0, 1.5
        lines = [line for text, _ in self.nodes for line in text.split("\n")]
        longest = max(sum(1 + (east_asian_width(each) == "W") for each in line) for line in lines)
        extent = np.ptp(self.points, axis=0) + 2 * _MARGIN
        step = min(0.55 + 0.03 * longest + 0.01 * max(len(self.nodes) - 10, 0), _WIDEST / extent[0])
        return max(step * extent[0], 3.0), min(0.7 * step * extent[1], 2 * _WIDEST) + 0.3 * bool(self.idle)

    @property
    def conventions(self) -> list[str]:
        """In words, those of its signs that a reader may not know."""
        kinds, links = {kind for _, kind in self.nodes}, self.links
        signs = {
            "Hollow arrowheads belong to the second constant, the reverse step.": any(
                link.reversible for link in links
            ),
            "A dotted line joins a catalyst.": any(link.role == "catalyst" for link in links),
            "A dashed box was not measured.": "hidden" in kinds,
            "∅ stands for anything that was not followed.": "nothing" in kinds,
            f"“?” marks a step with support under {_FIRM}.": any(
                kind == "reaction" and "?" in text for text, kind in self.nodes
            ),
        }
        return [text for text, used in signs.items() if used]


def _pairs(network: ReactionNetwork) -> list[tuple[int, int | None]]:
    """Each reaction with its reverse, if there is one."""
    left, right = network.Q_re.T, (network.Q_re + network.Q_delta).T
    pairs: list[tuple[int, int | None]] = []
    waiting = list(range(len(left)))
    while waiting:
        r = waiting.pop(0)
        back = next((s for s in waiting if (left[s] == right[r]).all() and (right[s] == left[r]).all()), None)
        if back is not None:
            waiting.remove(back)
        pairs.append((r, back))
    return pairs


def scheme_of(result: Result) -> Scheme:
    network, support = result.network, result.support if result.searched else {}
    measured = np.asarray(result.fit.problem.given.any(axis=0))
    left, right = network.Q_re, network.Q_re + network.Q_delta
    active = (left != 0).any(axis=1) | (right != 0).any(axis=1)
    node_of = np.cumsum(active) - 1
    nodes = [
        (fill(shortened(name, 42), 16), "species" if seen else "hidden")
        for name, used, seen in zip(network.species, active, measured, strict=True)
        if used
    ]
    links, equations = [], network.equations
    for r, back in _pairs(network):
        steps = [r] if back is None else [r, back]
        doubts = [support.get(equations[step], 1.0) < _FIRM for step in steps]
        hub, how = len(nodes), (back is not None, all(doubts))
        names = [f"k{step + 1}{'?' * doubt}" for step, doubt in zip(steps, doubts, strict=True)]
        nodes.append((" / ".join(names), "reaction"))
        for i in np.flatnonzero((left[:, r] != 0) | (right[:, r] != 0)):
            if left[i, r] == right[i, r]:
                links.append(_Link(node_of[i], hub, "catalyst", left[i, r], *how))
                continue
            if left[i, r]:
                links.append(_Link(node_of[i], hub, "reactant", left[i, r], *how))
            if right[i, r]:
                links.append(_Link(hub, node_of[i], "product", right[i, r], *how))
        for side, role in ((left, "reactant"), (right, "product")):
            if not side[:, r].any():
                tail, head = (len(nodes), hub) if role == "reactant" else (hub, len(nodes))
                links.append(_Link(tail, head, role, 1.0, *how))
                nodes.append(("∅", "nothing"))
    points = place(len(nodes), np.array([link[:2] for link in links])) if links else np.zeros((0, 2))
    return Scheme(
        nodes, points, links, [n for n, used in zip(network.species, active, strict=True) if not used]
    )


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
            share = 0.4 if link.role == "product" else 0.6
            x, y = tail + share * along + (0.5 * bend + 0.13) * np.array([along[1], -along[0]])
            ax.text(x, y, f"{link.amount:g}", size="small", weight="bold", **style)
    low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    if scheme.idle:
        (text,), style = letter(ax, shortened(f"In no reaction: {', '.join(scheme.idle)}", 60))
        ax.text(0.5, 0.0, text, transform=ax.transAxes, ha="center", va="top", size="small", c=GREY, **style)
    return ax.set_axis_off()
