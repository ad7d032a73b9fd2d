"""What an experiment is: validation and file readers."""

from ._experiments import SAME_TEMPERATURE, Experiment, Experiments, Flow
from ._layout import Layout
from ._protocol import make_flow, make_ramp, regrid
from ._times import NoTimesError
from ._validation import as_experiments, unpack

__all__ = [
    "SAME_TEMPERATURE",
    "Experiment",
    "Experiments",
    "Flow",
    "Layout",
    "NoTimesError",
    "as_experiments",
    "make_flow",
    "make_ramp",
    "regrid",
    "unpack",
]
