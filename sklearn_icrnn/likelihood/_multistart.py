"""Many cheap starts over many decades, of which only the promising ones are followed to the end."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import nnls

from .._typing import Floats
from ..solver import MAX_FACTORS, StoppingRule
from ._equations import build_equations
from ._fit import Fit, descend
from ._integral import activation_guesses, integral_design, landmarks
from ._natural import natural_sizes
from ._parameters import Parameters
from ._weights import Weights

# The passes over the data in each leg of a race, and the share of the field that runs it.
_LEGS = ((8, 1.0), (14, 0.5), (30, 0.25), (60, 0.12))
# A descent ends when a further step would gain less than this much chi-squared.
_ENOUGH = 0.02
# Under this sum of squares for each reading, the curve passes through it as far as the integrator can tell.
_EXACT = 1e-3
# Orders are drawn from this range.
_ORDERS = (0.2, 2.5)
# Two optima are one if no parameter differs by more than this.
_APART = 0.25
# A constant that the integral form puts at zero begins at this share of its natural size.
_NEXT_TO_NONE = 0.03
# As shares of their ranges: how far up a start's constants reach, and where its activation energies lie.
_CONSTANT_REACH, _ENERGY_SHARES = (0.45, 0.9), (0.1, 0.6)


def is_seen(parameters: Parameters) -> bool:
    """Whether the model is mass action, with a constant for each reaction, among followed species."""
    model, problem = parameters.model, parameters.problem
    followed = {problem.species[at] for at in np.flatnonzero(problem.observed.any(axis=0))}
    constants = [{each.name: 1.0} for each in parameters.shared[: parameters.n_constants]]
    return (
        not model.signals
        and len(model.parameters) == len(constants)
        and [each.parameters for each in model.factors] == constants
        and all(
            not each.rest and each.number == 1 and followed >= each.orders.keys() for each in model.factors
        )
        and all(order.value in (1, 2, 3) for each in model.factors for order in each.orders.values())
        and all(sum(order.value for order in each.orders.values()) <= MAX_FACTORS for each in model.factors)
    )


def _integral_guess(parameters: Parameters, weights: Weights) -> Floats:
    """Constants and activation terms from the integral form, which needs every reactant's curve."""
    model, problem, level, n = parameters.model, parameters.problem, weights.level, parameters.n_constants
    marked, precision = landmarks(problem, level, True), problem.given / weights.noise.variance(level)
    monomials = [
        [problem.species.index(name) for name, order in each.orders.items() for _ in range(int(order.value))]
        for each in model.factors
    ]
    rows, changes = [problem.species.index(name) for name in model.species], model.changes({})
    options = []
    for activation in activation_guesses(problem):
        speed = np.exp(activation * problem.warming(problem.runs.kelvin))
        design = integral_design(problem, level, level, precision, marked, monomials, speed)[rows]
        columns = (design[:, :, :-1] * changes[:, None, :]).reshape(-1, n)
        norms = np.linalg.norm(columns, axis=0) + 1e-300
        k, misfit = nnls(columns / norms, design[:, :, -1].ravel(), maxiter=100 * n)
        options.append((misfit, k / norms, activation))
    _, k, activation = min(options, key=lambda option: option[0])
    theta = parameters.natural.copy()
    units = np.log(problem.scale) * (1.0 - np.array([*map(len, monomials)])) - np.log(problem.time_scale)
    theta[:n] = np.where(k > 0, np.log(np.maximum(k, 1e-300)) + units, theta[:n] + np.log(_NEXT_TO_NONE))
    theta[parameters.of_kind("energy")] = activation
    return theta


def informed_starts(parameters: Parameters, weights: Weights) -> list[Floats]:
    """Values of `theta`: the user's guess; the integral guess, if there is one; all steps at a run's pace."""
    paced, energies = parameters.natural.copy(), parameters.of_kind("energy")
    paced[: parameters.n_constants] += 1.0
    paced[energies] = np.median(activation_guesses(parameters.problem))
    starts = [_integral_guess(parameters, weights)] if is_seen(parameters) else []
    paced[energies] = starts[0][energies] if starts else paced[energies]
    guessed = paced.copy()
    for each in parameters.model.parameters:
        if each.value is not None and not each.fixed and (each.signed or each.value > 0):
            at = parameters.position[each.name]
            guessed[at] = each.value / parameters.shared[at].unit if each.signed else np.log(each.value)
    return [*starts, *([guessed] if (guessed != paced).any() else []), paced]


def random_starts(parameters: Parameters, count: int, rng: np.random.Generator) -> Floats:
    """Values of `theta`, shape (count, shared), with each kinetic parameter spread evenly over its range."""
    (low, high), n = parameters.plausible, parameters.n_kinetic
    shares = (rng.random((count, n)).argsort(axis=0) + rng.random((count, n))) / count
    # A step that is instantaneous gives no gradient to come back by, so starts keep to the slower side.
    shares[:, parameters.of_kind("constant")] *= rng.uniform(*_CONSTANT_REACH, (count, 1))
    shares[:, parameters.of_kind("energy")] = rng.uniform(*_ENERGY_SHARES, (count, 1))
    starts = np.tile(parameters.natural, (count, 1))
    starts[:, :n] = low + shares * (high - low)
    kinetic = list(enumerate(parameters.shared[:n]))
    orders = [at for at, each in kinetic if not each.logarithmic and each.natural == 1]
    starts[:, orders] = _ORDERS[0] + shares[:, orders] * np.ptp(_ORDERS)
    for start in starts if orders else ():
        # The natural size of a constant depends on the orders beside it.
        sizes = natural_sizes(
            parameters.model, parameters.problem, {kinetic[at][1].name: start[at] for at in orders}
        )
        start[:n] += [
            sizes.get(each.name, each.natural) - each.natural if each.logarithmic else 0.0
            for _, each in kinetic
        ]
    return starts


def comparing(weights: Weights, max_passes: int, logarithmic: bool = True) -> StoppingRule:
    """Enough to compare optima by, and no more."""
    problem = weights.problem
    floor = weights.noise_floor + _EXACT * max(problem.n_readings, 1)
    return StoppingRule(max_passes, _ENOUGH / max(problem.n_free, 1), floor, logarithmic=logarithmic)


def race(parameters: Parameters, weights: Weights, starts: Iterable[Floats], own: Floats) -> list[Fit]:
    """Descend from every `theta` in `starts`, dropping laggards leg by leg. Best first; empty if all fail."""
    rule, equations = comparing(weights, _LEGS[0][0]), build_equations(parameters)
    field = [descend(parameters, weights, theta, own, rule, equations=equations) for theta in starts]
    field, entered = best_first(field), len(field)
    for leg, (passes, share) in enumerate(_LEGS[1:]):
        # A valley that bends in log k is often straight in k, and the other way round.
        rule = comparing(weights, passes, logarithmic=leg % 2 == 1)
        running = [at for at, fit in enumerate(field) if not fit.converged]
        for at in running[: int(np.ceil(share * entered))]:
            field[at] = field[at].again(rule)
        field = best_first(field)
    return field


def best_first(fits: Iterable[Fit]) -> list[Fit]:
    """Those that could be integrated, by their sums of squares."""
    return sorted((fit for fit in fits if not fit.failed), key=lambda fit: fit.squares)


def distinct(fits: Iterable[Fit], most: int) -> list[Fit]:
    """The first few that are not the same optimum over again."""
    kept: list[Fit] = []
    for fit in fits:
        n = fit.parameters.n_kinetic
        if len(kept) < most and all(
            np.abs(fit.theta[:n] - other.theta[:n]).max(initial=0.0) > _APART for other in kept
        ):
            kept.append(fit)
    return kept
