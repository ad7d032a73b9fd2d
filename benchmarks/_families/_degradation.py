"""Soil studies: a parent and its metabolites, in percent of what was applied, over days."""

import numpy as np

from .._schemes import Scheme
from .._simulating import as_table, integrate, log_uniform
from ._study import Study, losses, with_noise

_DAYS = (
    (0, 1, 3, 7, 14, 28, 63, 91, 119),
    (0, 2, 7, 14, 30, 60, 90, 120),
    (0, 3, 7, 14, 30, 62, 100),
    (0, 1, 2, 4, 7, 14, 21, 35, 50, 75, 100, 120),
)
# A metabolite that never reaches this percentage would not be reported.
_LEAST_PEAK = 2.0
_TRACE_SHARE, _GAP_SHARE = 0.3, 0.06


def _pathway(random: np.random.Generator, size: int, biphasic: bool) -> np.ndarray:
    """First-order constants (from, to). After the measured species come the bound parent and the sink."""
    k = np.zeros((size + 2, size + 2))
    total = np.log(2) / np.append(log_uniform(random, 4, 35), log_uniform(random, 8, 150, size - 1))
    left = np.ones(size)
    for made in range(1, size):
        source = random.integers(made)
        is_trace = random.random() < _TRACE_SHARE
        fraction = left[source] * (random.uniform(0.05, 0.15) if is_trace else random.uniform(0.3, 0.95))
        k[source, made], left[source] = fraction, left[source] - fraction
    k[:size, -1] = left
    k[:size] *= total[:, None]
    if biphasic:
        k[0] *= 2.5
        k[0, size], k[size, 0] = k[0].sum() * np.array(
            [random.uniform(0.25, 0.7), random.uniform(0.04, 0.15)]
        )
    return k


def _curves(k: np.ndarray, applied: float, times: np.ndarray) -> np.ndarray:
    flows = k.T - np.diag(k.sum(axis=1))
    amounts = integrate(lambda x: flows @ x, applied * np.eye(len(k))[0], times)
    # Extraction recovers the bound parent with the free.
    amounts[:, 0] += amounts[:, -2]
    return amounts[:, :-2]


def soil(random: np.random.Generator, several: bool = False, biphasic: bool = False) -> Study:
    size = random.integers(1, 4) if biphasic else random.integers(2, 5)
    species = ["parent", *(f"M{at}" for at in range(1, size))]
    days = np.array(_DAYS[random.integers(len(_DAYS))], float)
    k = _pathway(random, size, biphasic)
    while _curves(k, 100, days).max(axis=0).min() < _LEAST_PEAK:
        k = _pathway(random, size, biphasic)

    replicates = random.integers(1, 3)
    times, runs = np.repeat(days, replicates), []
    relative = random.uniform(0.02, 0.07)
    for _ in range(random.integers(2, 7) if several else 1):
        # A soil is quicker or slower as a whole, and each of its steps differs again.
        factors = np.exp(random.normal(0, 0.4) + random.normal(0, 0.25, k.shape)) if several else 1.0
        curve = _curves(k * factors, random.normal(99, 2), times)
        values = with_noise(random, curve, relative, 0.1 + 0.01 * curve.max(axis=0)).round(1)
        values[(random.random(values.shape) < _GAP_SHARE) & (times > 0)[:, None]] = np.nan
        runs.append(values)

    steps = "; ".join(f"{species[a]} -> {species[b]}" for a, b in np.argwhere(k[:size, :size]))
    scheme = (
        Scheme(steps, losses(species), "first order") if steps else Scheme("parent -> 0", "", "not plain")
    )
    peaks = "/".join(f"{peak:.0f}" for peak in np.nanmax(np.vstack(runs), axis=0))
    remarks = [f"{len(runs)} soils", f"peaks {peaks}", *["biphasic"] * biphasic]
    truth = f"{scheme.required} ({', '.join(remarks)})"
    return Study(as_table(species, [times] * len(runs), runs), scheme, {"chemistry": "degradation"}, truth)
