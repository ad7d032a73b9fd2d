"""The iCRNN fitted from several starts, and the choice of its number of reactions."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._typing import Floats
from ._batch import Batch
from ._integral_pass import IntegralPass
from ._levenberg_marquardt import Descent, levenberg_marquardt
from ._parameters import bounds_without_trace_orders, to_network, wide_bounds
from ._starts import Starts

# Every start takes a few steps and only the leaders go on.
_HEAT_STEPS, _FINALISTS = 12, 2
_SETTLING_STEPS, _SETTLING_TOLERANCE = 60, 1e-3
# The network grows until this many further reactions in a row have not helped.
_PATIENCE = 2
# It also grows while a reaction cuts the collocation loss to this share: half a mechanism can simulate badly.
_PROMISING = 0.5
_MAX_AUTO_REACTIONS = 30
# Sizes are compared by simulating at most this many runs, spread evenly.
_SIMULATED_RUNS = 24
# Errors along one curve move together, but it always counts as this many independent values.
_VALUES_PER_CURVE = 3
# An error of this share of the largest reading is below that of any measurement.
_NEGLIGIBLE_ERROR = 1e-3
# A simulation that leaves more than this share of the variance unexplained does not follow the data.
_POOR_FIT = 0.5


def best_of_starts(forward: IntegralPass, thetas: list[Floats], on_step: Callable[[], object]) -> Descent:
    """The start that reaches the lowest mean squared error, with no trace orders left in it."""
    batch = forward.batch
    bounds = wide_bounds(thetas[0], batch.n_species)
    heats = [
        levenberg_marquardt(forward, theta, bounds, "mse", _HEAT_STEPS, _SETTLING_TOLERANCE, on_step)
        for theta in thetas
    ]
    finals = []
    for descent in sorted(heats, key=lambda heat: heat.loss)[:_FINALISTS]:
        for tighten in (False, True):
            limits = bounds_without_trace_orders(descent.theta, batch) if tighten else bounds
            descent = descent.then(
                levenberg_marquardt(
                    forward, descent.theta, limits, "mse", _SETTLING_STEPS, _SETTLING_TOLERANCE, on_step
                )
            )
        finals.append(descent)
    return min(finals, key=lambda final: final.loss)


def best_of_sizes(
    forward: IntegralPass, starts: Starts, n_init: int, largest: int, on_step: Callable[[], object]
) -> Descent:
    """The network whose simulation has the best Bayesian information criterion.

    The collocation loss cannot choose: with the readings among its inputs, a larger network can lower it by
    copying their noise.
    """
    batch = forward.batch
    descents: list[Descent] = []
    misfits: list[_Misfit] = []
    chosen = 0
    for n_reactions in range(1, min(largest, _MAX_AUTO_REACTIONS) + 1):
        thetas = starts.propose(n_reactions, n_init)
        if descents:
            thetas += [starts.extend(descents[-1].theta) for _ in range((n_init + 1) // 2)]
        descents.append(best_of_starts(forward, thetas, on_step))
        misfits.append(_simulation_misfit(descents[-1].theta, forward))
        n_values, sizes = min(misfits).n_values, np.array([descent.theta.size for descent in descents])
        errors = np.maximum([misfit.error for misfit in misfits], _NEGLIGIBLE_ERROR**2)
        chosen = int(np.argmin(n_values * np.log(errors) + sizes * np.log(n_values)))
        promising = n_reactions > 1 and descents[-1].loss < _PROMISING * descents[-2].loss
        if (
            errors[-1] <= _NEGLIGIBLE_ERROR**2
            or (n_reactions > chosen + _PATIENCE and not promising)
            or 2 * (sizes[-1] + sizes[0]) > np.count_nonzero(batch.weights)
        ):
            break
    _warn_of_misfit(misfits[chosen].error, batch)
    return descents[chosen]


def _warn_of_misfit(error: float, batch: Batch) -> None:
    totals = batch.weights.sum(axis=1, keepdims=True)
    means = (batch.weights * batch.values).sum(axis=1, keepdims=True) / totals
    if error > max(_POOR_FIT * batch.loss(batch.values - means, "mse"), _NEGLIGIBLE_ERROR**2):
        warnings.warn(
            "No real-valued network was found that follows the data when it is simulated. Catalysis needs "
            'tied=False; for oscillations or few points, use ICRNNRegressor(stoichiometry="integer").',
            ConvergenceWarning,
            stacklevel=2,
        )


class _Misfit(NamedTuple):
    """A simulation's scaled mean squared error, and how many independent values its residuals are worth."""

    error: float
    n_values: float


def _simulation_misfit(theta: Floats, forward: IntegralPass) -> _Misfit:
    batch = forward.batch
    network, scales, n_runs = to_network(theta, batch), batch.scales, len(batch.grids)
    offsets = batch.weights * forward.residuals(theta)
    squares = lagged = 0.0
    n_values = n_curves = 0
    for run in np.linspace(0, n_runs - 1, min(n_runs, _SIMULATED_RUNS)).round().astype(int):
        points = slice(batch.bounds[run], batch.bounds[run + 1])
        values, weights = batch.values[:, points], batch.weights[:, points]
        # Noise in the first row would outweigh all else, so the start is corrected by the whole curve.
        start = values[:, 0] - (values[:, 0] != 0) * offsets[:, points].sum(axis=1) / weights.sum(axis=1)
        try:
            simulated = network.simulate(
                np.maximum(start, 0.0) * scales.concentration, batch.grids[run] * scales.time
            )
        except RuntimeError:
            return _Misfit(1.0, 2.0)
        for errors, measured in zip(simulated.T / scales.concentration - values, weights > 0, strict=True):
            errors = np.clip(errors[measured], -1, 1)
            squares, lagged = squares + errors @ errors, lagged + errors[1:] @ errors[:-1]
            n_values, n_curves = n_values + len(errors), n_curves + 1
    correlation = max(lagged / squares, 0.0) if squares else 0.0
    independent = n_values * (1 - correlation) / (1 + correlation)
    return _Misfit(squares / n_values, max(independent, min(n_values, _VALUES_PER_CURVE * n_curves), 2.0))
