"""True curves for simulated studies. They come from SciPy, never from the integrator under test."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from sklearn_icrnn import ReactionNetwork

Slope = Callable[[np.ndarray], np.ndarray]
# By this time every system here has all but stopped.
_FOREVER = 1e4


def log_uniform(random: np.random.Generator, low: float, high: float, size: int | None = None) -> np.ndarray:
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def mass_action(network: ReactionNetwork, k: np.ndarray) -> Slope:
    changes, orders = np.array(network.Q_delta, float), np.array(network.Q_re, float)
    return lambda x: changes @ (k * np.prod(x[:, None] ** orders, axis=0))


def integrate(slope: Slope, x0: Sequence[float], times: np.ndarray) -> np.ndarray:
    """Concentrations (time, species) from ``x0`` at time 0. Times may repeat, and be in any order."""
    distinct, position = np.unique(times, return_inverse=True)
    solution = solve_ivp(
        lambda _, x: slope(np.maximum(x, 0)), (0, distinct[-1]), x0, "LSODA", distinct, rtol=1e-9, atol=1e-12
    )
    if not solution.success:
        raise RuntimeError(f"The true curve could not be integrated: {solution.message}")
    curve = np.maximum(solution.y.T[position], 0)
    curve[times == 0] = x0
    return curve


def time_to_cover(slope: Slope, x0: Sequence[float], share: float) -> float:
    """When the trajectory has covered this share of its whole path, by L1 length."""
    times = np.concatenate([[0], np.geomspace(1e-4, _FOREVER, 800)])
    path = np.abs(np.diff(integrate(slope, x0, times), axis=0)).sum(axis=1).cumsum()
    return float(np.interp(share * path[-1], path, times[1:]))


def time_to_convert(slope: Slope, x0: Sequence[float], share: float) -> float:
    """When this share of the first species is used up."""

    def left(_: float, x: np.ndarray) -> float:
        return x[0] - (1 - share) * x0[0]

    left.terminal = True
    solution = solve_ivp(
        lambda _, x: slope(np.maximum(x, 0)), (0, _FOREVER), x0, "LSODA", events=left, rtol=1e-8, atol=1e-11
    )
    if not solution.t_events[0].size:
        raise RuntimeError(f"From {x0}, conversion never reaches {share}.")
    return float(solution.t[-1])


def as_table(species: Sequence[str], times: Sequence[np.ndarray], runs: Sequence[np.ndarray]) -> pd.DataFrame:
    """One table with the columns ``experiment``, ``time`` and the species."""
    frames = [
        pd.DataFrame({"experiment": f"run {at + 1}", "time": time, **dict(zip(species, run.T, strict=True))})
        for at, (time, run) in enumerate(zip(times, runs, strict=True))
    ]
    return pd.concat(frames, ignore_index=True)
