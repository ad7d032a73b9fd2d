import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import lambertw
from sklearn.base import clone

from sklearn_icrnn import (
    ICRNNRegressor,
    KineticRegressor,
    MassActionRegressor,
    MechanismSelector,
    ReactionNetwork,
    datasets,
)
from sklearn_icrnn.likelihood import refitting
from sklearn_icrnn.search._conclusion import Conclusion

TIME = np.linspace(0, 6, 15)
CANDIDATES = {
    "direct": "A -> P",
    "stepwise": "A -> I; I -> P",
    "leaky": "A -> P; A -> 0",
    "second order": "2 A -> 2 P",
}


def runs(reactions, k, columns=("A", "P"), noise=0.01, seed=0):
    steps, rng = ReactionNetwork.from_string(reactions), np.random.default_rng(seed)
    network = ReactionNetwork(steps.species, steps.Q_delta, steps.Q_re, k)
    tables = []
    for start in (1.0, 0.5):
        curve = np.asarray(network.simulate(start * (np.array(network.species) == "A"), TIME))
        curve = curve + rng.normal(0, noise, curve.shape) * (curve > 0)
        tables.append(pd.DataFrame(curve, columns=network.species)[list(columns)].assign(time=TIME))
    return tables


def weights(selector):
    return selector.ranking_.set_index("name")["weight"]


@pytest.fixture(scope="module")
def direct():
    X = runs("A -> P", [0.5])
    return X, MechanismSelector(CANDIDATES).fit(X)


@pytest.mark.parametrize(
    ("name", "k"), [("stepwise", [0.8, 1.5]), ("leaky", [0.5, 0.1]), ("second order", [0.6])]
)
def test_finds_the_mechanism_and_its_constants(name, k):
    X = runs(CANDIDATES[name], k)
    selector = MechanismSelector(CANDIDATES).fit(X)
    assert selector.best_name_ == selector.ranking_["name"][0] == name
    # A loss beside a step is much like a product that reads low.
    assert selector.ranking_["weight"][0] > (0.8 if name == "leaky" else 0.99)
    assert_allclose(selector.k_, k, rtol=0.1)
    assert_allclose(selector.k_, MassActionRegressor(CANDIDATES[name]).fit(X).k_, rtol=1e-3)
    assert selector.score(X) > 0.99


def test_a_step_that_is_not_needed_loses_but_is_not_ruled_out(direct):
    found = weights(direct[1])
    assert found.index[0] == "direct" and found.is_monotonic_decreasing
    assert found.sum() == pytest.approx(1)
    assert found["stepwise"] > 0.02 and found["second order"] < 1e-6
    assert [(rival.name, rival.weight) for rival in direct[1].rivals_] == list(found.items())


def test_constants_that_the_data_cannot_separate_cost_little():
    X = runs("A -> P", [0.5], columns=["A"])
    found = weights(MechanismSelector({"one": "A -> B", "two": "A -> B; A -> C", "same": "A -> C"}).fit(X))
    assert found["one"] == pytest.approx(found["same"], rel=0.01)
    # BIC would charge the second way out a factor of 5.5.
    assert 0.4 < found["two"] / found["one"] < 1


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_order_of_candidates_and_n_jobs_change_nothing(direct, backend):
    X, selector = direct
    with joblib.parallel_config(backend=backend):
        other = MechanismSelector(dict(reversed(CANDIDATES.items())), n_jobs=2).fit(X)
    assert_frame_equal(other.ranking_, selector.ranking_, check_exact=True)
    assert other.k_.tolist() == selector.k_.tolist()


@settings(max_examples=4)
@given(time=st.floats(-6, 6), amount=st.floats(-9, 6))
def test_units_and_the_order_of_runs_and_columns_change_nothing(direct, time, amount):
    X, selector = direct
    units = pd.Series({"P": 10**amount, "A": 10**amount, "time": 10**time})
    other = MechanismSelector(CANDIDATES).fit([table[units.index] * units for table in X[::-1]])
    assert_allclose(weights(other)[list(CANDIDATES)], weights(selector)[list(CANDIDATES)], atol=0.03)
    assert_allclose(other.k_ * 10**time, selector.k_, rtol=1e-4)


def test_a_candidate_cannot_win_by_ignoring_a_column():
    X = runs("A -> P; P -> 0", [0.5, 0.05])
    selector = MechanismSelector({"silent": "A -> 0", "whole": "A -> P; P -> 0"}).fit(X)
    assert weights(selector)["silent"] < 1e-6
    assert selector.ranking_["note"].tolist() == ["", "It holds constant what it does not mention: P."]


def test_a_column_that_no_candidate_uses_is_left_out_with_a_note(direct):
    X, selector = direct
    other = MechanismSelector(CANDIDATES).fit([table.assign(pH=0.7 - 0.1 * TIME) for table in X])
    assert_allclose(other.k_, selector.k_, rtol=1e-4)
    assert any("pH" in note for note in other.notes_)


def test_candidates_that_cannot_be_fitted_get_a_note(direct):
    candidates = {"elsewhere": "X -> Y", "direct": "A -> P", "idle": "A -> A"}
    table = MechanismSelector(candidates).fit(direct[0]).ranking_.set_index("name")
    assert table["weight"].to_dict() == {"direct": 1, "idle": 0, "elsewhere": 0}
    assert "none of the columns" in table["note"]["elsewhere"] and "nothing" in table["note"]["idle"]


def test_a_list_is_named_by_its_reactions_and_an_array_by_their_species(direct):
    X = [table[["A", "P"]].to_numpy() for table in direct[0]]
    selector = MechanismSelector([["A -> I", "I -> P"], "2 A -> 2 P", "A->P"]).fit(X, TIME)
    assert selector.ranking_["name"].tolist() == ["A -> P", "A -> I; I -> P", "2 A -> 2 P"]
    assert_allclose(selector.k_, direct[1].k_, rtol=1e-4)
    with pytest.raises(ValueError, match="different orders"):
        MechanismSelector(["A -> P", "P -> A"]).fit(X, TIME)


def test_initial_may_name_a_species_of_one_candidate():
    X = runs("A -> P", [0.5], columns=["P"])[:1]
    selector = MechanismSelector({"spent": "A -> P", "steady": "0 -> P"}, {"A": 1.0}).fit(X)
    assert weights(selector)["spent"] > 0.999
    assert selector.k_ == pytest.approx([0.5], rel=0.03)


def test_temperatures_are_fitted_for_every_candidate():
    X = []
    for seed, kelvin in enumerate((300.0, 320.0)):
        k = 0.5 * np.exp(-50e3 / 8.314 * (1 / kelvin - 1 / 310))
        X += [run.assign(temperature=kelvin) for run in runs(CANDIDATES["stepwise"], [k, 2 * k], seed=seed)]
    selector = MechanismSelector(CANDIDATES).fit(X)
    assert weights(selector)["stepwise"] > 0.99
    assert_allclose(selector.activation_energy_, 50e3, rtol=0.1)


def test_robust_sets_an_outlier_aside_for_all(direct):
    X = [table.copy() for table in direct[0]]
    X[0].loc[7, "P"] = 0.2
    selector = MechanismSelector(CANDIDATES, robust=True).fit(X)
    assert selector.best_name_ == "direct" and len(selector.outliers_) == 1
    assert weights(selector)["second order"] < 1e-6


def test_says_so_when_no_candidate_fits():
    with pytest.warns(UserWarning, match="do not explain"):
        selector = MechanismSelector(["A -> P", "2 A -> 2 P"]).fit(runs("A -> I; I -> P", [1.0, 0.6]))
    assert "lack of fit" in selector.summary().verdict


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("readings", [[1.0, 0.5], [1.0] * 5])
def test_data_that_show_no_order_favour_none(readings):
    table = pd.DataFrame({"time": np.arange(len(readings)), "A": readings})
    assert weights(MechanismSelector(["A -> 0", "2 A -> 0"]).fit(table)).max() < 0.75


def test_the_closest_fit_may_have_other_species_than_the_rest():
    X = runs("A -> I; I -> P", [0.8, 1.5], columns=["P"])[:1]
    candidates = {"one": "A -> P", "two": "A -> I; I -> P", "spent": "B + C -> P"}
    assert weights(MechanismSelector(candidates).fit(X))["two"] > 0.99


@pytest.mark.parametrize(
    ("candidates", "options", "message"),
    [
        ("A -> P", {}, "Give a mapping"),
        ({}, {}, "0 candidates"),
        ({"typo": "A P"}, {}, "'typo' cannot be read"),
        ({"blank": ""}, {}, "'blank'"),
        ({"number": 3}, {}, "'number' cannot be read"),
        (["A -> P", "A->P"], {}, "twice"),
        (["X -> Y"], {}, "the data hold"),
        (["A -> A"], {}, "changes nothing"),
        (["A -> P"], {"initial": {"Z": 1}}, "'Z'"),
        (["A -> P"], {"noise": "pink"}, "`noise`"),
        (["A -> P"], {"fixed": {"Km": 1}}, "no candidate has"),
        (["A -> P"], {"vary": {"k1": "soil"}}, "soil"),
        (["A -> P"], {"signals": {"Z": "A + P"}}, "'Z'"),
        (["A -> P"], {"systematic": ["drift"]}, "`systematic`"),
        (["A -> P"], {"calibration": {"Z": 0.1}}, "'Z'"),
        (["A -> P rate = k * A / P"], {"initial": "exact"}, "None of the candidates"),
        (["A -> P"], {"n_jobs": "all"}, "`n_jobs`"),
    ],
)
def test_bad_input_names_the_cause(direct, candidates, options, message):
    with pytest.raises(ValueError, match=message):
        MechanismSelector(candidates, **options).fit(direct[0])


def test_survives_cloning_and_pickling(direct):
    X, selector = direct
    assert_frame_equal(clone(selector).fit(X).ranking_, selector.ranking_)
    assert pickle.loads(pickle.dumps(selector)).summary() == selector.summary()


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_a_dying_catalyst_among_all_twenty():
    data = datasets.make_catalytic("M12", random_state=31)
    selector = MechanismSelector(datasets.catalytic_mechanisms()).fit(data.train)
    assert weights(selector)["M12"] > 0.9
    assert_allclose(selector.predict(data.train)[0]["S"], data.train[0]["S"], rtol=0.05)


def test_a_plain_cycle_is_reported_by_what_can_be_identified():
    data, library = datasets.make_catalytic("M1", random_state=1), datasets.catalytic_mechanisms()
    selector = MechanismSelector({name: library[name] for name in ("M1", "M4", "M9")}).fit(data.train)
    assert selector.best_name_ == "M1"
    k, summary = data.network.k, selector.summary()
    for name, value in {"k_cat": k[2], "K_M": (k[1] + k[2]) / k[0]}.items():
        assert name in summary
        assert any(each.value == pytest.approx(value, rel=0.15) for each in selector.combinations_)
    assert selector.k_interval_[1, 0] == 0 and "do not determine k2" in summary


LAWS = {
    "first order": "A -> P",
    "saturating": "A -> P  rate = V * A / (Km + A)",
    "inhibited": "A -> P  rate = k * A / (1 + P / Ki)",
}


def saturating():
    rng, starts = np.random.default_rng(0), (1.0, 0.4)
    left = [0.2 * lambertw(a / 0.2 * np.exp((a - 0.25 * TIME) / 0.2)).real for a in starts]
    tables = [pd.DataFrame({"A": x, "P": a - x}) for a, x in zip(starts, left, strict=True)]
    return [(each * rng.normal(1, 0.01, each.shape)).assign(time=TIME) for each in tables]


def test_rate_laws_are_ranked_and_a_held_name_applies_where_it_occurs():
    free, held = (MechanismSelector(LAWS, fixed=x).fit(saturating()) for x in (None, {"Km": 0.2}))
    assert min(weights(free)["saturating"], weights(held)["saturating"]) > 0.99
    alone = KineticRegressor(LAWS["saturating"]).fit(saturating())
    assert_allclose(free.parameters_.loc[["V", "Km"], "value"], [0.25, 0.2], rtol=0.05)
    assert_allclose(free.parameters_["value"], alone.parameters_["value"], rtol=1e-3, atol=1e-6)
    sizes = held.ranking_.set_index("name")["n_parameters"].to_dict()
    assert held.parameters_.loc["Km", "fixed"] and sizes == {
        "first order": 1,
        "saturating": 1,
        "inhibited": 2,
    }


def test_a_signal_may_hold_a_species_of_one_candidate():
    X = runs("A -> I; I -> P", [0.8, 1.5], columns=["A", "I", "P"], noise=0.003)
    X = [table.assign(colour=40 * (table.pop("I") + 0.2 * table["P"])) for table in X]
    candidates = {name: CANDIDATES[name] for name in ("direct", "stepwise")}
    selector = MechanismSelector(candidates, signals={"colour": "a * I + b * P"}).fit(X)
    assert weights(selector)["stepwise"] > 0.99 and weights(selector).index.size == 2
    assert np.isfinite(selector.ranking_["log_evidence"]).all()
    assert_allclose(selector.parameters_.loc[["a", "b"], "value"], [40, 8], rtol=0.05)


def test_constants_may_differ_by_group():
    X = [
        table.assign(soil=soil)
        for seed, (soil, k) in enumerate({"clay": 0.3, "sand": 0.9}.items())
        for table in runs("A -> P", [k], seed=seed)
    ]
    selector = MechanismSelector(["A -> P", "2 A -> 2 P"], vary={"k1": "soil"}).fit(X)
    assert weights(selector)["A -> P"] > 0.99
    assert_allclose(selector.parameters_.loc[["k1[clay]", "k1[sand]"], "value"], [0.3, 0.9], rtol=0.05)


@pytest.mark.parametrize(
    ("options", "factor", "best"),
    [
        ({}, 1.2, "direct"),
        ({"systematic": ["response"]}, 1.2, "direct"),
        ({"calibration": {"P": "unknown"}}, 300.0, "direct"),
        ({"calibration": "exact"}, 0.8, "leaky"),
        ({"systematic": "none"}, 0.8, "leaky"),
    ],
)
def test_a_column_that_reads_high_or_low(direct, options, factor, best):
    X = [table.assign(P=factor * table["P"]) for table in direct[0]]
    selector = MechanismSelector({name: CANDIDATES[name] for name in ("direct", "leaky")}, **options).fit(X)
    assert selector.best_name_ == best
    assert selector.k_.sum() == pytest.approx(0.5, rel=0.03)
    assert ("response[P]" in selector.parameters_.index) == (best == "direct")


def test_a_delay_is_fitted_for_every_candidate():
    rng, made = np.random.default_rng(0), 1 - np.exp(-0.6 * np.maximum(TIME - 1.5, 0))
    X = pd.DataFrame({"time": TIME, "P": made + rng.normal(0, 0.005, len(TIME)) * (TIME > 0)})
    selector = MechanismSelector(["A -> P", "2 A -> 2 P"], {"A": 1.0}, systematic=["delay"]).fit(X)
    assert weights(selector)["A -> P"] > 0.99 and selector.k_ == pytest.approx([0.6], rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_gives_the_same_networks_the_same_evidence(monkeypatch, seed):
    tables = runs("A -> I; I -> P", [0.8, 0.5], ["A", "I", "P"], noise=0.03, seed=seed)
    X, finalists, conclude = [table[::2] for table in tables], [], Conclusion.candidates
    monkeypatch.setattr(
        Conclusion, "candidates", lambda self: finalists.extend(self.ranked) or conclude(self)
    )
    ICRNNRegressor(rate_laws="mass-action").fit(X)
    searched = {"; ".join(each.fit.network.equations): -0.5 * each.deviance for each in finalists[:3]}
    ranked = MechanismSelector({text: text for text in searched}).fit(X).ranking_.set_index("name")
    gaps = ranked["log_evidence"] - pd.Series(searched)
    assert len(gaps) == 3 and np.ptp(gaps.to_numpy()) < 1.2


def test_the_winner_is_seldom_left_where_a_fast_reverse_step_has_slid_to_zero():
    data, text = (
        datasets.make_catalytic("M5", 0.01, random_state=10064),
        datasets.catalytic_mechanisms()["M5"],
    )
    truth, reached = np.log(data.network.k), 0
    for seed in range(4):
        fit = MechanismSelector([text], random_state=seed).fit(data.train)._result.fit
        reached += fit.squares < fit.again(refitting(fit), theta=truth, limits=np.array([truth] * 2)).squares
    assert reached >= 3
