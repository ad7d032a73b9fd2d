"""The evidence, against a dense Laplace calculation on closed-form curves."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from sklearn_icrnn.likelihood import KINDS, NOISE_READINGS, fit_constants, refitting
from sklearn_icrnn.likelihood._errors import prior_cost
from sklearn_icrnn.likelihood._evidence import Linearised

TIME = np.linspace(0, 1, 11)


def curves(point):
    """Of A -> B in three runs, shape (rows, 2). `point` has each kind of unknown by name."""
    clocked = np.where(TIME > 0, TIME - point["clock"][:, None], 0.0)
    left = np.exp(-np.exp(point["k"] + point["speed"][:, None]) * clocked)
    A, B = point["starts"][:3, None], point["starts"][3:, None]
    ideal = np.column_stack([(A * left).ravel(), (B + A * (1 - left)).ravel()])
    return ideal * np.exp(point["response"]) + point["baseline"]


@pytest.fixture(scope="module")
def plain(posed):
    rng = np.random.default_rng(0)
    truth = {"k": 1.0, "starts": np.array([1, 0.5, 0.8, 0.2, 0.3, 0.1]), "speed": np.array([0.05, 0, -0.05])}
    truth |= {"clock": np.zeros(3), "response": np.array([0, 0.05]), "baseline": 0.0}
    readings = curves(truth) + rng.normal(0, 0.01, (3 * len(TIME), 2))
    tables = [pd.DataFrame(run, columns=[*"AB"]).assign(time=TIME) for run in np.split(readings, 3)]
    return fit_constants(*posed(tables, "A -> B", noise="two-component"), rng)[0]


def dense_deviance(fit, covariance):
    """Integrates over Gaussian priors exactly, over flat ones by Laplace, and over the noise on a grid."""
    problem, sizes, (response, baseline) = fit.problem, fit.weights.sizes, fit.instrument
    point = {
        "k": fit.theta[:1],
        "starts": fit.x0.T.ravel(),
        "response": np.log(response),
        "baseline": baseline,
    }
    point |= {name: fit.effect(name) for name in ("speed", "clock")}

    def slopes(name):
        moved = [
            [{**point, name: point[name] + h * one} for h in (1e-6, -1e-6)]
            for one in np.eye(len(point[name]))
        ]
        return np.column_stack([(curves(up) - curves(down)).ravel() / 2e-6 for up, down in moved])

    residuals = (problem.values - curves(point)).ravel()
    for name in sizes.keys() & point.keys():
        spread = sizes[name] * KINDS[name].typical * (problem.species_scale if name == "baseline" else 1.0)
        covariance = covariance + (slopes(name) * spread) @ (slopes(name) * spread).T
        residuals = residuals + slopes(name) @ point[name]
    root = np.linalg.cholesky(covariance)
    flat, white = (
        np.linalg.solve(root, np.hstack([slopes("k"), slopes("starts")])),
        np.linalg.solve(root, residuals),
    )
    squares = np.linalg.lstsq(flat, white)[1][0] + fit.weights.noise_floor + NOISE_READINGS
    logs = np.linspace(-4, 4, 2001)
    mass = logsumexp(-0.5 * ((len(white) - 7 + NOISE_READINGS) * logs + squares * np.exp(-logs)))
    return np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(flat.T @ flat)[1] - 2 * mass


@pytest.mark.parametrize(
    "sizes",
    [
        *({name: 0.7} for name in ("response", "baseline", "speed", "clock", "dilution", "smooth")),
        {"response": 0.5, "baseline": 2.0, "speed": 1.0, "clock": 0.5, "dilution": 0.3, "smooth": 1.0},
    ],
    ids=",".join,
)
def test_what_errors_gain_matches_the_dense_calculation(plain, dense_covariance, sizes):
    fit = plain.again(refitting(plain), plain.weights.with_sizes(sizes))
    deviance, variance = Linearised(fit, frozenset()).deviance(sizes)
    prior = prior_cost({name: size * variance**0.5 for name, size in sizes.items()}, frozenset())
    gain = Linearised(plain, frozenset()).deviance({})[0] - (deviance - prior)
    without, with_them = (dense_deviance(each, dense_covariance(each.weights)) for each in (plain, fit))
    # The whitening of a smooth misfit and a dilution together is not exact.
    assert gain == pytest.approx(without - with_them, abs=0.5 if len(sizes) > 1 else 0.1)
