"""The one page that says what was found and how far to trust it."""

from ._assembly import summarise, summarise_alone, summarise_real

__all__ = ["summarise", "summarise_alone", "summarise_real"]
