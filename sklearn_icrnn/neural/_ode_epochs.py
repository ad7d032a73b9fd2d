"""AdamW for the CRNN, on either integrator. An epoch after which a solve fails is taken back."""

from typing import Any

import numpy as np

from .._compile import kernel, subroutine
from .._typing import Floats, Ints
from ._adamw import AdamW, update
from ._batch import Batch
from ._runge_kutta import Runs, Tape, pull_back, solve


class ReferenceEpochs:
    """On `solve_ivp` and autograd."""

    def __init__(self, optimiser: AdamW, training: Batch, held_out: Batch | None, kind: str) -> None:
        from ._ode_pass import OdePass

        self.optimiser, self.kind = optimiser, kind
        experiments = training.experiments
        self.runs = [
            OdePass(Batch(experiments.take([at]), training.scales)) for at in range(len(experiments))
        ]
        self.scored = [OdePass(batch) for batch in (training, held_out) if batch is not None]
        self.safe_theta, self.safe_loss = optimiser.theta.copy(), self._loss(self.scored[0])

    @property
    def n_failures(self) -> int:
        return sum(forward.n_failures for forward in self.runs + self.scored)

    def run(self, orders: Ints) -> Floats:
        """One epoch for each row of ``orders``. Returns each one's training and validation loss."""
        return np.array([self._epoch(order) for order in orders])

    def _epoch(self, order: Ints) -> list[float]:
        theta = self.optimiser.theta
        for forward in (self.runs[run] for run in order):
            residuals = forward.residuals(theta)
            if np.isfinite(residuals).all():
                pulls = 2 * residuals if self.kind == "mse" else np.sign(residuals)
                gradient = forward.normal_equations(theta, pulls, forward.batch.weights)[1]
                if np.isfinite(gradient).all():
                    self.optimiser.update(gradient.reshape(theta.shape))
        loss = self._loss(self.scored[0])
        if np.isfinite(loss):
            self.safe_theta, self.safe_loss = theta.copy(), loss
        else:
            theta[:] = self.safe_theta
        return [self.safe_loss, *map(self._loss, self.scored[1:])]

    def _loss(self, forward: Any) -> float:
        return forward.batch.loss(forward.residuals(self.optimiser.theta), self.kind)


class CompiledEpochs:
    """The same, on the compiled Runge-Kutta rule and its adjoint."""

    def __init__(self, optimiser: AdamW, training: Batch, held_out: Batch | None, kind: str) -> None:
        self.optimiser, self.squared, self.validate = optimiser, kind == "mse", held_out is not None
        self.batches = Runs.of(training), Runs.of(held_out or training)
        self.tape = Tape.of(len(optimiser.theta), training.n_species)
        self.n_failures = 0

    def run(self, orders: Ints) -> Floats:
        losses = np.full((len(orders), 2), np.nan)
        work = np.empty((2, *self.optimiser.theta.shape))
        self.n_failures += _epochs(
            self.optimiser.state, orders, *self.batches, self.validate, self.squared, self.tape, work, losses
        )
        return losses


@kernel
def _epochs(
    state: Any,
    orders: Ints,
    training: Runs,
    validation: Runs,
    validate: bool,
    squared: bool,
    tape: Tape,
    work: Floats,
    losses: Floats,
) -> int:
    """Returns the number of failed solves."""
    theta, moments, powers, lower, upper, rate = state
    gradient, before, n_runs, n_failures = work[0], work[1], orders.shape[1], 0
    for epoch in range(len(orders)):
        _copy(theta, before)
        for run in orders[epoch]:
            loss, n_steps = solve(theta, training, run, squared, tape)
            if loss < np.inf:
                pull_back(theta, tape, n_steps, float(n_runs), gradient)
            if loss < np.inf and _is_finite(gradient):
                update(theta, gradient, moments, powers, lower, upper, rate)
            else:
                n_failures += 1
        losses[epoch, 0] = _loss(theta, training, squared, tape)
        if losses[epoch, 0] == np.inf:
            n_failures += 1
            _copy(before, theta)
            losses[epoch, 0] = _loss(theta, training, squared, tape)
        if validate:
            losses[epoch, 1] = _loss(theta, validation, squared, tape)
            n_failures += losses[epoch, 1] == np.inf
    return n_failures


@subroutine
def _loss(theta: Floats, runs: Runs, squared: bool, tape: Tape) -> float:
    total = 0.0
    for run in range(len(runs.bounds) - 1):
        total += solve(theta, runs, run, squared, tape)[0]
        if not total < np.inf:
            return np.inf
    return total


@subroutine
def _copy(source: Floats, target: Floats) -> None:
    for r in range(source.shape[0]):
        for p in range(source.shape[1]):
            target[r, p] = source[r, p]


@subroutine
def _is_finite(values: Floats) -> bool:
    total = 0.0
    for r in range(values.shape[0]):
        for p in range(values.shape[1]):
            total += abs(values[r, p])
    return total < np.inf
