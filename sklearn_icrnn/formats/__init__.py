"""Text, JSON, LaTeX, Antimony and SBML, each reading or writing a model with its values."""

from ._documents import model_document, model_from_document

__all__ = ["model_document", "model_from_document"]
