"""What a reaction network is: its equations, simulation, conservation laws and file formats."""

from ..formats import (
    Identifiers,
    model_document,
    model_from_document,
    read_document,
    species_ids,
    write_document,
)
from ..formats.text import format_equation, format_expression, format_reaction, quote_name
from ..model import GAS_CONSTANT
from ._checks import as_state, as_times
from ._conditions import temperatures
from ._conservation import describe_law
from ._equations import Reaction, parse_reactions
from ._formula import parse_formula
from ._models import model_of, network_document, network_from_document, network_of
from ._network import ReactionNetwork
from ._options import has_parameter
from ._protocol import as_protocol
from ._simulation import SimulationError
from ._stated import Stated, read_model

__all__ = [
    "GAS_CONSTANT",
    "Identifiers",
    "Reaction",
    "ReactionNetwork",
    "SimulationError",
    "Stated",
    "as_protocol",
    "as_state",
    "as_times",
    "describe_law",
    "format_equation",
    "format_expression",
    "format_reaction",
    "has_parameter",
    "model_document",
    "model_from_document",
    "model_of",
    "network_document",
    "network_from_document",
    "network_of",
    "parse_formula",
    "parse_reactions",
    "quote_name",
    "read_document",
    "read_model",
    "species_ids",
    "temperatures",
    "write_document",
]
