"""Hard cases for the integrator and its sensitivities, against SciPy, autograd and closed forms."""

import autograd
import autograd.numpy as anp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm, expm_frechet

from sklearn_icrnn.likelihood import Probes

TIME = np.array([0.0, 0.05, 0.3, 0.3, 0.7, 1.0])


def table(starts, time=TIME, **more):
    """Only the first row and the largest reading matter."""
    later = np.linspace(0.1, 0.9, len(time) - 1)
    return pd.DataFrame({"time": time, **{name: [x, *later] for name, x in starts.items()}, **more})


def test_more_than_eight_species_match_the_matrix_exponential(set_up):
    n, rng = 11, np.random.default_rng(0)
    k, x0 = rng.uniform(1, 5, n), np.append(1.0, rng.uniform(0.2, 1, n - 1))
    text = "; ".join(f"S{at} -> S{(at + 1) % n}" for at in range(n))
    starts, values = {f"S{at}": x for at, x in enumerate(x0)}, {f"k{at + 1}": x for at, x in enumerate(k)}
    curve, slopes = set_up(table(starts), text, values).evaluate()
    rates = (np.roll(np.eye(n), 1, axis=0) - np.eye(n)) * k
    assert_allclose(curve, [expm(rates * t) @ x0 for t in TIME], atol=1e-8)
    assert_allclose(slopes[-1, :, :n], expm(rates), atol=1e-7)
    by_log_k = [expm_frechet(rates, rates * one, compute_expm=False) @ x0 for one in np.eye(n)]
    assert_allclose(slopes[-1, :, n : 2 * n].T, by_log_k, atol=1e-7)


@pytest.mark.parametrize(
    ("text", "kelvin", "activation"),
    [
        ("2 A -> B; B -> C", None, 0.0),
        ("2 A -> B rate = k1 * A^2 * (1 + B) / (1 + B); B -> C", None, 0.0),
        ("2 A -> B; B -> C", [300.0, 320.0], 0.7),
    ],
)
def test_derivatives_by_absent_terms_match_autograd(set_up, text, kelvin, activation):
    x0, rng = {"A": 1.0, "B": 0.6, "C": 0.4}, np.random.default_rng(1)
    tables = [table(x0, temperature=each) for each in kelvin] if kelvin else table(x0)
    setup = set_up(tables, text, {"k1": 0.5, "k2": 0.8}, ["speed"])
    setup.theta[2:] = 0.0
    monomials, mix = [[], [0], [1], [2], [0, 0], [0, 1], [1, 2, 2], [0, 1, 2]], rng.normal(size=3)
    orders = np.array([np.bincount(each, minlength=3) for each in monomials])
    # The probes' activation term is their log speed at the temperature furthest from the reference.
    speed, warmth = np.exp(setup.own[0, -1]), 1.0
    if kelvin:
        gaps = 1 / setup.parameters.problem.reference_temperature - 1 / np.array(kelvin)
        warmth = np.exp(activation * gaps[0] / np.abs(gaps).max())

    def end(flux, h=0.05):
        def field(x):
            first, second = 0.5 * x[0] ** 2, 0.8 * x[1]
            extra = warmth * anp.dot(flux, anp.prod(x**orders, axis=1))
            return speed * (anp.array([-2 * first, first - second, second]) + extra)

        x = np.array([*x0.values()])
        for _ in range(20):
            a = field(x)
            b = field(x + h / 2 * a)
            c = field(x + h / 2 * b)
            x = x + h / 6 * (a + 2 * b + 2 * c + field(x + h * c))
        return anp.dot(mix, x)

    slopes = setup.evaluate(probes=Probes(monomials, np.full(8, activation), list(np.ndindex(3, 8))))[1]
    assert_allclose(
        mix @ slopes[len(TIME) - 1, :, -24:], autograd.grad(end)(np.zeros((3, 8))).ravel(), atol=1e-4
    )


def test_robertson_and_its_sensitivities_match_scipy(set_up):
    k, time = np.array([0.04, 3e7, 1e4]), np.append(0.0, np.logspace(-3, 5, 9))

    def by_scipy(k):
        def field(_, x):
            a, b, c = k * [x[0], x[1] ** 2, x[1] * x[2]]
            return [c - a, a - b - c, b]

        return solve_ivp(field, (0, time[-1]), [1.0, 0, 0], "LSODA", time, rtol=1e-11, atol=1e-16).y.T

    text, values = "A -> B; 2 B -> B + C; B + C -> A + C", dict(zip(["k1", "k2", "k3"], k, strict=True))
    setup = set_up(table({"A": 1.0, "B": 0.0, "C": 0.0}, time), text, values, initial="exact")
    curve, slopes = setup.evaluate(size=np.array([1.0, 1e-5, 1.0]))
    assert_allclose(curve, by_scipy(k), rtol=1e-5, atol=1e-10)
    nudge = 1e-3 * np.array([1.0, -0.5, 0.7])
    above, below = by_scipy(k * np.exp(nudge)), by_scipy(k * np.exp(-nudge))
    assert_allclose(slopes[:, :, :3] @ nudge, (above - below) / 2, rtol=1e-3, atol=1e-11)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_the_error_follows_the_tolerance(set_up, tolerance):
    time = np.linspace(0, 1, 50)
    curve, _ = set_up(table({"A": 1.0}, time), "2 A -> 0", {"k1": 5.0}).evaluate(tolerance)
    assert np.abs(curve[:, 0] - 1 / (1 + 10 * time)).max() < 5 * tolerance


def test_a_half_order_runs_out_and_stays_at_zero(set_up):
    curve, _ = set_up(table({"A": 1.0}), "0.5 A -> 0", {"k1": 8.0}).evaluate(1e-7)
    assert_allclose(curve[:, 0], np.maximum(1 - 2 * TIME, 0) ** 2, atol=1e-5)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-9])
@pytest.mark.parametrize("name", ["A", *map(str, range(3, 7))])
def test_a_zero_order_stops_when_its_reactant_runs_out_and_goes_on_after_a_dose(set_up, name, tolerance):
    runs = table({name: 1.0, "P": 0.0}, **{f"dose {name}": [0, 0, 0, 0, 0.9, 0]})
    curve, slopes = set_up(runs, f'"{name}" -> P rate = k', {"k": 2.0}).evaluate(tolerance)
    assert_allclose(curve.T, [[1, 0.9, 0.4, 0.4, 0, 0.3], [0, 0.1, 0.6, 0.6, 1, 1.6]], atol=5 * tolerance)
    # By the start, and by log k.
    assert_allclose(slopes[2:, 1, :2].T, [[0, 0, 1, 1], [0.6, 0.6, 0, 0.6]], atol=0.02)


def test_a_net_rate_stops_when_it_has_used_up_its_product(set_up):
    setup = set_up(table({"A": 0.0, "B": 1.0}), "A <=> B rate = kf * A - kr", {"kf": 1e-9, "kr": 2.0})
    assert_allclose(setup.evaluate(1e-7)[0][:, 1], np.maximum(1 - 2 * TIME, 0), atol=1e-5)


def test_a_start_that_all_runs_share_matches_the_closed_form(set_up):
    setup = set_up([table({"B": 0.0})] * 2, "A -> B", {"k1": 2.0, "[A]0": 1.5})
    curve, slopes = setup.evaluate()
    time = np.tile(TIME, 2)
    made = 1.5 * (1 - np.exp(-2 * time))
    assert_allclose(curve[:, 0], made, atol=1e-8)
    assert_allclose(slopes[:, 0, :2].T, [3 * time * np.exp(-2 * time), made], atol=1e-7)


@pytest.mark.parametrize(
    "text", ["2 A -> 3 A", "A -> 2 A", "0 -> A rate = k1 / (2 - A)", "0 -> A rate = k1 / (A - 1)"]
)
def test_an_explosion_is_reported(set_up, text):
    assert set_up(table({"A": 1.0}), text, {"k1": 100.0}).evaluate() is None


def test_curves_and_derivatives_converge_at_order_four(set_up):
    errors = []
    for n_steps in (60, 120):
        # A dose of next to nothing ends a step at each row, and the tolerance cuts none short.
        time = np.linspace(0, 1, n_steps + 1)
        setup = set_up(table({"A": 1.0}, time, **{"dose A": 1e-30}), "3 A -> 0", {"k1": 0.5})
        curve, slopes = setup.evaluate(tolerance=0.1)
        errors.append([curve[-1, 0] - 4**-0.5, slopes[-1, 0, 0] - 4**-1.5, slopes[-1, 0, 1] + 1.5 * 4**-1.5])
    # At these steps the next term of the error still adds a little.
    assert_allclose(np.log2(np.divide(*errors)), 4.3, atol=0.3)
