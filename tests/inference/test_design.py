import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, MechanismSelector, ReactionNetwork, datasets


def test_the_suggestion_breaks_the_tie_between_rivals(simulate):
    model = MechanismSelector({"square": "2 A + B -> A + C", "other": "A + 2 B -> B + C"})
    runs = simulate("2 A + B -> A + C", [1.0], [{"A": 1, "B": 1}])
    model.set_params(initial={"A": 1, "B": 1}).fit(runs)
    assert model.rivals_[0].weight < 0.9
    plan = model.suggest_experiment({"A": (0.2, 1.0), "B": (0.2, 1.0)}, n_times=8, duration=3.0)
    assert "rivals" in plan.purpose
    assert abs(plan.x0["A"] - plan.x0["B"]) > 0.2
    assert len(plan.times) == 8
    assert plan.times[0] == 0 < plan.times[-1] <= 3.0
    more = simulate("2 A + B -> A + C", [1.0], [plan.x0], times=plan.times, seed=1)
    best = model.set_params(initial="fit").fit(runs + more).rivals_[0]
    assert (best.name, best.weight > 0.99) == ("square", True)


def test_with_one_network_the_weakest_constant_is_tightened(simulate):
    reactions, k = "A <=> B", [1.0, 0.02]
    runs = simulate(reactions, k, [{"A": 1}, {"A": 2}], noise=0.03, times=np.linspace(0, 1.5, 10))
    model = MassActionRegressor(reactions).fit(runs)
    assert model.suggest_experiment().x0["B"] == 0
    plan = model.suggest_experiment({"A": (0, 2), "B": (0, 2)})
    assert "B -> A" in str(plan)
    suggested, repeated = (
        MassActionRegressor(reactions)
        .fit(runs + simulate(reactions, k, [x0], 0.03, plan.times, seed=1))
        .k_stderr_[1]
        for x0 in (plan.x0, {"A": 2})
    )
    assert suggested < repeated / 3


def test_default_ranges_are_those_of_the_data():
    data = datasets.make_biodiesel(noise=0.02, n_train=6, n_points=15, n_validation=0, random_state=0)
    plan = MassActionRegressor(data.network.equations).fit(data.train).suggest_experiment()
    start = np.array([plan.x0[name] for name in data.network.species])
    assert (start >= 0.95 * data.x0.min(axis=0)).all()
    assert (start <= 1.05 * data.x0.max(axis=0)).all()
    assert 323 <= plan.temperature <= 343


def test_the_only_run_is_not_suggested_again(simulate):
    reactions = "A -> B; B <=> C"
    model = MassActionRegressor(reactions).fit(simulate(reactions, [0.3, 1.0, 0.2], [{"A": 1}], noise=0.03))
    plan = model.suggest_experiment()
    assert np.abs([plan.x0["A"] - 1, plan.x0["B"], plan.x0["C"]]).max() > 0.1


@pytest.mark.parametrize("treatment", ["feed", "ramp"])
def test_a_feed_or_a_ramp_is_part_of_the_suggestion(treatment):
    network = ReactionNetwork.from_string("A + B -> C", k=[1.0])
    network = ReactionNetwork(
        list("ABC"), network.Q_delta, network.Q_re, [1.0], activation_energy=[6e4], reference_temperature=310
    )
    times, volume, kelvin = np.linspace(0, 5, 20), np.linspace(1, 1.5, 20), np.linspace(300, 320, 20)
    if treatment == "feed":
        columns = {"feed B": 4.0, "volume": volume}
        values = network.simulate([1, 0, 0], times, feed={"B": 4.0}, volume=volume)
    else:
        columns, values = {"temperature": kelvin}, network.simulate([1, 2, 0], times, temperature=kelvin)
    noisy = values * np.random.default_rng(0).normal(1, 0.01, values.shape)
    run = pd.DataFrame(noisy, columns=list("ABC")).assign(time=times, experiment="first", **columns)
    model = MassActionRegressor("A + B -> C").fit(run)
    np.testing.assert_allclose(model.predict(run)[list("ABC")], values, atol=0.04)
    plan = model.suggest_experiment({"B": values[0, 1]})
    assert (plan.like, plan.temperature, plan.purpose) == (
        "first",
        None,
        "tighten the constant of A + B -> C",
    )
    assert "experiment first" in str(plan)


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"Z": (0, 1)}, "not one of the species"),
        ({"A": (2, 1)}, "lowest, highest"),
        ({"A": "much"}, "lowest, highest"),
        ({"temperature": (300, 320)}, "one temperature"),
        ([0, 1], "Give a mapping"),
    ],
)
def test_bad_ranges_are_refused(simulate, ranges, message):
    model = ICRNNRegressor().fit(simulate("A -> B", [1.0], [{"A": 1}]))
    with pytest.raises(ValueError, match=message):
        model.suggest_experiment(ranges)
