"""A drug in serum, in one to six subjects whose doses and constants differ, over hours."""

import numpy as np

from sklearn_icrnn import ReactionNetwork

from .._schemes import Scheme
from .._simulating import as_table, integrate, log_uniform, mass_action
from ._study import Study, with_noise

_SPREAD = 0.3


def _subjects(
    random: np.random.Generator, steps: str, k: np.ndarray, hours: np.ndarray, delay: float = 0.0
) -> Study:
    """The dose goes into the first species of ``steps``."""
    network = ReactionNetwork.from_string(steps)
    dosed, serum = np.eye(len(network.species))[0], [network.species.index("serum")]
    relative, times, runs = random.uniform(0.03, 0.08), [], []
    for _ in range(random.choice([1, 1, 2, 4, 6])):
        time = (hours * random.normal(1, 0.03, len(hours))).round(2)
        own = mass_action(network, k * np.exp(random.normal(0, _SPREAD, len(k))))
        curve = integrate(own, random.uniform(6, 14) * dosed, np.maximum(time - delay, 0))[:, serum]
        times.append(time)
        runs.append(with_noise(random, curve, relative, 0.005 * curve.max()).round(2))
    truth = f"{steps} ({len(runs)} subjects{f', delay {delay:.2f}' if delay else ''})"
    scheme = Scheme("serum -> 0", shape="compartments")
    return Study(as_table(["serum"], times, runs), scheme, {"chemistry": "compartments"}, truth)


def oral(random: np.random.Generator) -> Study:
    k = np.array([log_uniform(random, 0.6, 2.5), log_uniform(random, 0.06, 0.25)])
    hours = np.array([0, 0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24])
    delay = random.uniform(0.1, 0.4) * (random.random() < 0.4)
    # Some studies take no sample before the dose.
    return _subjects(random, "depot -> serum; serum -> 0", k, hours[random.integers(2) :], delay)


def injection(random: np.random.Generator) -> Study:
    k = np.array([log_uniform(random, *span) for span in ((0.6, 2), (0.2, 0.7), (0.2, 0.7))])
    hours = np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12])
    return _subjects(random, "serum -> tissue; tissue -> serum; serum -> 0", k, hours)
