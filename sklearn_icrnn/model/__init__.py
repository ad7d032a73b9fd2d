"""What a kinetic model is: formulas, rate laws, named parameters and signals, as plain values."""

from ._expression import FUNCTIONS, Expression, as_expression, exp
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
    "Model",
    "Parameter",
    "Protocol",
    "Reaction",
    "Scheme",
    "as_expression",
    "complete_model",
    "equilibrium_constants",
    "exp",
    "factorise",
    "free_name",
    "leading_constants",
    "log_arrhenius",
    "mass_action",
]
