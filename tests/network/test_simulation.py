import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_icrnn.network import ReactionNetwork, SimulationError
from sklearn_icrnn.network._simulation import _Kinetics

read = ReactionNetwork.from_string


@given(st.integers(-20, 20), st.integers(-12, 12))
def test_second_order_decay_in_any_units(amount_power, time_power):
    amount, tick, times = 10.0**amount_power, 10.0**time_power, np.array([5, 5, 6, 6, 9, 50])
    values = read("2 A -> B", 0.3 / amount / tick).simulate({"A": 2 * amount}, times * tick) / amount
    A = 2 / (1 + 1.2 * (times - 5))
    assert_allclose(values, np.column_stack([A, (2 - A) / 2]), rtol=1e-7)


def test_a_trace_species_is_as_accurate_as_the_solvent():
    values = read("cat -> 0", species=["cat", "water"]).simulate([1e-9, 55], [0, 3])
    assert_allclose(values[1], [1e-9 * np.exp(-3), 55], rtol=1e-6)


def test_doses_follow_their_row():
    values = read("A -> 0", np.log(2)).simulate([0], [0, 1, 1, 2, 3], doses=[[4], [6], [0], [0], [9]])
    assert_allclose(values[:, 0], [0, 2, 8, 4, 2], rtol=1e-7)


def test_a_rate_doubles_from_298_to_308_kelvin_at_53_kilojoules():
    network = read("0 -> A  k = 1  Ea = 52900; reference_temperature: 298 K")
    assert network.simulate([0], [0, 1])[1, 0] == pytest.approx(1)
    assert network.simulate([0], [0, 1], temperature=308)[1, 0] == pytest.approx(2, rel=1e-3)


def test_half_order_runs_out_and_stays_at_zero():
    times = np.linspace(0, 5, 11)
    values = ReactionNetwork(["A"], [[-1]], [[0.5]], [1]).simulate([1], times)
    assert_allclose(values[:, 0], np.maximum(1 - times / 2, 0) ** 2, atol=1e-7)


def test_robertson_reaches_the_published_state():
    # The reference solution of ROBER in the Test Set for IVP Solvers.
    network = read("A -> B; 2 B -> B + C; B + C -> A + C", [0.04, 3e7, 1e4])
    assert_allclose(network.simulate([1, 0, 0], [0, 1e11])[1], [2.08334e-8, 8.33336e-14, 1], rtol=1e-3)


def test_an_equilibrium_that_is_stiff_from_the_start():
    values = read("A <=> B; B -> C", [1e12, 1e12, 1]).simulate([0.5, 0.5, 0], [0, 2])
    assert values[1, 2] == pytest.approx(1 - np.exp(-1), rel=1e-5)


@pytest.mark.parametrize("text", ["2 A + B -> C; C -> A; 0 -> B", "0.4 A + 1.5 B -> -0.3 C; C -> A"])
@pytest.mark.parametrize("x", [[0.3, 0.7, 1.2], [0.3, -0.2, 1.2]])
def test_jacobian_matches_differences(text, x):
    network, x = read(text), np.array(x)
    kinetics = _Kinetics(network.Q_delta, network.Q_re, network.k, np.ones(1), 100)
    steps = [kinetics.derivative(x + h, 0) - kinetics.derivative(x - h, 0) for h in 1e-6 * np.eye(3)]
    assert_allclose(kinetics.jacobian(x, 0), np.transpose(steps) / 2e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("text", "x0", "message"),
    [
        ("2 A -> 3 A", [1], "time 1: concentrations grow"),
        ("A -> 2 A", [1], "grow without bound"),
        ("X -> 2 X; X + Y -> 2 Y; Y -> 0", [2, 1], "step limit"),
        ("-1 A -> B", [0, 0], "negative order"),
    ],
)
def test_hopeless_networks_fail_clearly_and_silently(text, x0, message, capfd, recwarn):
    with pytest.raises(SimulationError, match=message):
        read(text).simulate(x0, [0, 1e5])
    assert capfd.readouterr() == ("", "")
    assert not recwarn.list


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x0": [1]}, "each of A, B"),
        ({"x0": [1, np.nan]}, "missing"),
        ({"times": [0, 2, 1]}, "goes back from 2 to 1"),
        ({"times": 5}, "vector"),
        ({"doses": [1, 0]}, "one row per time"),
        ({"temperature": 0}, "kelvin"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        read("A -> B").simulate(**{"x0": [1, 0], "times": [0, 1]} | change)
