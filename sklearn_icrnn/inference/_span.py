"""How long a network takes to do nearly all that it will."""

import math

import numpy as np

from .._typing import Floats
from ..model import log_arrhenius
from ..network import ReactionNetwork, SimulationError

# A run is over when this share of all its change has happened.
_NEARLY_ALL = 0.98


def natural_span(network: ReactionNetwork, x0: Floats, temperature: float | None = None) -> float:
    """A round length of time, for a closed batch."""
    rates = network.k * (x0.max() or 1.0) ** (network.Q_re.sum(axis=0) - 1.0)
    if temperature and network.reference_temperature and network.activation_energy is not None:
        warming = log_arrhenius(network.activation_energy, temperature, network.reference_temperature)
        rates = rates * np.exp(np.clip(warming, -99.0, 99.0))
    if not (rates := rates[rates > 0]).size:
        return 1.0
    # Far beyond the slowest step, as a trace of catalyst slows it further. An oscillation cannot be
    # followed for so long, and gets a shorter span.
    for longest in (1e4 / rates.min(), 1e4 / rates.max(), 20.0 / rates.max()):
        spans = np.append(0.0, np.geomspace(0.01 / rates.max(), longest, 400))
        try:
            curve = network.simulate(x0, spans, temperature=temperature)
        except SimulationError:
            if longest <= 20.0 / rates.max():
                raise
            continue
        path = np.abs(np.diff(curve, axis=0)).sum(axis=1).cumsum()
        break
    span = spans[1 + np.searchsorted(path, _NEARLY_ALL * path[-1])] if path[-1] else 1.0 / rates.max()
    decade = 10.0 ** math.floor(math.log10(span))
    return math.ceil(span / decade) * decade
