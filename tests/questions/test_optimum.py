import numpy as np
import pytest
from scipy.optimize import brentq

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, MechanismSelector, ReactionNetwork

CHAIN = "A -> B; B -> C"


def b_at(time, k):
    return k[0] / (k[1] - k[0]) * (np.exp(-k[0] * time) - np.exp(-k[1] * time))


def peak_time(k):
    return np.log(k[0] / k[1]) / (k[0] - k[1])


@pytest.fixture(scope="module")
def runs(study):
    return study("A -> B k=1; B -> C k=0.3", [{"A": 1}, {"A": 2}], noise=0.01)


@pytest.fixture(scope="module")
def chain(runs):
    return KineticRegressor(CHAIN, noise="constant").fit(runs)


@pytest.mark.parametrize(
    "model", [KineticRegressor(CHAIN), ICRNNRegressor(), MechanismSelector([CHAIN, "A -> B; A -> C"])]
)
def test_the_peak_of_an_intermediate(runs, model):
    best = model.fit(runs).optimize("B", {"A": (0.5, 2)})
    k = model.k_[np.argsort(-model.k_)]
    assert (best.x0, best.temperature) == ({"A": 2, "B": 0, "C": 0}, None)
    assert best.time == pytest.approx(peak_time(k), rel=1e-4)
    assert best.value == pytest.approx(2 * b_at(peak_time(k), k), rel=1e-7)
    assert (
        best.interval[0]
        < 2 * b_at(peak_time([1, 0.3]), [1, 0.3])
        < best.interval[1]
        < 1.03 * best.interval[0]
    )


def test_a_limit_stops_the_run_early(chain):
    best, k = chain.optimize("B", {"A": 1}, {"C": 0.05}), chain.k_
    time = brentq(lambda t: 1 - np.exp(-k[0] * t) - b_at(t, k) - 0.05, 0, 9)
    assert (best.time, best.value, best.capped["C"][0]) == pytest.approx(
        (time, b_at(time, k), 0.05), rel=1e-5
    )
    assert "stop at 0.6" in str(best)


def test_a_limit_may_lower_the_start(chain):
    best, k = chain.optimize("B", {"A": (0, 2), "time": 1}, {"A": 0.3}), chain.k_
    assert best.x0["A"] == pytest.approx(0.3 * np.exp(k[0]), rel=1e-5)


def test_the_best_temperature_lies_inside_its_range(study):
    network = ReactionNetwork(
        list("ABC"),
        [[-1, 0], [1, -1], [0, 1]],
        np.eye(3, 2),
        [1, 0.3],
        activation_energy=[4e4, 9e4],
        reference_temperature=300,
    )
    model = KineticRegressor(CHAIN).fit(study(network, [{"A": 1}] * 2, noise=1e-3, kelvin=[285, 320]))
    best = model.optimize("B", {"A": 1, "time": (0, 1)})
    kelvin = np.linspace(285, 320, 3501)
    k = model.k_[:, None] * np.exp(
        model.activation_energy_[:, None] / 8.314462618 * (1 / model.reference_temperature_ - 1 / kelvin)
    )
    assert (best.time, best.temperature) == pytest.approx((1, kelvin[b_at(1, k).argmax()]), abs=0.02)
    assert "longest allowed" in best.cautions[0]


def test_an_optimum_outside_the_data_warns(chain):
    with pytest.warns(UserWarning, match="outside what was fitted: A is 50"):
        chain.optimize("B", {"A": (1, 50)})


def test_a_real_valued_network_answers_without_intervals(runs):
    model = ICRNNRegressor(2, "real").fit(runs)
    best = model.optimize("B", {"A": 1})
    assert best.time == pytest.approx(peak_time([1, 0.3]), rel=0.05)
    assert np.isnan(best.interval).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ("B", {"A": 1, "time": (2, 5)}, {"C": 0.01}),
            r"cannot be met.*C = 0\.2\d+ against a limit of 0\.01",
        ),
        (("B", {"A": 1}, {"A": 0.1, "C": 0.1}), "cannot be met within"),
        (("B", {"A": 1}, {"C": 0}), "cannot be met except by making no B"),
        (("B", {"A": 0}), "No B forms"),
        (("X", {}), "`target` names 'X'"),
        (("B", {"X": 1}), "`ranges` names 'X'"),
        (("B", {"A": (2, 1)}), "range of 'A'"),
        (("B", {"time": 0}), "ends at 0"),
        (("B", {"temperature": (300, 320)}), "no activation energies"),
        (("B", {}, {"C": -1}), "from 0 up"),
        (("B", {}, {"B": 1}), "is the target"),
        (("B", {}, 0.1), "Give a mapping"),
    ],
)
def test_what_cannot_be_answered_says_why(chain, arguments, message):
    with pytest.raises(ValueError, match=message):
        chain.optimize(*arguments)
