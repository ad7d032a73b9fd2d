"""Candidate reactions and rate laws, their prior, the integral screen, and refinement on the evidence."""

from ._discovery import MAX_HIDDEN, Discovery, discover
from ._finalist import tempering, untempered
from ._knowledge import Knowledge
from ._prior import creates_matter

__all__ = ["MAX_HIDDEN", "Discovery", "Knowledge", "creates_matter", "discover", "tempering", "untempered"]
