from typing import NamedTuple

import numpy as np
import pytest

from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.likelihood import Options, Parameters, build_equations, first_weights, pose, solve
from sklearn_icrnn.likelihood._weights import accuracy
from sklearn_icrnn.network import read_model
from sklearn_icrnn.solver import FAILED


class Setup(NamedTuple):
    """A model on tables, at a point."""

    parameters: Parameters
    theta: np.ndarray
    own: np.ndarray

    def evaluate(self, tolerance=1e-10, size=1.0, probes=None):
        """The curves and their derivatives (rows, species, lanes), in the tables' units; None if it fails."""
        problem = self.parameters.problem
        outcome = solve(
            build_equations(self.parameters, probes=probes),
            problem.runs,
            problem.values,
            problem.limits,
            first_weights(problem).whitening,
            accuracy(tolerance * size * np.ones(len(problem.species)), tolerance),
            self.theta,
            self.own,
        )
        if outcome.status == FAILED:
            return None
        design = outcome.design.reshape(*problem.values.shape, -1)
        return outcome.point.curve * problem.reading_scale, design * problem.reading_scale[:, None]


@pytest.fixture(scope="session")
def set_up():
    def make(tables, text, values, errors=(), initial="fit", **options):
        """Shared unknowns that have no value are drawn near their natural ones. Starts are the first rows."""
        experiments = as_experiments(tables, labels=["soil"])
        model = read_model(text, experiments.species, **options).model
        problem, model = pose(experiments, model, Options(initial))
        parameters, rng = Parameters(model, problem, frozenset(errors)), np.random.default_rng(0)
        theta = parameters.natural + rng.uniform(-0.2, 0.2, len(parameters))
        for name, value in values.items():
            unknown = parameters.shared[at := parameters.position[name]]
            theta[at] = np.log(value / unknown.unit) if unknown.logarithmic else value / unknown.unit
        own, n = parameters.own_from(problem.first_x0()), len(problem.species)
        own[:, n:] = rng.uniform(0.03, 0.2, own[:, n:].shape) * np.resize([1, -1], (len(own), 1))
        if "delay" in errors:
            own[:, parameters.frame.position["delay"]] = np.resize([0.13, 0.37], len(own))
        return Setup(parameters, theta, own)

    return make
