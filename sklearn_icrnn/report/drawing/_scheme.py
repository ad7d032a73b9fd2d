"""The network as a graph: species in boxes, joined through the name of each reaction's constant."""

from collections.abc import Collection, Iterator
from textwrap import fill
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

from ..._typing import Floats
from ...inference import Result
from ...model import Count, Model, Reaction
from .._names import step_names
from ._lettering import shortened
from ._placement import place, spaced

# A reaction with less support than this is drawn as doubtful.
_FIRM = 0.9
# In inches, at 10 points: the width of a broad letter, the height of a line, and the padding of a box.
_LETTER, _LINE, _PADDING = 0.088, 0.17, 0.12
# The line under the scheme that lists the species in no reaction.
FOOT = 0.3


class Link(NamedTuple):
    """Between a species and a reaction. `role` is "reactant", "product" or "catalyst"."""

    tail: int
    head: int
    role: str
    amount: Count
    reversible: bool
    doubtful: bool


class Scheme(NamedTuple):
    """Nodes, each of the kind "species", "hidden", "reaction" or "nothing", and their links.

    `points` are the nodes' places in a picture of this `size`, in inches.
    """

    nodes: list[tuple[str, str]]
    links: list[Link]
    idle: list[str]
    points: Floats
    size: tuple[float, float]

    @property
    def conventions(self) -> list[str]:
        """In words, those of its signs that a reader may not know."""
        kinds, links = {kind for _, kind in self.nodes}, self.links
        signs = {
            "Hollow arrowheads belong to the reverse step.": any(link.reversible for link in links),
            "A dotted line joins a species that affects a rate and is not used up.": any(
                link.role == "catalyst" for link in links
            ),
            "A dashed box was not measured.": "hidden" in kinds,
            "∅ stands for anything that was not followed.": "nothing" in kinds,
            f"“?” marks a step with support under {_FIRM}.": any(
                kind == "reaction" and "?" in text for text, kind in self.nodes
            ),
        }
        return [text for text, used in signs.items() if used]


def _pairs(reactions: tuple[Reaction, ...]) -> Iterator[list[int]]:
    """Each reaction with its reverse, if there is one."""
    waiting = list(range(len(reactions)))
    while waiting:
        step = reactions[first := waiting.pop(0)]
        sides = step.products, step.reactants
        back = [at for at in waiting if (reactions[at].reactants, reactions[at].products) == sides][:1]
        waiting = [at for at in waiting if at not in back]
        yield [first, *back]


def _parts(model: Model, steps: list[int]) -> Iterator[tuple[str | None, str, Count]]:
    """Each species with its role and its coefficient. None stands for an empty side."""
    left, right = model.reactions[steps[0]].reactants, model.reactions[steps[0]].products
    rates = {name for at in steps for name in model.reactions[at].rate.names}
    catalysts = [x for x in model.species if left.get(x) == right.get(x) and (x in left or x in rates)]
    for name in catalysts:
        yield name, "catalyst", left.get(name, 1.0)
    for side, role in ((left, "reactant"), (right, "product")):
        changed = [(name, role, count) for name, count in side.items() if name not in catalysts]
        yield from changed
        if not changed:
            yield None, role, 1.0


def _box(text: str) -> tuple[float, float]:
    lines = text.split("\n")
    letters = max(sum(1 + (east_asian_width(each) == "W") for each in line) for line in lines)
    return _LETTER * letters + _PADDING, _LINE * len(lines) + _PADDING


def scheme_of(result: Result, upright: bool = False) -> Scheme:
    """It runs from left to right; or downwards, if `upright`."""
    model, problem = result.fit.model, result.fit.problem
    support = result.support if result.searched else {}
    seen = {
        name
        for name, read in zip(problem.species, np.asarray(problem.given.any(axis=0)), strict=True)
        if read
    }
    doubtful = [at for at, label in enumerate(result.steps) if support.get(label, 1.0) < _FIRM]
    return scheme_of_model(model, seen, doubtful, upright)


def scheme_of_model(
    model: Model, measured: Collection[str], doubtful: Collection[int] = (), upright: bool = False
) -> Scheme:
    """`measured` are the columns that have readings, and `doubtful` the positions of steps in doubt."""
    seen = {*measured, *(name for x in model.signals.values() for name in x.names if not x.operands)}
    groups = [(steps, list(_parts(model, steps))) for steps in _pairs(model.reactions)]
    named = {name for _, parts in groups for name, _, _ in parts}
    active = [name for name in model.species if name in named]
    nodes = [(fill(shortened(name, 42), 16), "species" if name in seen else "hidden") for name in active]
    links, names = [], step_names(model)
    for steps, parts in groups:
        doubts = [step in doubtful for step in steps]
        hub, how = len(nodes), (len(steps) > 1 or model.reactions[steps[0]].reversible, all(doubts))
        texts = [shortened(names[step], 16) + "?" * doubt for step, doubt in zip(steps, doubts, strict=True)]
        nodes.append(((", " if "/" in "".join(texts) else " / ").join(texts), "reaction"))
        for name, role, amount in parts:
            node = len(nodes) if name is None else active.index(name)
            nodes += [("∅", "nothing")] * (name is None)
            links.append(Link(*((hub, node) if role == "product" else (node, hub)), role, amount, *how))
    idle = [name for name in model.species if name not in named]
    if not links:
        return Scheme(nodes, links, idle, np.zeros((0, 2)), (3.5, 1.5))
    edges = np.array([link[:2] for link in links])
    points = place(len(nodes), edges)
    boxes = np.array([_box(text) for text, _ in nodes])
    points, (width, height) = spaced(-points[:, ::-1] if upright else points, boxes, edges)
    foot = FOOT * bool(idle)
    return Scheme(nodes, links, idle, points + np.array([0.0, foot]), (width, height + foot))
