"""SBML, written and read through libSBML."""

from ._document import is_sbml
from ._library import library
from ._reading import read_sbml
from ._writing import write_sbml

__all__ = ["is_sbml", "library", "read_sbml", "write_sbml"]
