"""Intervals, rivals, identifiability and the next experiment."""

from ._agreement import Agreement, NoiseModel
from ._combinations import Combination
from ._entrants import Candidates, parse_candidates
from ._estimates import Estimate, Estimates
from ._lack_of_fit import LackOfFitWarning
from ._ranking import Standing, rank_mechanisms
from ._result import Result
from ._rivals import Rival, describe_change, difference

__all__ = [
    "Agreement",
    "Candidates",
    "Combination",
    "Estimate",
    "Estimates",
    "LackOfFitWarning",
    "NoiseModel",
    "Result",
    "Rival",
    "Standing",
    "describe_change",
    "difference",
    "parse_candidates",
    "rank_mechanisms",
]
