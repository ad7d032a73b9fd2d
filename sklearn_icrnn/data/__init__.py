"""What an experiment is: validation and file readers."""

from ._door import as_experiments, unpack
from ._experiments import SAME_TEMPERATURE, Experiment, Experiments, Flow
from ._layout import Layout
from ._times import NoTimesError

__all__ = [
    "SAME_TEMPERATURE",
    "Experiment",
    "Experiments",
    "Flow",
    "Layout",
    "NoTimesError",
    "as_experiments",
    "unpack",
]
