"""What a kinetic model is: formulas, rate laws, named parameters and signals, as plain values."""

from ._dimensions import dimensions
from ._exhaustion import Limiting, limiting_species, trace_amount
from ._expression import FUNCTIONS, Expression, as_expression, exp
from ._mass_action import is_mass_action, is_mechanism
from ._model import Count, Model, Parameter, Reaction
from ._rate_law import GAS_CONSTANT, TEMPERATURE, TIME, Factors, factorise, log_arrhenius, mass_action
from ._roles import complete_model, equilibrium_constants, free_name, leading_constants
from ._scheme import Protocol, Scheme

__all__ = [
    "FUNCTIONS",
    "GAS_CONSTANT",
    "TEMPERATURE",
    "TIME",
    "Count",
    "Expression",
    "Factors",
    "Limiting",
    "Model",
    "Parameter",
    "Protocol",
    "Reaction",
    "Scheme",
    "as_expression",
    "complete_model",
    "dimensions",
    "equilibrium_constants",
    "exp",
    "factorise",
    "free_name",
    "is_mass_action",
    "is_mechanism",
    "leading_constants",
    "limiting_species",
    "log_arrhenius",
    "mass_action",
    "trace_amount",
]
