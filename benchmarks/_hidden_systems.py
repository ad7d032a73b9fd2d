"""Systems with a species that is not measured: 8 runs of 30 points at 1 % noise."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sklearn_icrnn import ReactionNetwork, datasets

RUNS, POINTS, NOISE = 8, 30, 0.01
SIZE = {"noise": NOISE, "n_train": RUNS, "n_points": POINTS, "n_validation": 0}

Case = tuple[list[pd.DataFrame], ReactionNetwork]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _measure(
    network: ReactionNetwork, starts: Sequence, span: float, hidden: str, rng: np.random.Generator
) -> Case:
    times, runs = np.linspace(0, span, POINTS), []
    for start in starts:
        values = network.simulate(start, times)
        run = pd.DataFrame(values * rng.normal(1, NOISE, values.shape), columns=network.species)
        runs.append(run.assign(time=times).drop(columns=hidden))
    return runs, network


def chain(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    k = np.array([_log_uniform(rng, 0.3, 3) for _ in range(2)])
    starts = [{"A": amount} for amount in rng.uniform(0.5, 1.5, RUNS)]
    return _measure(ReactionNetwork.from_string("A -> I; I -> P", k), starts, 2.5 * (1 / k).sum(), "I", rng)


def em(seed: int) -> Case:
    data = datasets.make_em(**SIZE, random_state=seed)
    return [run.drop(columns="C") for run in data.train], data.network


def biodiesel(seed: int) -> Case:
    data = datasets.make_biodiesel(**SIZE, random_state=seed)
    return _measure(data.network, data.x0, 50, "DG", np.random.default_rng(seed))


def saturated_catalyst(seed: int) -> Case:
    """The Michaelis constant is 0.05 to 0.3, against 0.4 to 1.2 of substrate and 0.02 to 0.1 of catalyst."""
    rng = np.random.default_rng(seed)
    turnover, michaelis = _log_uniform(rng, 1, 10), _log_uniform(rng, 0.05, 0.3)
    network = ReactionNetwork.from_string(
        "S + cat -> catS; catS -> P + cat", [turnover / michaelis, turnover]
    )
    starts = [{"S": rng.uniform(0.4, 1.2), "cat": rng.uniform(0.02, 0.1)} for _ in range(RUNS)]
    runs, _ = _measure(network, starts, (0.8 + 2 * michaelis) / (0.06 * turnover), "catS", rng)
    for run, start in zip(runs, starts, strict=True):
        run["cat"] = np.where(run.index == 0, start["cat"], np.nan)
    return runs, network


def full_em(seed: int) -> Case:
    data = datasets.make_em(**SIZE, random_state=seed)
    return data.train, data.network


def full_m1(seed: int) -> Case:
    data = datasets.make_m1(**SIZE, random_state=seed)
    return data.train, data.network
