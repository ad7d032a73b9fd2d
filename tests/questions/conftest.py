import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ReactionNetwork


@pytest.fixture(scope="session")
def study():
    """Simulates a table for each start, from a network's text."""

    def tables(text, starts, times=None, noise=0.0, seed=0, kelvin=None):
        network, rng = (
            ReactionNetwork.from_string(text) if isinstance(text, str) else text,
            np.random.default_rng(seed),
        )
        times, runs = np.linspace(0, 8, 17) if times is None else times, []
        for at, start in enumerate(starts):
            warmth = {"temperature": kelvin[at]} if kelvin else {}
            values = network.simulate(start, times, **warmth)
            values[1:] += rng.normal(0.0, noise, values[1:].shape)
            runs.append(pd.DataFrame(values, columns=network.species).assign(time=times, **warmth))
        return runs

    return tables
