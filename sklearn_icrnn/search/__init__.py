"""Candidate reactions, the chemical prior, the integral screen, and refinement on the ODE likelihood."""

from ._discovery import MAX_HIDDEN, Contender, Discovery, discover
from ._knowledge import Knowledge

__all__ = ["MAX_HIDDEN", "Contender", "Discovery", "Knowledge", "discover"]
