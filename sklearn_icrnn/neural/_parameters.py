"""The paper's θ, held as one row per reaction: its changes, its orders unless tied, and b = log k."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..network import ReactionNetwork
from ._batch import Batch

# Wide enough for any chemistry, and narrow enough that no rate overflows.
_MAX_ORDER, _MAX_YIELD, _MIN_B, _MAX_B = 4.0, 100.0, -40.0, 25.0
# Above this order, the clamp inside the logarithm leaves at most a tenth of the rate at zero concentration.
_TRACE_ORDER = 0.2
# A species runs out if it ever falls below this share of its largest reading.
_RUNS_OUT = 0.02


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


def is_tied(theta: Floats, n_species: int) -> bool:
    return theta.shape[-1] == n_species + 1


def split(theta: Floats, n_species: int) -> tuple[Floats, Floats, Floats]:
    """Changes and orders, each of shape (reactions, species), and b."""
    changes = theta[:, :n_species]
    orders = np.maximum(-changes, 0.0) if is_tied(theta, n_species) else theta[:, n_species:-1]
    return changes, orders, theta[:, -1]


def join(changes: Floats, orders: Floats, b: Floats, tied: bool) -> Floats:
    return np.column_stack([changes, b] if tied else [changes, orders, b])


def wide_bounds(theta: Floats, n_species: int) -> Bounds:
    tied, ones = is_tied(theta, n_species), np.ones((len(theta), n_species))
    return Bounds(
        join(-(_MAX_ORDER if tied else _MAX_YIELD) * ones, 0 * ones, _MIN_B * ones[:, 0], tied),
        join(_MAX_YIELD * ones, _MAX_ORDER * ones, _MAX_B * ones[:, 0], tied),
    )


def bounds_without_trace_orders(theta: Floats, batch: Batch) -> Bounds:
    """Bounds that keep each order in a species that runs out either at zero or well above it.

    Training hardly notices an order of 0.01, because the logarithm is clamped. In the reported network that
    order would stop the reaction altogether for as long as the species is absent.
    """
    n_species = batch.n_species
    lower, upper = wide_bounds(theta, n_species)
    orders = split(theta, n_species)[1]
    runs_out = batch.values.min(axis=1) <= _RUNS_OUT * batch.values.max(axis=1)
    # A reaction's main reactant is exempt: that reaction should stop without it.
    watched = runs_out & ((orders < orders.max(axis=1, keepdims=True)) | (orders < _TRACE_ORDER / 4))
    trace, kept = watched & (orders < _TRACE_ORDER), watched & (orders >= _TRACE_ORDER)
    if is_tied(theta, n_species):
        lower[:, :n_species][trace] = 0.0
        upper[:, :n_species][kept] = -_TRACE_ORDER
    else:
        upper[:, n_species:-1][trace] = 0.0
        lower[:, n_species:-1][kept] = _TRACE_ORDER
    return Bounds(lower, upper)


def to_network(theta: Floats, batch: Batch) -> ReactionNetwork:
    """The network in the user's units."""
    experiments, scales = batch.experiments, batch.scales
    changes, orders, b = split(theta, batch.n_species)
    if not is_tied(theta, batch.n_species):
        # Free changes and k share a factor. The largest change of a reaction is made 1.
        largest = np.abs(changes).max(axis=1)
        largest[largest == 0] = 1.0
        changes, b = changes / largest[:, None], b + np.log(largest)
    k = np.exp(b + (1 - orders.sum(axis=1)) * np.log(scales.concentration)) / scales.time
    temperatures = [run.temperature for run in experiments if run.temperature is not None]
    return ReactionNetwork(
        experiments.species,
        changes.T,
        orders.T,
        k,
        reference_temperature=float(np.mean(temperatures)) if temperatures else None,
        x0=batch.values[:, 0] * scales.concentration,
        time_unit=experiments.time_unit,
        concentration_unit=experiments.concentration_unit,
    )


def from_network(network: ReactionNetwork, batch: Batch, tied: bool) -> Floats:
    """The inverse of `to_network`."""
    changes, orders, scales = network.Q_delta.T, network.Q_re.T, batch.scales
    b = np.log(np.maximum(network.k * scales.time, np.finfo(float).tiny))
    return join(changes, orders, b - (1 - orders.sum(axis=1)) * np.log(scales.concentration), tied)
