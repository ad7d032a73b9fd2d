"""Readings that are known only to lie under a limit: how they are written, and how a DataFrame holds them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._typing import Floats

UNDER = re.compile(r"(?:<=?|≤|below |less than ) ?(?:(?:l?lo[dq]|[dq]l|mdl) ?[=:(]? ?)?([\d.,].*?)\)?", re.I)
UNDETECTED = re.compile(
    r"(?:<=?|≤|below ) ?\D+|(?:n[./ ]?[dqn]|b\.?[dq]\.?l|b\.?l\.?[oq]?[qd]|l?lo[dq]|"
    r"not (?:detect|quantif)\w+|н[./]?о|未检出|不検出)\.?",
    re.IGNORECASE,
)


def pack_limits(censored: Floats, times: Floats, readings: Floats) -> dict[str, Any]:
    """One column's entry in ``attrs["limits"]``, from a row of times and a row of limits.

    Its largest reading will show if the column has been rescaled.
    """
    entry: dict[str, Any] = {"times": censored[0].tolist(), "limits": censored[1].tolist()}
    if not np.isnan(readings).all():
        row = np.nanargmax(readings)
        entry["largest"] = [float(times[row]), float(readings[row])]
    return entry


def place_limits(entry: Mapping[str, Any], times: Floats, readings: Floats) -> Floats | None:
    """Each limit in an empty cell at its time; None if the column is no longer what was read."""
    if "largest" in entry:
        time, largest = entry["largest"]
        then = readings[(times == time) & ~np.isnan(readings)]
        if len(then) and largest not in then:
            return None
    waiting: dict[float, list[float]] = {}
    for time, limit in zip(entry["times"], entry["limits"], strict=True):
        waiting.setdefault(time, []).append(limit)
    limits = np.full(len(times), np.nan)
    for row in np.flatnonzero(np.isnan(readings)):
        if waiting.get(times[row]):
            limits[row] = waiting[times[row]].pop(0)
    return limits
