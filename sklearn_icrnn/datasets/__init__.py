"""Simulated experiments on reaction networks whose truth is known."""

from ._catalytic import catalytic_mechanisms, make_catalytic
from ._dataset import Dataset
from ._random import make_random
from ._systems import (
    make_biodiesel,
    make_em,
    make_m1,
    make_m20,
    make_mapk,
    make_predator_prey,
    make_robertson,
)

__all__ = [
    "Dataset",
    "catalytic_mechanisms",
    "make_biodiesel",
    "make_catalytic",
    "make_em",
    "make_m1",
    "make_m20",
    "make_mapk",
    "make_predator_prey",
    "make_random",
    "make_robertson",
]
