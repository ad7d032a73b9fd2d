"""What the generators return, and the options, random streams and noise that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from .._typing import Floats
from ..network import ReactionNetwork
from ._trajectories import solve_runs

Seed = int | np.random.Generator | np.random.RandomState | None
_Function = TypeVar("_Function", bound=Callable[..., object])

_MAX_ROWS = 10_000_000

_SHARED_DOC = """noise : float
        The standard deviation of the Gaussian noise on every reading, the first row included.
    noise_type : {"proportional", "additive"}
        Whether `noise` is a share of each value or a concentration.
    n_points : int
        Rows in each experiment.
    n_train, n_validation : int
        The numbers of experiments.
    random_state : int, Generator, RandomState or None
        The same seed gives the same constants and starts, whatever the noise and the number of points.

    Returns
    -------
    Dataset
        With `train` and `validation` (lists of DataFrames) and the true `network`."""


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Simulated experiments and the truth behind them.

    Attributes
    ----------
    train, validation : list of DataFrame
        One table per experiment, with a `time` column and a column per species.
    network : ReactionNetwork
        The true reactions and constants.
    x0 : ndarray of shape (experiments, species)
        The true starts of `train` and then `validation`, in the order of ``network.species``.
    """

    train: list[pd.DataFrame]
    validation: list[pd.DataFrame]
    network: ReactionNetwork
    x0: Floats

    def __repr__(self) -> str:
        sizes = f"{len(self.train)} training and {len(self.validation)} validation experiments"
        return f"Dataset of {sizes} on\n{self.network:.3g}"


class Design:
    """A generator's checked options, with a separate random stream for each thing that is drawn."""

    def __init__(
        self, noise: float, noise_type: str, n_points: int, n_train: int, n_validation: int, seed: Seed
    ) -> None:
        if not isinstance(noise, int | float | np.integer | np.floating) or not 0 <= float(noise) < np.inf:
            raise ValueError(f"`noise` is {noise!r}. Give a number of at least 0, such as 0.05 for 5 %.")
        if noise_type not in ("proportional", "additive"):
            raise ValueError(f'`noise_type` is {noise_type!r}. Choose "proportional" or "additive".')
        check_count("n_points", n_points, 2, _MAX_ROWS)
        check_count("n_train", n_train, 1, _MAX_ROWS // n_points)
        check_count("n_validation", n_validation, 0, _MAX_ROWS // n_points - n_train)
        if isinstance(seed, np.random.RandomState | np.random.Generator):
            seed = int.from_bytes(seed.bytes(16), "little")
        elif seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise ValueError(f"`random_state` is {seed!r}. Give a whole number of at least 0, or None.")
        self.noise, self.noise_type = noise, noise_type
        self.n_points, self.n_train, self.n_validation = n_points, n_train, n_validation
        self.constants, self._train, self._validation, self._errors = np.random.default_rng(seed).spawn(4)

    def draw(self, rule: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """`rule(stream, n_runs)` for the training runs, followed by the same for the validation runs."""
        return np.concatenate([rule(self._train, self.n_train), rule(self._validation, self.n_validation)])

    def grid(self, span: float) -> Floats:
        """Evenly spaced times from zero."""
        return np.linspace(0.0, span, self.n_points)

    def add_noise(self, values: Floats) -> Floats:
        """Readings of these true values."""
        size = values if self.noise_type == "proportional" else 1.0
        return values + self.noise * size * self._errors.standard_normal(values.shape)

    def measure(
        self, network: ReactionNetwork, starts: Floats, times: Floats, speeds: Floats | float = 1.0
    ) -> Dataset:
        """Run the experiments and read every species at these times."""
        columns = pd.Index(["time", *network.species])
        tables = [
            pd.DataFrame(np.column_stack([times, values]), columns=columns.copy())
            for values in self.add_noise(solve_runs(network, starts, times, speeds))
        ]
        return Dataset(tables[: self.n_train], tables[self.n_train :], network, starts)


def check_count(name: str, value: int, least: int, most: int) -> None:
    """Refuse anything but a whole number in this range."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise ValueError(f"`{name}` is {value!r}. Give a whole number from {least} to {most:,}.")


def log_uniform(stream: np.random.Generator, low: float, high: float, size: int) -> Floats:
    """Numbers whose logarithms are uniform."""
    return np.exp(stream.uniform(np.log(low), np.log(high), size))


def with_shared_doc(function: _Function) -> _Function:
    """Put the description of the shared options in place of `{shared}` in a docstring."""
    function.__doc__ = (function.__doc__ or "").replace("{shared}", _SHARED_DOC)
    return function
