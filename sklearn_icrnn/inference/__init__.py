"""Intervals, rivals, identifiability, the verdict and the next experiment."""

from ._agreement import Agreement, NoiseModel
from ._bands import Band, band, fine_run, fitted_band, fitted_curve, reading_variance
from ._bootstrap import Bootstrap, bootstrap
from ._combinations import Combination
from ._covariance import Covariance
from ._design import Suggestion, suggest
from ._doubts import Doubt
from ._estimates import Estimate, Estimates
from ._forecast import Dissent, dissents, signal_columns
from ._half_lives import HalfLife, half_life_table, network_half_lives
from ._misfit import LackOfFitWarning, Misfit
from ._optimum import Optimum, network_optimum, optimum
from ._prediction import Start, extrapolations, first_state, predicted, start_of
from ._profile_curve import profile_curve
from ._quantities import Quantity, interval_table
from ._ranges import Ranges
from ._result import Result
from ._rivals import Rival, describe_change, difference
from ._span import natural_span
from ._steps import step_labels
from ._wording import column_unit, percent, temperature_text, unit_text

__all__ = [
    "Agreement",
    "Band",
    "Bootstrap",
    "Combination",
    "Covariance",
    "Dissent",
    "Doubt",
    "Estimate",
    "Estimates",
    "HalfLife",
    "LackOfFitWarning",
    "Misfit",
    "NoiseModel",
    "Optimum",
    "Quantity",
    "Ranges",
    "Result",
    "Rival",
    "Start",
    "Suggestion",
    "band",
    "bootstrap",
    "column_unit",
    "describe_change",
    "difference",
    "dissents",
    "extrapolations",
    "fine_run",
    "first_state",
    "fitted_band",
    "fitted_curve",
    "half_life_table",
    "interval_table",
    "natural_span",
    "network_half_lives",
    "network_optimum",
    "optimum",
    "percent",
    "predicted",
    "profile_curve",
    "reading_variance",
    "signal_columns",
    "start_of",
    "step_labels",
    "suggest",
    "temperature_text",
    "unit_text",
]
