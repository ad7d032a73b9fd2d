"""Stated mechanisms fitted with no guess, and weighed against each other."""

from ._posing import Posed, pose_candidates
from ._ranking import Ranking, rank_mechanisms
from ._reading import Candidates, ModelOptions, check_candidates

__all__ = [
    "Candidates",
    "ModelOptions",
    "Posed",
    "Ranking",
    "check_candidates",
    "pose_candidates",
    "rank_mechanisms",
]
