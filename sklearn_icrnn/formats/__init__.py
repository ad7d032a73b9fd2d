"""Text, JSON, LaTeX, Antimony and SBML, each reading or writing a model with its values."""

from ._antimony import write_antimony
from ._documents import model_document, model_from_document
from ._identifiers import Identifiers, species_ids
from ._json import (
    as_document,
    damaged,
    network_state,
    parse_document,
    read_document,
    read_model_file,
    write_document,
)
from ._latex import write_latex
from .sbml import is_sbml, read_sbml, write_sbml

__all__ = [
    "Identifiers",
    "as_document",
    "damaged",
    "is_sbml",
    "model_document",
    "model_from_document",
    "network_state",
    "parse_document",
    "read_document",
    "read_model_file",
    "read_sbml",
    "species_ids",
    "write_antimony",
    "write_document",
    "write_latex",
    "write_sbml",
]
