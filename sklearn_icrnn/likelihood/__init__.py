"""The compiled integrator, noise models and the fitting of constants."""

from ._constants import explore, fit_constants, informed_starts
from ._fit import Fit, descend, natural_log_k, pack, parameter_limits
from ._integral import activation_guesses, integral_design, landmarks
from ._levenberg_marquardt import ABANDONED, FIXED, OWN, SHARED, Effort, Runs
from ._mechanism import MAX_REACTANTS, Mechanism
from ._multistart import best_first, plausible_range, race, random_starts, usual_effort
from ._noise import Noise
from ._problem import Problem
from ._residuals import serial_inflation, trending
from ._rosenbrock import whole_lanes
from ._sensitivities import sensitivities
from ._settle import NoiseOptions, settle
from ._starts import Initial, start_time
from ._stated import as_mechanism, misspelt_column, species_of, stated_problem
from ._weights import Weights, first_weights

__all__ = [
    "ABANDONED",
    "FIXED",
    "MAX_REACTANTS",
    "OWN",
    "SHARED",
    "Effort",
    "Fit",
    "Initial",
    "Mechanism",
    "Noise",
    "NoiseOptions",
    "Problem",
    "Runs",
    "Weights",
    "activation_guesses",
    "as_mechanism",
    "best_first",
    "descend",
    "explore",
    "first_weights",
    "fit_constants",
    "informed_starts",
    "integral_design",
    "landmarks",
    "misspelt_column",
    "natural_log_k",
    "pack",
    "parameter_limits",
    "plausible_range",
    "race",
    "random_starts",
    "sensitivities",
    "serial_inflation",
    "settle",
    "species_of",
    "start_time",
    "stated_problem",
    "trending",
    "usual_effort",
    "whole_lanes",
]
