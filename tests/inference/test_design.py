import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, MechanismSelector, datasets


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
