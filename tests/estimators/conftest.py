import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ReactionNetwork


def _constants(network, species=None):
    """{reaction: k}, in a form that depends on the order of neither species nor reactions."""
    names = [(species or {}).get(name, name) for name in network.species]

    def side(counts):
        return " + ".join(sorted(np.repeat(names, counts.astype(int)))) or "0"

    return {
        f"{side(left)} -> {side(left + change)}": k
        for left, change, k in zip(network.Q_re.T, network.Q_delta.T, network.k, strict=True)
    }


@pytest.fixture(scope="session")
def constants():
    """Turns a network, or reactions with their constants, into a mapping that `pytest.approx` compares."""

    def of(network, k=None, rename=None):
        return _constants(
            ReactionNetwork.from_string(network, k) if isinstance(network, str) else network, rename
        )

    return of


@pytest.fixture(scope="session")
def measure():
    """Simulates a table for each start, by SciPy, from time 0. `times` is one vector or a list of them."""

    def tables(reactions, k, starts, times=None, noise=0.01, additive=0.0, keep=None, seed=0):
        network, rng = ReactionNetwork.from_string(reactions, k), np.random.default_rng(seed)
        times = np.linspace(0, 5, 25) if times is None else times
        runs = []
        for start, grid in zip(
            starts, times if isinstance(times, list) else [times] * len(starts), strict=True
        ):
            values = network.simulate(start, np.append(0.0, grid))[1:]
            values = values * rng.normal(1.0, noise, values.shape) + rng.normal(0.0, additive, values.shape)
            table = pd.DataFrame(values, columns=network.species)[list(keep or network.species)]
            runs.append(table.assign(time=grid))
        return runs

    return tables
