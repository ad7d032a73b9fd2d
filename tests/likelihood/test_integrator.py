"""The compiled integrator and its sensitivities, against SciPy, autograd and closed forms."""

import autograd
import autograd.numpy as anp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.likelihood import FIXED, OWN, SHARED, Mechanism, Runs, sensitivities, whole_lanes
from sklearn_icrnn.likelihood._weights import accuracy

TIMES = np.array([0.0, 0.0, 0.05, 0.3, 0.3, 0.7, 1.0])
CHAIN = "; ".join(f"S{at} -> S{at + 1}" for at in range(9))
NETWORKS = {
    "second order": "2 A -> B; A -> C; C -> D; B + D -> E",
    "third order": "A + B + cat -> P + cat; 2 A + B -> 3 A; 3 B -> P",
    "source and sink": "0 -> A; A + B -> 2 B; B -> 0",
    "fractional and fourth order": "0.5 A + 1.5 B -> C; 4 C -> A",
    "more than eight species": CHAIN + "; S9 + S0 -> S4",
}


def mechanism_of(text):
    network = ReactionNetwork.from_string(text)
    return Mechanism(network.Q_delta, network.Q_re)


def trace(mechanism, theta, x0, times, *, doses=None, coldness=(), kind=OWN, tolerance=1e-10, **options):
    """Each row of `x0` is a run on the same times."""
    x0 = np.atleast_2d(np.array(x0, dtype=float))
    runs = Runs(
        np.arange(len(x0) + 1) * len(times),
        np.tile(times, len(x0)),
        np.zeros((0, x0.shape[1])) if doses is None else doses,
        np.array(coldness, dtype=float),
        np.broadcast_to(kind, x0.shape).astype(int, order="C"),
        np.zeros(x0.shape[1]),
    )
    allowed = accuracy(options.pop("size", np.ones(x0.shape[1])) * tolerance, tolerance)
    return sensitivities(runs, mechanism, np.array(theta, dtype=float), x0, allowed, **options)


def slope(mechanism, log_k, x):
    return anp.dot(mechanism.Q_delta, anp.exp(log_k) * anp.prod(x[:, None] ** mechanism.Q_re, axis=0))


def by_scipy(mechanism, log_k, x0, times, method="DOP853"):
    unique, at = np.unique(times, return_inverse=True)
    solution = solve_ivp(
        lambda _, x: slope(mechanism, log_k, x), (0, unique[-1]), x0, method, unique, rtol=1e-11, atol=1e-16
    )
    return solution.y.T[at]


def runge_kutta(field, x, duration=0.5, n_steps=30):
    h = duration / n_steps
    for _ in range(n_steps):
        a = field(x)
        b = field(x + h / 2 * a)
        c = field(x + h / 2 * b)
        x = x + h / 6 * (a + 2 * b + 2 * c + field(x + h * c))
    return x


def drawn(mechanism):
    rng = np.random.default_rng(0)
    return rng.uniform(-1.0, 0.3, len(mechanism)), rng.uniform(0.5, 1.0, len(mechanism.Q_re))


@pytest.mark.parametrize("text", NETWORKS.values(), ids=NETWORKS)
def test_curves_match_scipy(text):
    mechanism = mechanism_of(text)
    log_k, x0 = drawn(mechanism)
    assert_allclose(trace(mechanism, log_k, x0, TIMES)[0], by_scipy(mechanism, log_k, x0, TIMES), atol=1e-8)


@pytest.mark.parametrize("text", NETWORKS.values(), ids=NETWORKS)
def test_sensitivities_to_constants_and_starts_match_autograd(text):
    mechanism = mechanism_of(text)
    (log_k, x0), n = drawn(mechanism), len(mechanism)
    mix = np.random.default_rng(1).normal(size=len(x0))
    expected = autograd.grad(
        lambda p: anp.dot(mix, runge_kutta(lambda x: slope(mechanism, p[:n], x), p[n:]))
    )(np.append(log_k, x0))
    derivatives = trace(mechanism, log_k, x0, np.array([0.0, 0.5, 1.0]))[1]
    assert_allclose(mix @ derivatives[1, :, : len(expected)], expected, atol=1e-5)


def test_sensitivities_to_absent_terms_match_autograd():
    mechanism = mechanism_of("2 A -> B; B -> C")
    (log_k, x0), rng = drawn(mechanism), np.random.default_rng(1)
    probes, mix = rng.integers(0, 2, (3, whole_lanes(1))).astype(float), rng.normal(size=3)

    def end(extra):
        def field(x):
            return slope(mechanism, log_k, x) + anp.dot(extra, anp.prod(x[:, None] ** probes, axis=0))

        return anp.dot(mix, runge_kutta(field, x0))

    derivatives = trace(
        mechanism,
        log_k,
        x0,
        np.array([0.0, 0.5, 1.0]),
        probes=probes,
        probe_activation=np.zeros(probes.shape[1]),
    )[1]
    expected = autograd.grad(end)(np.zeros(probes.shape))
    assert_allclose(mix @ derivatives[1, :, -probes.size :], expected.ravel(), atol=1e-5)


def test_robertson_and_its_sensitivities_match_scipy():
    mechanism = mechanism_of("A -> B; 2 B -> B + C; B + C -> A + C")
    log_k, x0, times = np.log([0.04, 3e7, 1e4]), [1.0, 0.0, 0.0], np.append(0.0, np.logspace(-3, 5, 9))
    curve, derivatives = trace(mechanism, log_k, x0, times, kind=FIXED, size=np.array([1.0, 1e-5, 1.0]))
    assert_allclose(curve, by_scipy(mechanism, log_k, x0, times, "LSODA"), rtol=1e-5, atol=1e-10)
    nudge = 1e-3 * np.array([1.0, -0.5, 0.7])
    above, below = (by_scipy(mechanism, log_k + sign * nudge, x0, times, "LSODA") for sign in (1, -1))
    assert_allclose(derivatives[:, :, :3] @ nudge, (above - below) / 2, rtol=1e-3, atol=1e-11)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_the_error_follows_the_tolerance(tolerance):
    times = np.linspace(0, 1, 50)
    curve = trace(mechanism_of("2 A -> B"), [np.log(5.0)], [1.0, 0.0], times, tolerance=tolerance)[0]
    assert np.abs(curve[:, 0] - 1 / (1 + 10 * times)).max() < 5 * tolerance


def test_doses_act_just_after_their_row():
    doses = np.zeros((len(TIMES), 2))
    doses[[0, 3, 5, 6], 0] = 0.2, 0.5, 0.3, 9.0
    curve, derivatives = trace(mechanism_of("A -> B"), [np.log(2.0)], [1.0, 0.0], TIMES, doses=doses)
    age, earlier = TIMES[:, None] - TIMES, np.tri(len(TIMES), k=-1)
    left = earlier * doses[:, 0] * np.exp(-2 * age)
    assert_allclose(curve[:, 0], np.exp(-2 * TIMES) + left.sum(axis=1), atol=1e-8)
    expected = -2 * (TIMES * np.exp(-2 * TIMES) + (age * left).sum(axis=1))
    assert_allclose(derivatives[:, 0, 0], expected, atol=1e-7)


def test_a_half_order_runs_out_and_stays_at_zero():
    curve = trace(mechanism_of("0.5 A -> B"), [np.log(8.0)], [1.0, 0.0], TIMES, tolerance=1e-7)[0]
    assert_allclose(curve[:, 0], np.maximum(1 - 2 * TIMES, 0) ** 2, atol=1e-5)


def test_temperatures_and_a_shared_start_match_the_closed_form():
    theta, coldness = [0.3, 0.8, np.log(1.5)], np.array([-1.0, 0.5])
    curve, derivatives = trace(
        mechanism_of("A -> B"), theta, np.zeros((2, 2)), TIMES, coldness=coldness, kind=[SHARED, FIXED]
    )

    def closed(theta):
        return anp.ravel(anp.exp(theta[2] - anp.exp(theta[0] - theta[1] * coldness)[:, None] * TIMES))

    assert_allclose(curve[:, 0], closed(np.array(theta)), atol=1e-8)
    assert_allclose(derivatives[:, 0, :3], autograd.jacobian(closed)(np.array(theta)), atol=1e-7)


@pytest.mark.parametrize("text", ["2 A -> 3 A", "A -> 2 A"])
def test_an_explosion_is_reported(text):
    assert trace(mechanism_of(text), [np.log(100.0)], [1.0], TIMES) is None
