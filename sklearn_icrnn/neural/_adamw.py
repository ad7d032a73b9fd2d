"""The paper's Algorithm 1, compiled: one AdamW update per experiment, then the losses of the epoch."""

from typing import Any

import numpy as np

from .._compile import kernel, subroutine
from .._typing import Floats, Ints
from ..collocation import integrate_series, transpose_series
from ._batch import Batch
from ._parameters import Bounds

# The authors' settings.
_BETA_1, _BETA_2, _DECAY, _EPSILON = 0.9, 0.999, 1e-8, 1e-8
_START_SPREAD, _START_B = 0.1, -10.0


def random_start(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    theta = random.normal(0.0, _START_SPREAD, shape)
    theta[:, -1] += _START_B
    return theta


class AdamW:
    """The optimiser's state. ``theta`` changes in place."""

    def __init__(self, theta: Floats, bounds: Bounds, learning_rate: float) -> None:
        self.theta, self.bounds, self.learning_rate = np.clip(theta, *bounds), bounds, learning_rate
        self._moments, self._powers = np.zeros((2, *theta.shape)), np.ones(2)

    @property
    def state(self) -> tuple[Any, ...]:
        """What compiled epochs need for `update`."""
        return self.theta, self._moments, self._powers, *self.bounds, float(self.learning_rate)

    def update(self, gradient: Floats) -> None:
        """One step along a gradient that was computed elsewhere."""
        update(self.theta, gradient, self._moments, self._powers, *self.bounds, self.learning_rate)

    def run(self, orders: Ints, training: Batch, validation: Batch | None, kind: str) -> Floats:
        """One epoch of the iCRNN for each row of ``orders``. Returns losses of shape (epochs, 2)."""
        batches = training, validation or training
        longest = max(len(grid) for batch in batches for grid in batch.grids)
        losses = np.full((len(orders), 2), np.nan)
        _epochs(
            self.state,
            orders,
            tuple(map(_arrays, batches)),
            1 if validation is None else 2,
            kind == "mse",
            np.empty((2 * len(self.theta) + training.n_species + 3, longest)),
            np.empty_like(self.theta),
            losses,
        )
        return losses


def _arrays(batch: Batch) -> tuple[Any, ...]:
    arrays = batch.logs, batch.changes, batch.weights, batch.anchors, batch.integral.table
    return (*map(np.ascontiguousarray, arrays), batch.integral.stencil, batch.bounds)


@kernel
def _epochs(
    state: Any,
    orders: Ints,
    batches: Any,
    n_batches: int,
    squared: bool,
    work: Floats,
    gradient: Floats,
    losses: Floats,
) -> None:
    theta, moments, powers, lower, upper, rate = state
    for epoch in range(len(orders)):
        for run in orders[epoch]:
            _forward(theta, batches[0], run, squared, work)
            _backward(theta, batches[0], run, work, gradient)
            update(theta, gradient, moments, powers, lower, upper, rate)
        for which in range(n_batches):
            total = 0.0
            for run in range(len(batches[which][6]) - 1):
                total += _forward(theta, batches[which], run, squared, work)
            losses[epoch, which] = total


@kernel
def update(
    theta: Floats,
    gradient: Floats,
    moments: Floats,
    powers: Floats,
    lower: Floats,
    upper: Floats,
    rate: float,
) -> None:
    powers[0] *= _BETA_1
    powers[1] *= _BETA_2
    for which in range(2):
        # Left to shrink, these would become subnormal numbers, with which arithmetic is very slow.
        if powers[which] < 1e-30:
            powers[which] = 0.0
    for r in range(theta.shape[0]):
        for p in range(theta.shape[1]):
            slope = gradient[r, p] + 1e-100
            mean = moments[0, r, p] = _BETA_1 * moments[0, r, p] + (1 - _BETA_1) * slope
            square = moments[1, r, p] = _BETA_2 * moments[1, r, p] + (1 - _BETA_2) * slope * slope
            step = mean / (1 - powers[0]) / (np.sqrt(square / (1 - powers[1])) + _EPSILON)
            theta[r, p] = min(
                max(theta[r, p] - rate * (step + _DECAY * theta[r, p]), lower[r, p]), upper[r, p]
            )


@subroutine
def _forward(theta: Floats, batch: Any, run: int, squared: bool, work: Floats) -> float:
    """One run's share of the loss. ``work`` keeps the rates, their integrals and d(loss)/d(prediction)."""
    logs, changes, weights, anchors, table, stencil, bounds = batch
    a, b, n_reactions, n_species = bounds[run], bounds[run + 1], len(theta), len(logs)
    n, tied = b - a, theta.shape[1] == n_species + 1
    for r in range(n_reactions):
        rates, log_k = work[r][:n], theta[r, -1]
        for t in range(n):
            rates[t] = log_k
        for i in range(n_species):
            order = -theta[r, i] if tied else theta[r, n_species + i]
            if order > 0:
                _add(order, logs[i][a:b], rates)
        _exponentiate(rates)
        integrate_series(table[a:b], stencil[a:b], rates, work[n_reactions + r][:n], work[-1])
    total = 0.0
    for i in range(n_species):
        errors, pulls, own, change = (
            work[-1][:n],
            work[2 * n_reactions + i][:n],
            weights[i][a:b],
            changes[i][a:b],
        )
        offset = 0.0
        for r in range(n_reactions):
            offset += theta[r, i] * work[n_reactions + r, anchors[i, a] - a]
        for t in range(n):
            errors[t] = -change[t] - offset
        for r in range(n_reactions):
            _add(theta[r, i], work[n_reactions + r][:n], errors)
        if squared:
            for t in range(n):
                pulls[t] = 2 * own[t] * errors[t]
        else:
            for t in range(n):
                pulls[t] = own[t] if errors[t] > 0 else -own[t]
        total += _dot(pulls, errors) * (0.5 if squared else 1.0)
    return total


@subroutine
def _backward(theta: Floats, batch: Any, run: int, work: Floats, gradient: Floats) -> None:
    """The gradient of one run's own mean loss, from what `_forward` left in ``work``."""
    logs, _, _, anchors, table, stencil, bounds = batch
    a, b, n_reactions, n_species = bounds[run], bounds[run + 1], len(theta), len(logs)
    n, n_runs, tied = b - a, len(bounds) - 1, theta.shape[1] == n_species + 1
    for i in range(n_species):
        pulls = work[2 * n_reactions + i][:n]
        pulls[anchors[i, a] - a] -= _sum(pulls)
    on_integral, on_exponent = work[-3][:n], work[-2][:n]
    for r in range(n_reactions):
        rates = work[r][:n]
        for t in range(n):
            on_integral[t] = 0.0
        for i in range(n_species):
            pulls = work[2 * n_reactions + i][:n]
            gradient[r, i] = n_runs * _dot(pulls, work[n_reactions + r][:n])
            _add(n_runs * theta[r, i], pulls, on_integral)
        transpose_series(table[a:b], stencil[a:b], on_integral, on_exponent, work[-1])
        for t in range(n):
            on_exponent[t] *= rates[t]
        gradient[r, -1] = _sum(on_exponent)
        for i in range(n_species):
            if not tied:
                gradient[r, n_species + i] = _dot(on_exponent, logs[i][a:b])
            elif theta[r, i] < 0:
                gradient[r, i] -= _dot(on_exponent, logs[i][a:b])


@subroutine
def _exponentiate(values: Floats) -> None:
    """exp in place, to 13 digits, as ``exp(z / 256) ** 256``: unlike the library's, this loop vectorises."""
    for t in range(len(values)):
        z, power = max(values[t], -60.0) * (1 / 256), 1.0
        for term in range(11, 0, -1):
            power = 1.0 + power * (z * (1.0 / term))
        for _ in range(8):
            power *= power
        values[t] = power


@subroutine
def _add(factor: float, values: Floats, total: Floats) -> None:
    for t in range(len(total)):
        total[t] += factor * values[t]


@subroutine
def _sum(values: Floats) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total


@subroutine
def _dot(x: Floats, y: Floats) -> float:
    # Four separate sums keep the processor busy; a single one waits for each addition.
    first = second = third = fourth = 0.0
    for block in range(len(x) // 4):
        t = 4 * block
        first += x[t] * y[t]
        second += x[t + 1] * y[t + 1]
        third += x[t + 2] * y[t + 2]
        fourth += x[t + 3] * y[t + 3]
    for t in range(len(x) - len(x) % 4, len(x)):
        first += x[t] * y[t]
    return first + second + third + fourth
