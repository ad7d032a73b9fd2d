"""What a family gives, and the flaws that several families share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._schemes import Scheme


class Study(NamedTuple):
    table: pd.DataFrame
    scheme: Scheme
    told: dict[str, Any]  # what the owner of the data knows without thinking
    truth: str  # in words, with its flaws


def wobble(random: np.random.Generator, times: np.ndarray, size: float) -> np.ndarray:
    """A smooth error of this root mean square, which is zero at the start."""
    halves = np.arange(1, 4)
    curve = np.sin(np.pi * np.outer(times / times[-1], halves - 0.5)) @ random.normal(size=len(halves))
    return size * curve / np.sqrt(np.mean(curve**2))


def with_noise(random: np.random.Generator, curve: np.ndarray, relative: float, floor: Any) -> np.ndarray:
    """Readings, none negative. What was not charged reads exactly zero in the first row."""
    noisy = np.maximum(curve + np.hypot(relative * curve, floor) * random.normal(size=curve.shape), 0)
    return np.where(curve == 0, 0.0, noisy)


def losses(species: Sequence[str]) -> str:
    return "; ".join(f"{name} -> 0" for name in species)
