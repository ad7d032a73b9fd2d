"""Refitting on experiments drawn with replacement."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._typing import Floats
from ..data import Experiments
from ..model import log_arrhenius
from ..network import ReactionNetwork
from ._steps import Key, reaction_keys, step_labels

if TYPE_CHECKING:
    import pandas as pd

# Fewer experiments have only a handful of different resamples.
_FEWEST_EXPERIMENTS = 3
MAX_RESAMPLES = 100_000

Refit = Callable[[Experiments, int], ReactionNetwork]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """What was found from resampled experiments.

    Attributes
    ----------
    k : ndarray of shape (resamples, reactions)
        The constants of the fitted model's reactions. NaN where a resample lacks the reaction, where
        it could not be fitted, or where it has no activation energy to bring it to the reference temperature.
    k_interval : ndarray of shape (reactions, 2)
        The central 95 % of the other values.
    reaction_frequency, network_frequency : Series
        The share of resamples that chose each reaction and each whole network, the commonest first.
    n_failed : int
        Resamples that could not be fitted. They count as choosing nothing.
    """

    k: Floats = field(repr=False)
    k_interval: Floats
    reaction_frequency: "pd.Series"
    network_frequency: "pd.Series"
    n_failed: int


def _attempt(refit: Refit, experiments: Experiments, seed: int) -> ReactionNetwork | None:
    try:
        return refit(experiments, seed)
    except ValueError:
        # A resample can lack the only run in which a species was measured.
        return None


def _constants(network: ReactionNetwork, original: ReactionNetwork) -> dict[Key, float]:
    """At the original's reference temperature."""
    k, ours, theirs = network.k, network.reference_temperature, original.reference_temperature
    if original.activation_energy is not None and ours and theirs:
        energy = np.nan if network.activation_energy is None else network.activation_energy
        k = k * np.exp(log_arrhenius(energy, theirs, ours))
    return dict(zip(reaction_keys(network), k.tolist(), strict=True))


def bootstrap(
    refit: Refit,
    experiments: Experiments,
    original: ReactionNetwork,
    n: int,
    seed: int,
    n_jobs: int | None,
    tick: Callable[[], object] = lambda: None,
) -> Bootstrap:
    """`refit(experiments, seed)` must be picklable. All draws are made here, not by the workers."""
    import pandas as pd
    from joblib import Parallel, delayed

    if len(experiments) < _FEWEST_EXPERIMENTS:
        raise ValueError(
            f"A bootstrap over experiments needs at least {_FEWEST_EXPERIMENTS}, and there are only "
            f"{len(experiments)}. Use `k_interval_`, or add runs."
        )
    if n > MAX_RESAMPLES:
        raise ValueError(f"`n_resamples` is {n:,}, but the limit is {MAX_RESAMPLES:,}.")
    draws = [
        (np.sort(rng.integers(len(experiments), size=len(experiments))), int(rng.integers(2**31 - 1)))
        for rng in np.random.default_rng(seed).spawn(n)
    ]
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:
        # The multiprocessing backend gives its results only all at once.
        parallel = Parallel(n_jobs)
    networks = []
    for network in parallel(delayed(_attempt)(refit, experiments.take(runs), own) for runs, own in draws):
        networks.append(network)
        tick()
    found = [network for network in networks if network is not None]
    equations: dict[Key, str] = {}
    for network in (original, *found):
        for key, equation in zip(reaction_keys(network), step_labels(network), strict=True):
            equations.setdefault(key, equation)
    keys = reaction_keys(original)
    constants = [{} if network is None else _constants(network, original) for network in networks]
    k = np.array([[each.get(key, np.nan) for key in keys] for each in constants]).reshape(n, len(keys))
    seen = [column[~np.isnan(column)] for column in k.T]
    interval = [np.quantile(each, [0.025, 0.975]) if len(each) else [np.nan] * 2 for each in seen]
    chosen = [[text for key, text in equations.items() if key in own] for own in map(reaction_keys, found)]
    reactions = Counter(dict.fromkeys(step_labels(original), 0))
    reactions.update(text for each in chosen for text in each)
    whole = Counter("; ".join(each) or "no reaction" for each in chosen)
    by_reaction, by_network = (
        pd.Series(dict(each.most_common()), dtype=float) / n for each in (reactions, whole)
    )
    return Bootstrap(k, np.array(interval).reshape(-1, 2), by_reaction, by_network, n - len(found))
