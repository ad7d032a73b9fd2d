"""Intervals, rivals, identifiability and the next experiment."""

from ._agreement import Agreement, NoiseModel
from ._bands import Band, fitted_band, half_width
from ._bootstrap import Bootstrap, bootstrap
from ._combinations import Combination
from ._design import Ranges, Suggestion, suggest
from ._entrants import Candidates, parse_candidates
from ._estimates import Estimate, Estimates
from ._lack_of_fit import LackOfFitWarning
from ._ranking import Standing, rank_mechanisms
from ._result import Result
from ._rivals import Rival, describe_change, difference

__all__ = [
    "Agreement",
    "Band",
    "Bootstrap",
    "Candidates",
    "Combination",
    "Estimate",
    "Estimates",
    "LackOfFitWarning",
    "NoiseModel",
    "Ranges",
    "Result",
    "Rival",
    "Standing",
    "Suggestion",
    "bootstrap",
    "describe_change",
    "difference",
    "fitted_band",
    "half_width",
    "parse_candidates",
    "rank_mechanisms",
    "suggest",
]
