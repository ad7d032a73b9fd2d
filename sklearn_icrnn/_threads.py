"""Several cores for one search. Compiled code lets go of Python's lock, so threads are enough.

Callers split their work by its size alone, and combine the parts in order. So no result depends on the number
of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import pairwise
from typing import TypeVar

from joblib import effective_n_jobs

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")
# More parts than this would cost one core more than they gain for many.
MOST_PARTS = 8

_WORKERS: ContextVar[ThreadPoolExecutor | None] = ContextVar("workers", default=None)


@contextmanager
def threads(n_jobs: int | None) -> Iterator[None]:
    """Within the block, `side_by_side` uses so many threads, counted as joblib counts."""
    count = 1 if n_jobs is None else min(effective_n_jobs(n_jobs), MOST_PARTS)
    workers = ThreadPoolExecutor(count, "sklearn-icrnn") if count > 1 else None
    token = _WORKERS.set(workers)
    try:
        yield
    finally:
        _WORKERS.reset(token)
        if workers is not None:
            workers.shutdown(cancel_futures=True)


def side_by_side(function: Callable[[_Part], _Result], parts: Sequence[_Part]) -> Iterator[_Result]:
    """The function of each part, in order. Take all of them, or some may still be running."""
    workers = _WORKERS.get()
    if workers is None or len(parts) < 2:
        return map(function, parts)
    # The context holds NumPy's handling of errors. A part is not split again, or all threads might wait.
    context = copy_context()
    context.run(_WORKERS.set, None)
    return workers.map(lambda part: context.copy().run(function, part), parts)


def split(count: int, worth: float) -> list[slice]:
    """Even slices of so many items: a power of two, and no more than the work is `worth`."""
    if worth < 2:
        return [slice(0, count)]
    n_parts = min(2 ** (int(min(worth, MOST_PARTS)).bit_length() - 1), max(count, 1))
    return [slice(*ends) for ends in pairwise(count * part // n_parts for part in range(n_parts + 1))]
