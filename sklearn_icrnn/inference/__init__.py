"""Intervals, rivals, identifiability, the verdict and the next experiment."""

from ._agreement import Agreement, NoiseModel
from ._bands import Band, band, fine_run, fitted_band, fitted_curve, reading_variance
from ._bootstrap import Bootstrap, bootstrap
from ._combinations import Combination
from ._covariance import Covariance
from ._design import Ranges, Suggestion, suggest
from ._doubts import Doubt
from ._estimates import Estimate, Estimates
from ._misfit import LackOfFitWarning, Misfit
from ._prediction import Start, extrapolations, first_state, predicted, start_of
from ._profile_curve import profile_curve
from ._quantities import Quantity, interval_table
from ._result import Result
from ._rivals import Rival, describe_change, difference
from ._steps import step_labels
from ._wording import column_unit, percent, temperature_text, unit_text

__all__ = [
    "Agreement",
    "Band",
    "Bootstrap",
    "Combination",
    "Covariance",
    "Doubt",
    "Estimate",
    "Estimates",
    "LackOfFitWarning",
    "Misfit",
    "NoiseModel",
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
    "extrapolations",
    "fine_run",
    "first_state",
    "fitted_band",
    "fitted_curve",
    "interval_table",
    "percent",
    "predicted",
    "profile_curve",
    "reading_variance",
    "start_of",
    "step_labels",
    "suggest",
    "temperature_text",
    "unit_text",
]
