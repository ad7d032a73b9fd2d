"""A model set against measurements: its parameters, their errors, its fit and its evidence."""

from ._candidate import Candidate
from ._constants import explore, fit_constants, is_poor
from ._dependence import rounding
from ._equations import Probes, build_equations
from ._errors import KINDS, SPREAD, SYSTEMATIC, Sizes, prior_cost, spread_of
from ._evidence import (
    NOISE_READINGS,
    Evidence,
    assess,
    kinetic_covariance,
    possible_errors,
    refitting,
    rescaled,
    standard_errors,
)
from ._fit import Fit, descend, design_at, solve
from ._integral import activation_guesses, integral_design, landmarks
from ._leverage import independent_residuals, invert_blocks
from ._multistart import best_first, comparing, distinct, informed_starts, is_seen, race, random_starts
from ._natural import natural_log_k, natural_sizes
from ._noise import Noise
from ._options import USUAL_CALIBRATION, Calibration, Initial, Options
from ._parameters import Parameters, group_labels
from ._problem import Problem, widened
from ._reweighting import calibrate, concluded, delayed, finish, reweigh, with_delay_if_shown
from ._starts import FIXED, OWN, SHARED, check_initial, opening_rows, start_time
from ._stated import misspelt_column, name_columns, pose, readings_for
from ._tracing import Trace, fine_accuracy, trace_run
from ._unknown import Unknown
from ._weights import Weights, first_weights

__all__ = [
    "FIXED",
    "KINDS",
    "NOISE_READINGS",
    "OWN",
    "SHARED",
    "SPREAD",
    "SYSTEMATIC",
    "USUAL_CALIBRATION",
    "Calibration",
    "Candidate",
    "Evidence",
    "Fit",
    "Initial",
    "Noise",
    "Options",
    "Parameters",
    "Probes",
    "Problem",
    "Sizes",
    "Trace",
    "Unknown",
    "Weights",
    "activation_guesses",
    "assess",
    "best_first",
    "build_equations",
    "calibrate",
    "check_initial",
    "comparing",
    "concluded",
    "delayed",
    "descend",
    "design_at",
    "distinct",
    "explore",
    "fine_accuracy",
    "finish",
    "first_weights",
    "fit_constants",
    "group_labels",
    "independent_residuals",
    "informed_starts",
    "integral_design",
    "invert_blocks",
    "is_poor",
    "is_seen",
    "kinetic_covariance",
    "landmarks",
    "misspelt_column",
    "name_columns",
    "natural_log_k",
    "natural_sizes",
    "opening_rows",
    "pose",
    "possible_errors",
    "prior_cost",
    "race",
    "random_starts",
    "readings_for",
    "refitting",
    "rescaled",
    "reweigh",
    "rounding",
    "solve",
    "spread_of",
    "standard_errors",
    "start_time",
    "trace_run",
    "widened",
    "with_delay_if_shown",
]
