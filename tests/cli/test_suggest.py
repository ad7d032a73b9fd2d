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
