"""What a kinetic model is: formulas, rate laws, named parameters and signals, as plain values."""

from ._expression import FUNCTIONS, Expression, as_expression, exp
from ._model import Count, Model, Parameter, Reaction
from ._rate_law import GAS_CONSTANT, TEMPERATURE, TIME, Factors, factorise, log_arrhenius, mass_action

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
    "Reaction",
    "as_expression",
    "exp",
    "factorise",
    "log_arrhenius",
    "mass_action",
]
