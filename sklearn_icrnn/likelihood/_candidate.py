"""A fitted model among those that were compared."""

from dataclasses import dataclass

from ._fit import Fit


@dataclass(frozen=True, eq=False)
class Candidate:
    """`weight` is its probability among them, and `equivalents` give the same rate equations.

    `name` is that of a stated one, and empty after a search.
    """

    fit: Fit
    weight: float
    equivalents: tuple[Fit, ...] = ()
    name: str = ""
