import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.likelihood import Options
from sklearn_icrnn.search._knowledge import Knowledge
from sklearn_icrnn.search._setting import Setting
from sklearn_icrnn.search._steps import step


@pytest.fixture(scope="session")
def simulate():
    def tables(slopes, names, starts, times):
        """A table free of noise for each start, by SciPy, from `slopes(time, *species)`."""
        made = []
        for start, grid in zip(
            starts, np.broadcast_to(times, (len(starts), np.shape(times)[-1])), strict=True
        ):
            solved = solve_ivp(
                lambda t, x: slopes(t, *x), (0, grid[-1]), start, "LSODA", grid, rtol=1e-9, atol=1e-12
            )
            made.append(pd.DataFrame(solved.y.T, columns=list(names)).assign(time=grid))
        return made

    return tables


@pytest.fixture(scope="session")
def noisy():
    def add(tables, relative=0.01, constant=0.002, seed=0, exact=()):
        """`constant` is a share of each column's largest value. A start of zero stays zero."""
        rng, names = np.random.default_rng(seed), tables[0].columns.drop(["time", *exact])
        largest, made = pd.concat(tables)[names].max().to_numpy(), []
        for table in tables:
            values = table[names].to_numpy()
            read = values + np.hypot(relative * values, constant * largest) * rng.normal(size=values.shape)
            read[0, np.abs(values[0]) < 1e-12] = 0.0
            made.append(table.assign(**dict(zip(names, read.T, strict=True))))
        return made

    return add


@pytest.fixture(scope="session")
def set_up():
    def setting(tables, options=None, **knowledge):
        return Setting(as_experiments(tables), options or Options(), Knowledge(**knowledge), ())

    return setting


@pytest.fixture(scope="session")
def steps_of():
    def steps(setting, text):
        """Reactions such as "A + A -> B; B -> 0", by the search's ranks."""

        def side(molecules):
            return [setting.rules.names.index(each) for each in molecules.split() if each not in "+0"]

        return tuple(sorted(step(*map(side, each.split("->"))) for each in text.split(";") if each))

    return steps


@pytest.fixture(scope="session")
def chain(simulate, noisy):
    """A -> B -> C, at 1 and 0.4."""
    starts = [(1.0, 0, 0), (0.6, 0.3, 0), (1.5, 0, 0.2)]
    return noisy(
        simulate(lambda t, A, B, C: [-A, A - 0.4 * B, 0.4 * B], "ABC", starts, np.linspace(0, 5, 11))
    )
