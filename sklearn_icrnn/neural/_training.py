"""Training a real-valued network: either forward pass, with either solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from tqdm import tqdm

from .._typing import Floats
from ..data import Experiments
from ..network import ReactionNetwork
from ._adamw import AdamW, random_start
from ._batch import Batch
from ._integral_pass import IntegralPass
from ._levenberg_marquardt import Descent, levenberg_marquardt
from ._multistart import best_of_sizes, best_of_starts
from ._ode_epochs import CompiledEpochs, ReferenceEpochs
from ._parameters import bounds_without_trace_orders, to_network, wide_bounds
from ._starts import Starts

# Limits of size: the normal equations, and the integrals that they are made from.
_MAX_PARAMETERS, _MAX_INTEGRALS = 2_000, 50_000_000
# AdamW runs free for this share of its epochs, and without trace orders for the rest.
_FREE_SHARE = 0.8
# Compiled epochs return to Python after about this many points, for the progress bar and for Ctrl-C.
_POINTS_PER_CALL = 500_000
# Fewer where they solve the ODE, since a stiff network can take a hundred times as long.
_SOLVED_POINTS_PER_CALL = 20_000
# AdamW has not settled if the last tenth of its epochs lowered the loss by more than this share.
_STILL_FALLING = 0.1


@dataclass(frozen=True)
class Settings:
    """The estimators' options. ``n_reactions=None`` asks for a choice; ``ode`` selects the CRNN."""

    n_reactions: int | None
    ode: bool
    solver: str
    loss: str
    tied: bool
    max_iter: int
    tol: float
    n_init: int
    learning_rate: float
    verbose: bool
    compiled: bool = False


@dataclass(frozen=True, eq=False)
class Fit:
    """A trained network, with its losses after each step or epoch in the user's units."""

    network: ReactionNetwork
    losses: Floats
    validation_losses: Floats | None
    converged: bool
    n_failed_solves: int = 0


def train(experiments: Experiments, validation: Experiments | None, settings: Settings, seed: int) -> Fit:
    """Fit the paper's network. ``validation`` is only scored."""
    training = Batch(experiments)
    held_out = None if validation is None else Batch(validation, training.scales)
    random = np.random.default_rng(seed)
    largest = _largest_size(training, settings)
    if settings.solver == "lm":
        with _progress(settings, "step", None) as bar:
            start = _integral_start(training, settings, largest, random, bar.update)
            return _finish_descent(start, training, held_out, settings, bar.update)
    if settings.n_reactions is None:
        chosen = _integral_start(training, settings, largest, random, lambda: None)
        settings = replace(settings, n_reactions=len(chosen.theta))
    with _progress(settings, "epoch", settings.max_iter) as bar:
        return _run_epochs(training, held_out, settings, random, bar.update)


def _progress(settings: Settings, unit: str, total: int | None) -> tqdm:
    return tqdm(
        total=total, unit=unit, desc="CRNN" if settings.ode else "iCRNN", disable=not settings.verbose
    )


def _width(batch: Batch, settings: Settings) -> int:
    return batch.n_species * (1 if settings.tied else 2) + 1


def _largest_size(batch: Batch, settings: Settings) -> int:
    n_species, n_points = batch.values.shape
    largest = min(_MAX_PARAMETERS // _width(batch, settings), _MAX_INTEGRALS // (n_points * (n_species + 1)))
    if (settings.n_reactions or 1) > largest:
        raise ValueError(
            f"With {n_species} species and {n_points:,} time points the real-valued network is limited to "
            f"{largest} reactions, not {settings.n_reactions}. Ask for fewer, or average neighbouring rows."
        )
    return largest


def _integral_start(
    batch: Batch, settings: Settings, largest: int, random: np.random.Generator, on_step: Callable[[], object]
) -> Descent:
    forward, starts = IntegralPass(batch), Starts(batch, settings.tied, random)
    if settings.n_reactions is None:
        return best_of_sizes(forward, starts, settings.n_init, largest, on_step)
    return best_of_starts(forward, starts.propose(settings.n_reactions, settings.n_init), on_step)


def _forward_pass(batch: Batch, settings: Settings) -> Any:
    if not settings.ode:
        return IntegralPass(batch)
    from ._ode_pass import OdePass

    return OdePass(batch)


def _loss(forward: Any, theta: Floats, kind: str) -> float:
    with np.errstate(invalid="ignore"):
        loss = forward.batch.loss(forward.residuals(theta), kind)
    return loss if np.isfinite(loss) else np.inf


def _finish_descent(
    start: Descent, training: Batch, held_out: Batch | None, settings: Settings, on_step: Callable[[], object]
) -> Fit:
    """Minimise the loss that was asked for, from the best collocation fit."""
    forward, theta, kind = _forward_pass(training, settings), start.theta.copy(), settings.loss
    # A slow enough network can always be integrated.
    for _ in range(40):
        if np.isfinite(_loss(forward, theta, kind)):
            break
        theta[:, -1] -= 2.0
    bounds = bounds_without_trace_orders(theta, training)
    descent = levenberg_marquardt(forward, theta, bounds, kind, settings.max_iter, settings.tol, on_step)
    if not settings.ode:
        descent = Descent(start.path, [_loss(forward, theta, kind) for theta in start.path], False).then(
            descent
        )
    unit, validation_losses = training.loss_unit(kind), None
    if held_out is not None:
        scored = _forward_pass(held_out, settings)
        validation_losses = unit * np.array([_loss(scored, theta, kind) for theta in descent.path])
    network, failures = to_network(descent.theta, training), getattr(forward, "n_failures", 0)
    return Fit(network, unit * np.array(descent.losses), validation_losses, descent.converged, failures)


def _run_epochs(
    training: Batch,
    held_out: Batch | None,
    settings: Settings,
    random: np.random.Generator,
    on_epochs: Callable[[int], object],
) -> Fit:
    theta = random_start((settings.n_reactions or 1, _width(training, settings)), random)
    optimiser = AdamW(theta, wide_bounds(theta, training.n_species), settings.learning_rate)
    epochs = CompiledEpochs if settings.compiled else ReferenceEpochs
    ode = epochs(optimiser, training, held_out, settings.loss) if settings.ode else None
    points = _POINTS_PER_CALL if ode is None else _SOLVED_POINTS_PER_CALL if settings.compiled else 0
    stride = max(1, points // training.values.shape[1])
    turning_point = int(np.ceil(_FREE_SHARE * settings.max_iter))
    edges = sorted({*range(0, settings.max_iter, stride), turning_point, settings.max_iter})
    records = []
    for first, last in pairwise(edges):
        if first == turning_point:
            optimiser.bounds = bounds_without_trace_orders(optimiser.theta, training)
        orders = random.permuted(np.tile(np.arange(len(training.grids)), (last - first, 1)), axis=1)
        orders = np.ascontiguousarray(orders)
        records.append(ode.run(orders) if ode else optimiser.run(orders, training, held_out, settings.loss))
        on_epochs(last - first)
    losses = training.loss_unit(settings.loss) * np.vstack(records)
    return Fit(
        to_network(optimiser.theta, training),
        losses[:, 0],
        None if held_out is None else losses[:, 1],
        _has_settled(losses[:, 0], training, settings.loss),
        ode.n_failures if ode else 0,
    )


def _has_settled(losses: Floats, batch: Batch, kind: str) -> bool:
    """False while the loss still falls, and on the plateau where the starting network does nothing."""
    tenth = max(len(losses) // 10, 1)
    idle = batch.loss_unit(kind) * batch.loss(batch.changes, kind)
    if len(losses) < 2 * tenth or losses[-1] > (1 - _STILL_FALLING) * idle:
        return False
    return bool(np.median(losses[-tenth:]) > (1 - _STILL_FALLING) * np.median(losses[-2 * tenth : -tenth]))
