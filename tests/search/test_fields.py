"""Soil studies, drugs and named roles, from the table to the answer."""

import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor
from sklearn_icrnn.search._knowledge import FIELDS
from sklearn_icrnn.search._mixture import _field_shares

DAYS = np.array([0, 1, 2, 4, 7, 14, 21, 35, 50, 75, 100, 120.0])
HOURS = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3.5, 5, 7, 9, 12, 24])


def constants(model):
    return dict(zip(model.network_.equations, model.k_, strict=True))


@pytest.fixture(scope="module")
def two_phases(simulate, noisy):
    def slopes(t, free, bound, M):
        return [-0.2 * free + 0.012 * bound, 0.06 * free - 0.012 * bound, 0.07 * free - 0.02 * M]

    (run,) = simulate(slopes, ["free", "bound", "M"], [(100, 0, 0)], DAYS)
    return noisy([run.assign(parent=run.free + run.bound)[["time", "parent", "M"]]], 0.02)


@pytest.fixture(scope="module")
def oral(simulate, noisy):
    runs = simulate(
        lambda t, gut, C: [-1.2 * gut, 1.2 * gut - 0.15 * C], ["gut", "C"], [(10, 0), (7, 0)], HOURS
    )
    return noisy([run[["time", "C"]] for run in runs], 0.02)


@pytest.mark.parametrize("told", [{}, {"chemistry": "degradation"}], ids=str)
def test_a_soil_study_gets_sinks_and_no_way_back(simulate, noisy, told):
    def slopes(t, parent, M1, M2):
        return [-0.08 * parent, 0.04 * parent - 0.03 * M1, 0.015 * M1 - 0.015 * M2]

    model = ICRNNRegressor(**told).fit(
        noisy(simulate(slopes, ["parent", "M1", "M2"], [(100, 0, 0)], DAYS), 0.02)
    )
    truth = {"parent -> M1": 0.04, "parent -> 0": 0.04, "M1 -> M2": 0.015, "M1 -> 0": 0.015, "M2 -> 0": 0.015}
    assert constants(model) == pytest.approx(truth, rel=0.15)
    assert list(model.species_) == ["parent", "M1", "M2"]


def test_degradation_brings_a_bound_parent(two_phases):
    truth = {
        "parent -> M": 0.07,
        "parent -> 0": 0.07,
        "parent -> I1": 0.06,
        "I1 -> parent": 0.012,
        "M -> 0": 0.02,
    }
    model = ICRNNRegressor(chemistry="degradation").fit(two_phases)
    assert constants(model) == pytest.approx(truth, rel=0.15)
    assert model.score(two_phases) > 0.995


def test_compartments_bring_a_depot(oral):
    model = ICRNNRegressor(chemistry="compartments").fit(oral)
    assert constants(model) == pytest.approx({"I1 -> C": 1.2, "C -> 0": 0.15}, rel=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("study", "field"), [("two_phases", "degradation"), ("oral", "compartments")])
def test_with_nothing_told_no_pool_is_added_and_the_verdict_names_the_field(request, study, field):
    tables = request.getfixturevalue(study)
    model = ICRNNRegressor().fit(tables)
    assert list(model.species_) == list(tables[0].columns.drop("time"))
    assert f'chemistry="{field}"' in model.summary().verdict


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_rival_keeps_to_roles_that_the_data_deny(chain):
    model = ICRNNRegressor(products=["B"], reactants=["A"]).fit(chain)
    for rival in model.rivals_:
        changes = np.sign(rival.network.Q_delta.T).tolist()
        a, b = map(list(rival.network.species).index, "AB")
        assert changes
        assert all([-n for n in each] in changes for each in changes if each[a] > 0 or each[b] < 0)


def test_a_named_reactant_takes_part_though_only_its_start_is_known(simulate, noisy):
    starts = [(1, 0.6, 0), (1, 1.5, 0), (0.5, 1, 0)]
    runs = noisy(simulate(lambda t, A, B, P: [-A * B, -A * B, A * B], "ABP", starts, HOURS / 4), exact=["B"])
    runs = [run.assign(B=run.B[:1]) for run in runs]
    model = ICRNNRegressor(reactants=["A", "B"], products=["P"]).fit(runs)
    assert constants(model) == pytest.approx({"A + B -> P": 1}, rel=0.05)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_neither_steps_back_nor_responses_stand_in_for_sinks(simulate, noisy, seed):
    def slopes(t, free, bound, M1, M2, M3):
        made = np.array([0.012, 0.01, 0.008]) * free - np.array([0.02, 0.012, 0.015]) * [M1, M2, M3]
        return [-0.1 * free + 0.01 * bound, 0.008 * free - 0.01 * bound, *made]

    metabolites = ["M1", "M2", "M3"]
    (run,) = simulate(slopes, ["free", "bound", *metabolites], [(100, 0, 0, 0, 0)], DAYS)
    twice = run.assign(parent=run.free + run.bound).loc[run.index.repeat(2), ["time", "parent", *metabolites]]
    model = ICRNNRegressor().fit(noisy([twice], 0.03, seed=seed))
    pathway = {"parent -> 0", *(f"parent -> {x}" for x in metabolites), *(f"{x} -> 0" for x in metabolites)}
    assert {*model.network_.equations} == pathway


def test_a_substrate_that_a_run_never_reads_was_left_out_of_it(simulate, noisy):
    starts = [(1, 0, 0), (0, 1, 0), (0.5, 0, 0)]
    runs = noisy(simulate(lambda t, A, B, P: [-A, -0.3 * B, A + 0.3 * B], "ABP", starts, HOURS / 4))
    runs = [run.assign(**{unread: np.nan}) for run, unread in zip(runs, "BAB", strict=True)]
    model = ICRNNRegressor().fit(runs)
    assert constants(model) == pytest.approx({"A -> P": 1, "B -> P": 0.3}, rel=0.05)
    assert model.x0_[[0, 1, 2], [1, 0, 1]].tolist() == [0, 0, 0]
    assert "start at 0 in runs that have no reading of them: A, B" in " ".join(str(model.summary()).split())


@pytest.mark.parametrize("unread", ["B", "AB"])
def test_a_reactant_that_one_run_never_reads_keeps_a_fitted_start(simulate, noisy, unread):
    starts = [(1, 0.6, 0), (1, 1.5, 0), (0.5, 1, 0)]
    runs = noisy(simulate(lambda t, A, B, P: [-A * B, -A * B, A * B], "ABP", starts, HOURS / 4))
    runs[2][[*unread]] = np.nan
    model = ICRNNRegressor().fit(runs)
    assert constants(model) == pytest.approx({"A + B -> P": 1}, rel=0.05)
    assert sorted(model.x0_[2, :2]) == pytest.approx([0.5, 1], rel=0.15)


def test_a_reagent_in_excess_does_not_make_a_synthesis_look_like_a_soil_study(simulate, noisy, set_up):
    def shares(slopes, start):
        return _field_shares(set_up(noisy(simulate(slopes, "ABP", [start], HOURS))))

    synthesis = shares(lambda t, A, B, P: [-0.05 * A * B, -0.05 * A * B, 0.05 * A * B], (1, 10, 0))
    soil = shares(lambda t, A, B, P: [-0.3 * A, 0.1 * A - 0.1 * B, 0.05 * B], (100, 2, 0))
    assert FIELDS[synthesis.argmax()] == "general" and FIELDS[soil.argmax()] == "degradation"


@pytest.mark.parametrize("seed", range(4))
def test_one_noisy_run_that_keeps_its_total_gets_no_sink(simulate, noisy, seed):
    def slopes(t, A, B, C, D):
        return [-A, A - 0.4 * B, 0.4 * B - 0.15 * C, 0.15 * C]

    tables = simulate(slopes, "ABCD", [(1, 0, 0, 0)], 12 * np.linspace(0, 1, 12) ** 1.3)
    model = ICRNNRegressor().fit(noisy(tables, 0.03, 0.01, seed))
    assert {*model.network_.equations} == {"A -> B", "B -> C", "C -> D"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_step_through_a_pool_that_is_not_allowed_stays_in_the_answer(simulate, noisy):
    def slopes(t, A, hidden, P):
        return [-2 * A + 1.5 * hidden, 2 * A - 2 * hidden, 0.5 * hidden]

    tables = simulate(slopes, ["A", "hidden", "P"], [(1, 0, 0), (0.5, 0, 0)], HOURS / 2)
    model = ICRNNRegressor().fit(noisy([each.drop(columns="hidden") for each in tables]))
    assert "A -> P" in model.network_.equations and "n_hidden" in str(model.summary())


@pytest.mark.parametrize("seed", range(2))
def test_a_named_reagent_of_order_zero_is_used_up_with_its_partner(simulate, noisy, seed):
    starts = [(1, 1.3, 0), (0.6, 1.3, 0), (1, 2.2, 0)]
    runs = simulate(lambda t, A, B, P: [-A, -A, A], "ABP", starts, HOURS / 6)
    runs = [run.assign(B=run.B[:1]) for run in noisy(runs, exact=["B"], seed=seed)]
    model = ICRNNRegressor(reactants=["A", "B"], products=["P"]).fit(runs)
    assert (model.network_.equations, list(model.rate_laws_)) == (["A + B -> P"], ["k1 * A"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_a_parent_whose_decay_slows_is_not_of_second_order(simulate, noisy, seed):
    k = 0.25 * np.exp(0.9 * np.array([-1.5, -0.5, 0.5, 1.5]))

    def slopes(t, *x):
        return [*(-k * x[:4]), 0.3 * k @ x[:4] - 0.03 * x[4]]

    (run,) = simulate(slopes, "abcdM", [(25, 25, 25, 25, 0)], DAYS)
    table = run.assign(parent=run[[*"abcd"]].sum(axis=1))[["time", "parent", "M"]]
    model = ICRNNRegressor().fit(noisy([table.loc[table.index.repeat(2)]], 0.04, 0.005, seed))
    assert {*model.network_.equations} == {"parent -> 0", "parent -> M", "M -> 0"}
