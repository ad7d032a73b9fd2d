"""What a reaction network is: its equations, simulation, conservation laws and file formats."""

from ._conservation import describe_law
from ._formula import parse_formula
from ._names import quote_name
from ._network import ReactionNetwork
from ._parsing import Reaction, parse_reactions
from ._printing import format_reaction
from ._simulation import GAS_CONSTANT, SimulationError
from ._symbols import species_ids

__all__ = [
    "GAS_CONSTANT",
    "Reaction",
    "ReactionNetwork",
    "SimulationError",
    "describe_law",
    "format_reaction",
    "parse_formula",
    "parse_reactions",
    "quote_name",
    "species_ids",
]
