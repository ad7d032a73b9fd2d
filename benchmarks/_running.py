"""How fits are run and timed, and the options that every part takes."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, datasets

T = TypeVar("T")

# Development used seeds under 2,000.
FIRST_SEED = 10_000
WORKERS = 2


def timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The result and the seconds of wall time that it took. Warnings are not shown."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        began = time.perf_counter()
        return function(*arguments), time.perf_counter() - began


@cache
def warm_up() -> None:
    """Compile or load the inner loops, once in each process, so that no timing includes that."""
    data = datasets.make_em(noise=0.05, n_train=3, n_validation=0, n_points=20, random_state=0)
    for model in (ICRNNRegressor(), MassActionRegressor(data.network.equations)):
        timed(model.fit, data.train)


@cache
def warm_up_real(solver: str) -> None:
    data = datasets.make_em(n_train=2, n_validation=0, n_points=10, random_state=0)
    timed(ICRNNRegressor(2, "real", solver=solver, max_iter=1).fit, data.train)


def _warmed(function: Callable[..., T], arguments: tuple) -> T:
    warm_up()
    return function(*arguments)


def in_parallel(function: Callable[..., T], tasks: Iterable[tuple], workers: int = WORKERS) -> list[T]:
    """``function(*task)`` for each task, in order, spread over worker processes."""
    # Compiled here, the loops need only be loaded there.
    warm_up()
    return Parallel(workers, batch_size=1)(delayed(_warmed)(function, task) for task in tasks)


def option_parser(
    description: str | None, prog: str | None = None, sections: Iterable[str] = ()
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog, description=description)
    parser.add_argument("--quick", action="store_true", help="a few batches only, to check that it runs")
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="the first seed (default: %(default)s)")
    if names := list(sections):
        parser.add_argument("--only", action="append", choices=names, help="this section; may be repeated")
    return parser
