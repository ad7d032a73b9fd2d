import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ReactionNetwork


def test_the_plan_keeps_to_the_ranges(icrnn):
    plan = icrnn.json(
        "suggest temperatures.csv --range ester=5:8,temperature=70C:80C --n-times 6 --duration 4"
    )
    assert 5 <= plan["x0"]["ester"] <= 8
    assert 343.15 <= plan["temperature"] <= 353.15
    assert len(plan["times"]) == 6 and max(plan["times"]) <= 4


def test_a_saved_model_gives_its_reactions_but_needs_data(icrnn):
    ReactionNetwork.from_string("ester -> acid; acid <=> ketone").save("m.json")
    assert "holds only a network" in icrnn.refuses("suggest m.json")
    assert "ketone -> acid" in icrnn("suggest m.json temperatures.csv")[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--range amine=2:1", "lowest"), ("--range water=1", "--range names"), ("--stoichiometry real", "real")],
)
def test_mistakes(icrnn, options, cause):
    assert cause in icrnn.refuses(f"suggest reaction.csv {options}")


def test_the_plan_names_the_run_whose_feed_is_to_be_repeated(icrnn):
    times = np.linspace(0, 4, 12)
    volume = 1 + times / 4
    curve = ReactionNetwork.from_string("A + B -> C", k=2).simulate(
        [1, 0, 0], times, feed={"B": 3}, volume=volume
    )
    table = pd.DataFrame(curve * np.random.default_rng(0).normal(1, 0.01, curve.shape), columns=list("ABC"))
    table.assign(time=times, volume=volume, **{"feed B": 3}).to_csv("fed.csv", index=False)
    line = "suggest fed.csv --reactions 'A + B -> C'"
    assert "As in experiment fed" in icrnn(line)[0]
    assert icrnn.json(line)["like"] == "fed"
