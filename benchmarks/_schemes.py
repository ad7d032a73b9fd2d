"""Judging an answer as a chemist would against an accepted scheme: by net changes, whatever the rate laws."""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

import numpy as np

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork

from ._studies import SURE, Outcome

Direction = frozenset[tuple[str, float]]


class Scheme(NamedTuple):
    """``shape`` is "first order", "compartments" (that, with an unmeasured pool), "not plain" or None."""

    required: str
    allowed: str = ""
    shape: str | None = None
    ignore: Sequence[str] = ()


def _directions(species: Sequence[str], changes: np.ndarray, judged: Sequence[str]) -> list[Direction]:
    """Each reaction's change in the judged species, in lowest terms."""
    directions = []
    for column in np.asarray(changes, float).T:
        moved = {name: n for name, n in zip(species, column, strict=True) if n and name in judged}
        factor = gcd(*map(int, moved.values())) if all(n.is_integer() for n in moved.values()) else 1
        directions.append(frozenset((name, n / factor) for name, n in moved.items()))
    return directions


def _stated(text: str, judged: Sequence[str]) -> set[Direction]:
    if not text:
        return set()
    network = ReactionNetwork.from_string(text)
    return set(_directions(network.species, network.Q_delta, judged))


def judge(model: ICRNNRegressor, measured: Sequence[str], scheme: Scheme) -> Outcome:
    """Whether the answer is "right", and whether it has a "false step" with a support over `SURE`."""
    judged = [name for name in measured if name not in scheme.ignore]
    required = _stated(scheme.required, judged)
    permitted = required | _stated(scheme.allowed, judged)
    found = _directions(model.species_, model.Q_delta_, judged)
    hidden = ~np.isin(model.species_, measured)
    sizes = np.abs(model.Q_delta_)
    # One molecule that enters or leaves an unmeasured pool is no step of the scheme.
    exchanges = sizes[hidden].any(axis=0) & (sizes[np.isin(model.species_, judged)].sum(axis=0) == 1)
    false_supports = [
        support
        for step, is_exchange, support in zip(found, exchanges, model.support_, strict=True)
        if step and step not in permitted and not is_exchange
    ]
    orders = np.asarray(model.Q_re_).T
    first_order = all(list(row[row != 0]) == [1] for row in orders) and not any(
        "/" in law for law in getattr(model, "rate_laws_", ())
    )
    shapes = {
        None: True,
        "first order": first_order,
        "compartments": first_order and hidden.any(),
        "not plain": hidden.any() or not first_order,
    }
    return {
        "right": bool(shapes[scheme.shape] and not false_supports and required <= set(found)),
        "false step": max(false_supports, default=0) > SURE,
    }
