import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ReactionNetwork


@pytest.fixture(scope="session")
def simulate():
    """Makes runs with proportional noise; `starts` are mappings, and `keep` names the measured species."""

    def runs(reactions, k, starts, noise=0.01, times=None, keep=None, seed=0):
        network, rng = ReactionNetwork.from_string(reactions, k=k), np.random.default_rng(seed)
        times = np.linspace(0, 5, 25) if times is None else times
        tables = []
        for start in starts:
            values = network.simulate([start.get(name, 0.0) for name in network.species], times)
            table = pd.DataFrame(values * rng.normal(1.0, noise, values.shape), columns=network.species)
            tables.append(table[keep or list(network.species)].assign(time=times))
        return tables

    return runs
