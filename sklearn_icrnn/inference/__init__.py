"""Intervals, rivals, identifiability and the next experiment."""

from ._contenders import Candidates, parse_candidates
from ._ranking import Standing, rank_mechanisms

__all__ = ["Candidates", "Standing", "parse_candidates", "rank_mechanisms"]
