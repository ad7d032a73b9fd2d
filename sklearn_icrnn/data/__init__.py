"""What an experiment is: validation and file readers."""

from ._experiments import SAME_TEMPERATURE, Experiment, Experiments, Flow
from ._layout import Layout
from ._protocol import make_flow, make_ramp, regrid
from ._times import NoTimesError
from ._units import as_time_unit, is_amount, parse_unit
from ._validation import as_experiments, unpack

__all__ = [
    "SAME_TEMPERATURE",
    "Experiment",
    "Experiments",
    "Flow",
    "Layout",
    "NoTimesError",
    "as_experiments",
    "as_time_unit",
    "is_amount",
    "make_flow",
    "make_ramp",
    "parse_unit",
    "regrid",
    "unpack",
]
