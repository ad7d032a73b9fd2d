"""Reversible reactions, followed until they are close to equilibrium."""

import numpy as np

from sklearn_icrnn import ReactionNetwork

from .._schemes import Scheme
from .._simulating import as_table, integrate, log_uniform, mass_action, time_to_cover
from ._study import Study, with_noise, wobble

_FORMULAS = {"acid": "C2H4O2", "alcohol": "C2H6O", "ester": "C4H8O2", "water": "H2O"}


def isomerisation(random: np.random.Generator) -> Study:
    """Mole fractions, from each pure isomer and from mixtures, in runs whose speeds differ widely."""
    steps = str(random.choice(["A <=> B", "A <=> B; B <=> C", "A <=> B; B <=> C", "A <=> B; B -> C"]))
    network = ReactionNetwork.from_string(steps)
    size, k = len(network.species), log_uniform(random, 0.4, 2.5, len(network.k))
    slope, pure = mass_action(network, k), np.eye(size)[: size if "B -> C" not in steps else 2]
    starts = np.vstack([pure, random.dirichlet(np.ones(size), 2)])[: random.integers(2, 6)]
    time = time_to_cover(slope, starts[0], 0.93) * np.linspace(0, 1, random.integers(6, 13)) ** 1.5
    spread, runs = random.choice([0.05, 0.4]), []
    for x0 in starts:
        values = with_noise(
            random, integrate(slope, x0, time * np.exp(random.normal(0, spread))), 0.02, 0.003
        )
        runs.append((values / values.sum(axis=1, keepdims=True)).round(3))
    return Study(
        as_table(network.species, [time.round(3)] * len(runs), runs),
        Scheme(steps, shape="first order"),
        {"max_order": 1},
        f"{steps} ({len(runs)} runs of {len(time)}, speed ±{spread})",
    )


def esterification(random: np.random.Generator) -> Study:
    """Forwards or backwards. Often only the acid is titrated, and the other columns follow from it."""
    steps = "acid + alcohol <=> ester + water"
    network = ReactionNetwork.from_string(steps)
    slope = mass_action(network, np.array([1, 1 / log_uniform(random, 1, 6)]))
    change, titrated = np.array([-1.0, -1.0, 1.0, 1.0]), random.random() < 0.6
    points, times, runs = random.integers(8, 17), [], []
    for at in range(random.integers(1, 5)):
        pair = [random.uniform(0.6, 1.4), random.uniform(1, 3)]
        x0 = np.array([0, 0, *pair] if at and random.random() < 0.5 else [*pair, 0, 0]).round(2)
        time = time_to_cover(slope, x0, 0.97) * np.linspace(0, 1, points) ** 1.5
        curve = integrate(slope, x0, time * np.exp(random.normal(0, 0.05)))
        if titrated:
            extent = (x0[0] - curve[:, 0]) * (1 + wobble(random, time, 0.01))
            values = x0 + np.outer(extent + random.normal(0, 0.005, points) * (time > 0), change)
        else:
            values = with_noise(random, curve, 0.02, 0.003)
        times.append((60 * time).round(2))
        runs.append(values.round(4))
    truth = f"{steps} ({len(runs)} runs of {points}{', one titration' * titrated})"
    return Study(as_table(network.species, times, runs), Scheme(steps), {"formulas": _FORMULAS}, truth)
