from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import lambertw

from sklearn_icrnn.network import ReactionNetwork, SimulationError
from sklearn_icrnn.network._rates import PowerLaws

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
    rates = PowerLaws(network.Q_delta, network.Q_re, network.k, None, None)
    rates.trace = 1e-8
    steps = [rates(x + h, 0) - rates(x - h, 0) for h in 1e-6 * np.eye(3)]
    assert_allclose(rates.slopes(x, 0), np.transpose(steps) / 2e-6, atol=1e-7)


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
        ({"temperature": [300, 310, 320]}, "one per time"),
        ({"feed": {"A": 1}}, "need the reactor"),
        ({"feed": {"A": 1}, "volume": 1}, "Nothing flows in"),
        ({"feed": {"C": 1}, "volume": [1, 2]}, "not among the species"),
        ({"volume": [1, 0]}, "above zero"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        read("A -> B").simulate(**{"x0": [1, 0], "times": [0, 1]} | change)


TIMES = np.linspace(0, 5, 11)


@given(st.integers(-12, 12))
def test_michaelis_menten_follows_lamberts_function(power):
    unit = 10.0**power
    network = read(f"S -> P  rate = V * S / (K + S); V = {0.8 * unit}; K = {0.3 * unit}")
    exact = 0.3 * lambertw(2 / 0.3 * np.exp((2 - 0.8 * TIMES) / 0.3)).real
    assert_allclose(network.simulate({"S": 2 * unit}, TIMES)[:, 0] / unit, exact, atol=1e-7)


@pytest.mark.parametrize("order", [-1, -0.3, 0, 0.02, 0.5])
def test_low_orders_stop_when_the_reactant_runs_out(order):
    values = read(f"A -> B  rate = k * A^n; k = 0.7; n = {order}").simulate([1, 0], TIMES)
    A = np.maximum(1 - 0.7 * (1 - order) * TIMES, 0) ** (1 / (1 - order))
    assert_allclose(values, np.column_stack([A, 1 - A]), atol=1e-6)


def test_a_reactant_outside_the_rate_law_limits_it():
    values = read("A + B -> C  rate = k * A; k = 1").simulate([1, 0.4, 0], TIMES)
    assert_allclose(values[:, 2], np.minimum(1 - np.exp(-TIMES), 0.4), atol=1e-6)


def test_a_starved_step_passes_on_what_it_is_given():
    values = read("A -> B; B -> C  rate = v; k1 = 1; v = 5").simulate([1, 0, 0], TIMES)
    assert_allclose(values[:, 2], 1 - np.exp(-TIMES), atol=1e-6)


def test_a_net_rate_runs_backwards_until_the_product_runs_out():
    values = read("A <=> B  rate = kf * A - kr; kf = 0; kr = 0.5").simulate([0, 1], TIMES)
    assert_allclose(values[:, 0], np.minimum(TIMES / 2, 1), atol=1e-6)


def test_formulas_solve_robertson_too():
    network = read("A -> B, ka; 2 B -> B + C; B + C -> A + C", [0.04, 3e7, 1e4])
    assert_allclose(network.simulate([1, 0, 0], [0, 1e11])[1], [2.08334e-8, 8.33336e-14, 1], rtol=1e-3)


def test_time_counts_from_the_start_and_through_doses():
    values = read("0 -> A  rate = 2 * time").simulate([0], [10, 11, 13], doses={"A": [0, 1, 0]})
    assert_allclose(values[:, 0], [0, 1, 10], rtol=1e-7)


@pytest.mark.parametrize("text", ["A -> B  k = 0.5", "A -> B, ka = 0.5"])
def test_reactors_follow_their_closed_forms(text):
    network = read(text)
    stirred = network.simulate([0, 0], TIMES, feed={"A": 3}, volume=2, flow=0.5)
    assert_allclose(stirred[:, 0], 1 - np.exp(-0.75 * TIMES), atol=1e-7)
    volume = 1 + 0.2 * np.minimum(TIMES, 3)
    fed = network.simulate([0, 1], TIMES, feed=[4, 0], volume=volume)
    assert_allclose(fed.sum(axis=1) * volume, 1 + 4 * (volume - 1), rtol=1e-7)


@pytest.mark.parametrize("constant", ["k = 0.2", "ka = 0.2"])
def test_a_ramp_agrees_with_quadrature(constant):
    network = read(f"A -> 0  {constant}  Ea = 6e4; reference_temperature: 300")
    times, kelvin = [0, 1, 2, 2, 5], [290, 300, 310, 330, 300]

    def k(time):
        return 0.2 * np.exp(-6e4 / 8.314462618 * (1 / np.interp(time, times, kelvin) - 1 / 300))

    exact = np.exp(-np.cumsum([quad(k, a, b)[0] for a, b in pairwise(times)]))
    assert_allclose(network.simulate([1], times, temperature=kelvin)[1:, 0], exact, rtol=1e-6)


@pytest.mark.parametrize(("reference", "given"), [(300, 60), (480, 200)])
def test_a_temperature_that_looks_like_celsius_is_warned_of(reference, given):
    network = read(f"A -> 0  k = 1  Ea = 5e4; reference_temperature: {reference}")
    with pytest.warns(UserWarning, match=f"give {given + 273.15}") as caught:
        network.simulate([1], [0, 1], temperature=given)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("A / B", "time 0: the rate of reaction 1 has no finite value"),
        ("sqrt(1 - time)", "time 1.*no finite value"),
        ("1 / (1 - time)^2", "stopped at time 1"),
        ("exp(B)", "stopped at time 1"),
    ],
)
def test_hopeless_formulas_end_in_a_message(rate, message, capfd, recwarn):
    with pytest.raises(SimulationError, match=message):
        read(f"A -> A + B  rate = {rate}").simulate([1, 0], [0, 2])
    assert capfd.readouterr() == ("", "")
    assert not recwarn.list
