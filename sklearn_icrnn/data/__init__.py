"""What an experiment is: validation and file readers."""

from ._experiments import Experiment, Experiments

__all__ = ["Experiment", "Experiments"]
