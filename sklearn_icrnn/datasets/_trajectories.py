"""Noise-free curves of the simulated systems, and the time that they take."""

import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from .._typing import Floats
from ..network import ReactionNetwork, SimulationError

TIGHT = 1e-10  # relative tolerance of the data
LOOSE = 1e-6  # and of the previews that choose time spans and constants
_MAX_STEPS = 20_000  # between two rows

# From well before the fastest step that any system draws until well after the slowest has finished.
WHOLE_COURSE = np.append(0.0, np.geomspace(1e-5, 1e7, 481))


def solve_runs(
    network: ReactionNetwork,
    starts: Floats,
    times: Floats,
    speeds: Floats | float = 1.0,
    tolerance: float = TIGHT,
) -> Floats:
    """Curves (runs, times, species) of a network of first- and second-order steps, at amounts near one.

    `speeds` multiplies the constants and broadcasts to (runs, reactions). All runs form one banded system,
    which is many times quicker than a call of `simulate` for each.
    """
    n_runs, n_species = starts.shape
    # The index `n_species` points at a column of ones, the second reactant of a first-order step.
    first, second = np.array(
        [[*np.repeat(np.arange(n_species), orders), n_species][:2] for orders in network.Q_re.T.astype(int)]
    ).T
    padded = np.ones((n_runs, n_species + 1))
    k, changes = network.k * speeds, network.Q_delta.T.copy()

    def derivative(x: Floats, time: float) -> Floats:
        padded[:, :-1] = x.reshape(n_runs, n_species)
        return (k * padded.take(first, 1) * padded.take(second, 1)).dot(changes).ravel()

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        values, report = odeint(
            derivative,
            starts.ravel(),
            times,
            ml=n_species - 1,
            mu=n_species - 1,
            rtol=tolerance,
            atol=1e-4 * tolerance,
            mxstep=_MAX_STEPS,
            full_output=True,
        )
    if report["message"] != "Integration successful." or not np.isfinite(values).all():
        raise SimulationError("The constants drawn could not be simulated. Try another `random_state`.")
    return np.maximum(values, 0.0).reshape(len(times), n_runs, n_species).swapaxes(0, 1)


def time_to_cover(curve: Floats, share: float) -> float:
    """When a curve (times, species) on `WHOLE_COURSE` has covered this share of its L1 length."""
    path = np.append(0.0, np.abs(np.diff(curve, axis=0)).sum(axis=1).cumsum())
    return float(np.interp(share * path[-1], path, WHOLE_COURSE))


def natural_span(network: ReactionNetwork, start: Floats) -> float:
    """The time in which the curve from `start` covers 90 % of its whole path."""
    return time_to_cover(solve_runs(network, start[None], WHOLE_COURSE, tolerance=LOOSE)[0], 0.9)
