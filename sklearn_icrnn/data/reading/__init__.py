"""Reading measurements from files as laboratories save them."""

from ._options import ROLES, Options
from ._questions import AmbiguityError
from ._read import read_experiments
from ._study import read_study
from .grid._sheet import ReadColumn

__all__ = ["ROLES", "AmbiguityError", "Options", "ReadColumn", "read_experiments", "read_study"]
