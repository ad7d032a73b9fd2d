"""Default fits in a process of their own, so that its peak memory is theirs."""

import multiprocessing
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork

from ._running import timed, warm_up


class Cost(NamedTuple):
    networks: list[ReactionNetwork]
    seconds: list[float]
    peak: float  # megabytes, of the whole process


def _peak_megabytes() -> float:
    # `getrusage` will not do: a child starts with its parent's peak. Only Linux has this file.
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else np.nan


def _fit_all(batches: list[list[pd.DataFrame]]) -> Cost:
    warm_up()
    fits = [timed(lambda runs: ICRNNRegressor().fit(runs).network_, runs) for runs in batches]
    return Cost([network for network, _ in fits], [seconds for _, seconds in fits], _peak_megabytes())


def fit_afresh(batches: list[list[pd.DataFrame]], limit: float) -> Cost | None:
    """None if the process has not finished within ``limit`` seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_fit_all, (batches,)).get(limit)
        except multiprocessing.TimeoutError:
            return None
