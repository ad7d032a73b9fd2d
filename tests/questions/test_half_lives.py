import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from sklearn_icrnn import KineticRegressor

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LOGS = np.log([2, 10])


def fitted(text, runs, **options):
    return KineticRegressor(text, noise="constant", **options).fit(runs)


def times_of(model, name):
    return model.half_lives().loc[name, ["DT50", "DT90"]].to_numpy()


def test_focus_d(public_data):
    model = fitted("parent -> m1; parent -> 0; m1 -> 0", pd.read_csv(public_data / "focus_D.csv"))
    assert times_of(model, "parent") == pytest.approx([7.02, 23.3], rel=2e-3)
    assert times_of(model, "m1") == pytest.approx([131.8, 437.7], rel=2e-3)
    (fraction,) = model._result.formation_fractions
    assert (fraction.name, fraction.value) == ("m1 from parent", pytest.approx(0.5145, abs=1e-3))
    assert (fraction.lower, fraction.upper) == pytest.approx((0.469, 0.560), abs=5e-3)


@pytest.mark.parametrize("noise", [0.005, 0.15])
def test_first_order_takes_its_interval_from_the_constant(study, noise):
    model = fitted("A -> B; B -> C", study("A -> B k=1; B -> C k=0.1", [{"A": 1}], noise=noise))
    table = model.half_lives()
    assert table.loc[["A", "B"], ["DT50 upper", "DT50 lower"]].to_numpy() == pytest.approx(
        LOGS[0] / model.k_interval_, rel=1e-6
    )
    assert np.isinf(table.loc["C"]).all()


@pytest.mark.parametrize(
    ("law", "values", "expected"),
    [
        ("k * A^2", "k = 0.4", [1 / 0.8, 9 / 0.8]),
        ("V * A / (K + A)", "V = 0.5; K = 0.7", (0.7 * LOGS + [1.0, 1.8]) / 0.5),
        ("k", "k = 0.2", [5.0, 9.0]),
    ],
)
def test_other_orders_follow_the_curve(study, law, values, expected):
    runs = study(f"A -> B rate = {law}; {values}", [{"A": 2}, {"A": 3}], noise=1e-5)
    assert times_of(fitted(f"A -> B rate = {law}", runs), "A") == pytest.approx(expected, rel=1e-3)


def test_a_metabolite_of_second_order_sets_off_from_its_peak(study):
    runs = study("A -> B k=1; 2 B -> C k=0.3", [{"A": 1}])
    model, peak = fitted("A -> B; 2 B -> C", runs), runs[0]["B"].max()
    assert times_of(model, "B") == pytest.approx(np.array([1, 9]) / (0.6 * peak), rel=1e-3)


def two_phases(seed, noise):
    time = np.linspace(0, 5.5, 14) ** 2
    parent = 60 * np.exp(-0.8 * time) + 40 * np.exp(-0.06 * time)
    return pd.DataFrame({"time": time, "parent": parent + np.random.default_rng(seed).normal(0, noise, 14)})


def falls_to(share):
    return brentq(lambda t: 0.6 * np.exp(-0.8 * t) + 0.4 * np.exp(-0.06 * t) - share, 0, 1e3)


TWO_PHASES = {
    "side by side": ("fast -> 0; slow -> 0", {"parent": "fast + slow"}),
    "bound": ("parent -> 0; parent <=> bound", {"parent": "parent + bound"}),
}


@pytest.mark.parametrize("form", TWO_PHASES)
def test_two_phases_are_read_from_their_sum(form):
    text, signals = TWO_PHASES[form]
    model = fitted(text, two_phases(0, 1e-3), signals=signals)
    assert times_of(model, "parent") == pytest.approx([falls_to(0.5), falls_to(0.1)], rel=1e-3)
    assert not model._result.formation_fractions


def test_both_forms_of_two_phases_have_one_interval():
    """One has the split among its starts, and the other among its constants."""
    one, other = (
        fitted(text, two_phases(1, 0.5), signals=signals).half_lives().loc["parent"]
        for text, signals in TWO_PHASES.values()
    )
    assert one.to_numpy() == pytest.approx(other.to_numpy(), rel=5e-3)
    assert one["DT50 lower"] < falls_to(0.5) < one["DT50 upper"] < 1.15 * one["DT50 lower"]


def test_an_equilibrium_may_stop_the_fall(study):
    model = fitted("A <=> B", study("A <=> B k = 0.6, 0.2", [{"A": 1}], noise=1e-4))
    assert times_of(model, "A") == pytest.approx([np.log(3) / 0.8, np.inf], rel=1e-3)
    assert times_of(model, "B") == pytest.approx(LOGS / 0.2, rel=2e-3)


def test_a_decay_too_slow_to_see_has_only_a_lower_bound(study):
    runs = study("A -> B k=1", [{"A": 1}], noise=0.01)
    model = fitted("A -> B; B -> 0", runs)
    row = model.half_lives().loc["B"]
    assert row["DT50 upper"] == np.inf
    assert row["DT50 lower"] == pytest.approx(LOGS[0] / model.k_interval_[1, 1])


def test_an_equilibrium_constant_is_known_where_its_rates_are_not(study):
    runs = study("A + B <=> C k = 400, 100", [{"A": 1, "B": 1}, {"A": 1, "B": 2}], noise=0.005)
    model = fitted("A + B <=> C", runs)
    (constant,) = model._result.equilibria
    assert np.isinf(model.k_interval_[:, 1]).all()
    assert constant.name == "A + B <=> C"
    assert 3.7 < constant.lower < 4 < constant.upper < 4.3


def test_a_fraction_with_no_sink_ends_at_one(study):
    model = fitted("A -> B; A -> 0", study("A -> B k=1", [{"A": 1}], noise=0.01))
    (fraction,) = model._result.formation_fractions
    assert 0.97 < fraction.lower < fraction.value <= fraction.upper <= 1


def test_a_sink_that_has_slid_to_nothing_still_bounds_the_fraction(study):
    runs = [run.assign(B=1.01 * run["B"]) for run in study("A -> B k=1", [{"A": 1}], noise=0.01)]
    model = fitted("A -> B; A -> 0", runs, initial="exact")
    (fraction,) = model._result.formation_fractions
    assert model.k_[1] < 1e-8
    assert 1 - fraction.lower >= 0.9 * model.k_interval_[1, 1] / model.k_[0] > 1e-4


def test_steps_of_different_orders_have_no_fraction(study):
    runs = study("A -> B k=1; 2 A -> C k=0.3", [{"A": 1}], noise=0.01)
    assert not fitted("A -> B; 2 A -> C", runs)._result.formation_fractions
