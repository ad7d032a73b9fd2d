"""Where the nodes of a graph go: stress majorisation, from several starts."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ..._typing import Floats, Ints

_STARTS, _STEPS = 12, 120
# A chain that bows by less than this share of an edge is straightened.
_STRAIGHT = 0.45
# In inches: the least room between two boxes; between two that a line joins, which needs an arrowhead; and
# around the whole. A picture is at least as wide as its foot, and never more than the last.
_GAP, _ARROW, _MARGIN, _NARROWEST, _LARGEST = 0.1, 0.3, 0.1, 3.0, 30.0
# The stretches tried, of one axis against the other.
_STRETCHES = np.geomspace(0.45, 1.5, 7)


def _relax(points: Floats, wanted: Floats) -> Floats:
    """Move `points` (starts, nodes, 2) until their distances resemble those `wanted`."""
    weights = np.divide(1.0, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    places = points[..., 0] + 1j * points[..., 1]
    for _ in range(_STEPS):
        gaps = places[:, :, None] - places[:, None, :]
        places = (weights * wanted * gaps / (np.abs(gaps) + 1e-12)).sum(axis=2) @ solve
    return np.stack([places.real, places.imag], axis=-1)


def _clutter(points: Floats, edges: Ints, wanted: Floats) -> float:
    """Crossings and nodes too close together; the stress breaks ties."""
    start, along = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
    offsets = points[None] - start[:, None]
    side = along[:, None, 0] * offsets[..., 1] - along[:, None, 1] * offsets[..., 0]
    parts = side[:, edges[:, 0]] * side[:, edges[:, 1]] < -1e-9
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    stress = (((distances - wanted) / np.maximum(wanted, 1.0)) ** 2).mean()
    return float((parts & parts.T).sum() + 2 * ((distances < 0.5) & (wanted > 0)).sum() + 10 * stress)


def _turned(points: Floats, edges: Ints) -> Floats:
    """With the long side level, and the edges pointing rightwards on the whole."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    flow = (points[edges[:, 1]] - points[edges[:, 0]]).sum(axis=0)
    return points * np.where(flow * [1, -1] < 0, -1.0, 1.0)


def place(n_nodes: int, edges: Ints) -> Floats:
    """Positions (nodes, 2) at which an edge is about 1 long. Every node must have an edge."""
    links = np.zeros((n_nodes, n_nodes))
    links[edges[:, 0], edges[:, 1]] = 1.0
    wanted = shortest_path(links, directed=False)
    points, rng, floor = np.zeros((n_nodes, 2)), np.random.default_rng(0), 0.0
    first = np.isfinite(wanted).argmax(axis=1)
    # Parts that share no node are stacked.
    for part in np.unique(first):
        nodes = np.flatnonzero(first == part)
        own = np.searchsorted(nodes, edges[first[edges[:, 0]] == part])
        # Far nodes are drawn in a little, which bends a long chain to fit the page.
        distances = wanted[np.ix_(nodes, nodes)] ** (1.0 if len(nodes) <= 9 else 0.85)
        n_starts = _STARTS if len(nodes) <= 60 else 2
        tries = _relax(rng.normal(size=(n_starts, len(nodes), 2)), distances)
        best = _turned(min(tries, key=lambda each: _clutter(each, own, distances)), own)
        best[:, 1] *= np.ptp(best[:, 1]) > _STRAIGHT
        points[nodes] = best - [best[:, 0].min(), best[:, 1].max() - floor]
        floor = points[nodes, 1].min() - 0.8
    return points


def spaced(points: Floats, boxes: Floats, edges: Ints) -> tuple[Floats, tuple[float, float]]:
    """The smallest picture, in inches, in which boxes of these sizes (nodes, 2) stand clear of each other."""
    room = np.full((len(points), len(points)), _GAP)
    room[edges[:, 0], edges[:, 1]] = room[edges[:, 1], edges[:, 0]] = _ARROW
    first, second = np.triu_indices(len(points), 1)
    needed = (boxes[first] + boxes[second]) / 2.0 + room[first, second, None]
    tries = []
    for stretch in _STRETCHES:
        shape = points * [1.0, stretch]
        step = (needed / (np.abs(shape[first] - shape[second]) + 1e-9)).min(axis=1).max()
        shape *= min(step, _LARGEST / np.ptp(shape, axis=0).max())
        low, high = (shape - boxes / 2.0).min(axis=0), (shape + boxes / 2.0).max(axis=0)
        size = np.maximum(high - low + 2.0 * _MARGIN, [_NARROWEST, 0.0])
        tries.append((shape + (size - low - high) / 2.0, (float(size[0]), float(size[1]))))
    # Width is scarcer than height, on paper and on a screen.
    return min(tries, key=lambda each: each[1][0] ** 1.5 * each[1][1])
