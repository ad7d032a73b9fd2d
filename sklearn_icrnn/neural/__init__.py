"""The paper's real-valued networks and their training."""

from ._batch import Batch
from ._training import Fit, Settings, train
from ._transients import transient_notes

__all__ = ["Batch", "Fit", "Settings", "train", "transient_notes"]
