"""Candidate reactions, the chemical prior, the integral screen, and refinement on the ODE likelihood."""

from ._discovery import MAX_HIDDEN, Discovery, discover
from ._knowledge import Knowledge
from ._prior import creates_matter
from ._rivals import Contender

__all__ = ["MAX_HIDDEN", "Contender", "Discovery", "Knowledge", "creates_matter", "discover"]
