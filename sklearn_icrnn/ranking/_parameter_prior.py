"""What is believed about a stated mechanism's parameters before the readings are seen."""

import numpy as np

from .._typing import Floats


class Prior:
    """Flat over the plausible range, with exponential tails so that no value is ruled out."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self.tail = np.minimum(1.0, 0.1 * (high - low))
        self.width = high - low + 2.0 * self.tail

    def log_taper(self, theta: Floats) -> Floats:
        """The log density as a share of its highest, per parameter."""
        return np.asarray(-np.maximum(np.maximum(self.low - theta, theta - self.high), 0.0) / self.tail)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """A Latin hypercube, shape (count, parameters)."""
        shape = (count, len(self.low))
        along = self.width * (rng.random(shape).argsort(axis=0) + rng.random(shape)) / count
        under, over = np.minimum(along / self.tail, 1.0), np.minimum((self.width - along) / self.tail, 1.0)
        flat = np.clip(self.low - self.tail + along, self.low, self.high)
        return np.asarray(flat + self.tail * np.log(under / over))
