import functools
import runpy
import warnings
from pathlib import Path

import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, read_experiments

ROOT = Path(__file__).parents[2]
_REPORTED = runpy.run_path(str(ROOT / "tests" / "report" / "conftest.py"))
_runs, TIMES = _REPORTED["_runs"], _REPORTED["TIMES"]
_CHAIN = "A -> B  k = 0.9; B -> C  k = 0.3"


def _searched():
    return ICRNNRegressor().fit(read_experiments(ROOT / "examples" / "reaction.csv"))


def _hidden():
    runs = _runs(_CHAIN, [[1, 0, 0], [2, 0, 0]])
    return ICRNNRegressor(n_hidden=1).fit([run.drop(columns="B") for run in runs])


def _bound():
    (run,) = _runs("A <=> B  k = 1, 0.15; A -> 0  k = 1.5", [[100, 0]])
    return ICRNNRegressor(chemistry="degradation").fit(
        pd.DataFrame({"time": TIMES, "parent": run["A"] + run["B"]})
    )


def _depot():
    runs = _runs("A -> B  k = 2; B -> 0  k = 0.3", [[4, 0], [5, 0]])
    return ICRNNRegressor(chemistry="compartments").fit([run[["time", "B"]] for run in runs])


def _dosed_with_an_outlier():
    doses = 1.0 * (TIMES == 3)
    (run,) = _runs(_CHAIN, [[1, 0, 0]], doses={"A": doses})
    run.loc[4, "B"] *= 3
    return KineticRegressor("A -> B; B -> C", robust=True).fit(run.assign(**{"dose A": doses}))


def _uncalibrated_and_diluted():
    runs = [run.assign(B=900 * run["B"]) for run in _runs(_CHAIN, [[1, 0, 0], [2, 0, 0]])]
    return KineticRegressor("A -> B; B -> C", calibration={"B": "unknown"}, systematic=["dilution"]).fit(runs)


def _arrays():
    runs = [run[["A", "B", "C"]].to_numpy() for run in _runs(_CHAIN, [[1, 0, 0], [2, 0, 0]])]
    return KineticRegressor("A -> B; B -> C", noise="proportional").fit(runs, TIMES)


_MORE = (_searched, _hidden, _bound, _depot, _dosed_with_an_outlier, _uncalibrated_and_diluted, _arrays)
KINDS = _REPORTED["KINDS"] | {make.__name__[1:]: make for make in _MORE}


@functools.cache
def _fitted(kind):
    with warnings.catch_warnings(action="ignore"):
        return KINDS[kind]()


@pytest.fixture(scope="session")
def fitted():
    return _fitted


@pytest.fixture(params=KINDS)
def any_model(request):
    return _fitted(request.param)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.json"
