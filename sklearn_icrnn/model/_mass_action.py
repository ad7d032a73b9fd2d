"""Telling plain mass action from other models."""

import numpy as np

from .._typing import Floats
from ._model import Model
from ._roles import free_name


def is_mass_action(model: Model) -> bool:
    """Whether the matrices say all: orders are coefficients, and reaction `i` has its own constant `k{i}`."""
    return not model.signals and all(
        (factors.number, factors.parameters, factors.rest) == (1, {free_name(f"k{at}", model.species): 1}, [])
        and not reaction.reversible
        and reaction.reactants == {name: order.names or order.value for name, order in factors.orders.items()}
        and not any(isinstance(count, str) for count in reaction.products.values())
        for at, (reaction, factors) in enumerate(zip(model.reactions, model.factors, strict=True), 1)
    )


def is_mechanism(Q_delta: Floats, Q_re: Floats) -> bool:
    """Whether orders are whole and no step consumes more than its reactants, so amounts stay positive."""
    return bool((Q_re == np.round(Q_re)).all() and (Q_re >= 0).all() and (Q_re + Q_delta >= 0).all())
