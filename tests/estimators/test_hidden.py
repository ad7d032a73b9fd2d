"""Finding species that nobody measured."""

import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning, datasets

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AMOUNTS = np.random.default_rng(1).uniform(0.3, 1.5, (9, 2))
CASES = {
    "chain": ("A -> H; H -> P", [1.0, 0.6], [{"A": a} for a, _ in AMOUNTS], 6, ["A", "P"]),
    "EM": (
        "2 A -> B; A -> H; H -> D; B + D -> E",
        [0.8, 0.6, 1.2, 1.5],
        [{"A": a, "B": b} for a, b in AMOUNTS],
        5,
        "ABDE",
    ),
    "biodiesel": (
        "TG + ROH -> H + ester; H + ROH -> MG + ester; MG + ROH -> GL + ester",
        [0.035, 0.07, 0.16],
        [{"TG": a, "ROH": 1.5 * b} for a, b in AMOUNTS],
        50,
        ["TG", "ROH", "MG", "GL", "ester"],
    ),
    "saturated catalyst": (
        "S + cat -> H; H -> P + cat",
        [20.0, 4.0],
        [{"S": a, "cat": 0.08 * b} for a, b in AMOUNTS],
        5,
        ["S", "P", "cat"],
    ),
}


@pytest.fixture
def observe(measure):
    def runs(case):
        steps, k, starts, span, keep = CASES[case]
        tables = measure(steps, k, starts, np.linspace(0, span, 30), keep=keep)
        for table, start in zip(tables, starts, strict=True):
            if "cat" in start:
                table["cat"] = np.where(table["time"] == 0, start["cat"], np.nan)
        return tables

    return runs


@pytest.mark.parametrize(
    ("case", "n_hidden"), [*((case, 1) for case in CASES), ("chain", "auto"), ("chain", 2)]
)
def test_the_intermediate_is_found_and_serves_in_predictions(observe, constants, case, n_hidden):
    *runs, new = observe(case)
    model = ICRNNRegressor(n_hidden=n_hidden).fit(runs)
    found = constants(model.network_, rename={model.species_[-1]: "H"})
    assert found == pytest.approx(constants(*CASES[case][:2]), rel=0.1)
    assert list(model.predict(new).columns) == list(new.columns)
    assert model.score(new) > 0.99
    assert "not determined" in model.summary()


def test_without_leave_to_add_one_the_summary_suggests_it(observe):
    with pytest.warns(LackOfFitWarning):
        model = ICRNNRegressor().fit(observe("chain"))
    assert model.species_ == ["A", "P"]
    assert "n_hidden" in model.summary()


@pytest.mark.parametrize("make", [datasets.make_em, datasets.make_m1])
def test_none_is_invented_where_all_are_measured(make):
    data = make(noise=0.01, n_train=8, n_points=30, n_validation=0, random_state=0)
    assert ICRNNRegressor(n_hidden="auto").fit(data.train).species_ == list(data.network.species)


@pytest.mark.parametrize("known", [None, "A -> B"])
def test_a_species_known_only_by_its_starting_amount_takes_part(measure, constants, known):
    starts = [{"A": 1.0}, {"A": 1.0, "B": 0.5}, {"A": 1.0, "C": 0.3}]
    runs = measure("A -> B; B -> C", [1.0, 0.4], starts, keep="BC")
    model = ICRNNRegressor(initial={"A": 1.0}, known_reactions=known).fit(runs)
    assert constants(model.network_) == pytest.approx({"A -> B": 1.0, "B -> C": 0.4}, rel=0.03)
    assert model.score(runs) > 0.99
    assert any("no column: A" in note for note in model.notes_)
