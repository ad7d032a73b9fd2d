"""The default `ICRNNRegressor`: whole-number reactions, found with nothing told."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_icrnn import CollocationTransformer, ICRNNRegressor, MassActionRegressor, datasets

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
misfits = pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")

EM, EM_K = "2 A -> B; A -> C; C -> D; B + D -> E", [0.8, 0.6, 1.2, 1.5]
STARTS = [{"A": a, "B": b} for a, b in np.random.default_rng(1).uniform(0.2, 1.2, (6, 2))]


@pytest.fixture(scope="module")
def runs(measure):
    return measure(EM, EM_K, STARTS, noise=0.02)


@pytest.fixture(scope="module")
def fitted(runs):
    return ICRNNRegressor().fit(runs)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (datasets.make_em, {}),
        (datasets.make_em, {"noise": 0.05}),
        (datasets.make_em, {"noise": 0.005, "noise_type": "additive"}),
        (datasets.make_m1, {}),
        (datasets.make_m1, {"noise": 0.01}),
        (datasets.make_m20, {"noise": 0.01}),
        (datasets.make_predator_prey, {"noise": 0.05}),
        (datasets.make_mapk, {"noise": 0.05, "n_train": 20, "n_points": 40}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_the_benchmark_systems_are_recovered(constants, make, options):
    data = make(random_state=0, n_validation=2, **options)
    model = ICRNNRegressor().fit(data.train)
    assert constants(model.network_) == pytest.approx(constants(data.network), rel=0.1)
    assert model.score(data.validation) > 0.8


def test_robertson_is_recovered_or_named_as_the_same_equations(constants):
    data = datasets.make_robertson(n_validation=0, random_state=0)
    best = ICRNNRegressor().fit(data.train).rivals_[0]
    forms = [constants(network) for network in (best.network, *best.equivalents)]
    assert pytest.approx(constants(data.network), rel=0.01) in forms


def test_the_constants_are_those_of_the_stated_mechanism(runs, fitted):
    assert_allclose(fitted.k_, MassActionRegressor(fitted.network_.equations).fit(runs).k_, rtol=1e-3)


def test_a_third_order_rate_law(measure, constants):
    starts = [{"A": a, "B": b, "cat": c} for a, b, c in [(1, 0.6, 0.01), (0.7, 1, 0.02), (1, 1, 0.04)]]
    found = ICRNNRegressor().fit(measure("A + B + cat -> P + cat", 30, starts)).network_
    assert constants(found) == pytest.approx(constants("A + B + cat -> P + cat", 30), rel=0.03)


@misfits
@pytest.mark.parametrize("size", [1, 3, 4, 5, 8])
def test_a_stated_number_of_reactions_is_exact(runs, constants, size):
    model = ICRNNRegressor(size).fit(runs)
    found, truth = constants(model.network_).keys(), constants(EM).keys()
    assert len(found) == size
    assert all(len(rival.network.k) == size for rival in model.rivals_)
    assert size not in (4, 5) or found >= truth


@pytest.mark.parametrize(("level", "noise"), [(1.0, 0.0), (0.0, 0.0), (1.0, 0.05), (0.0, 1.0)])
def test_flat_data_and_pure_noise_give_no_reaction_and_say_so(level, noise):
    X = np.random.default_rng(0).normal(level * np.array([1.0, 2.0, 0.5]), noise, (4, 30, 3))
    with pytest.warns(UserWarning, match="[Nn]o reaction"):
        model = ICRNNRegressor().fit(X, np.arange(30.0))
    assert model.Q_delta_.shape == (3, 0)
    assert np.ptp(model.predict(X), axis=1).max() == 0


@settings(max_examples=12)
@given(
    st.sampled_from([1e-6, 1.0, 1e6]),
    st.sampled_from([1e-6, 1.0, 1e6]),
    st.permutations("ABCDE"),
    st.permutations(range(6)),
    st.booleans(),
)
def test_units_and_order_change_nothing_else(runs, fitted, constants, time, amount, columns, order, stated):
    changed = [(runs[at][columns] * amount).assign(time=runs[at]["time"] * time) for at in order]
    model = (MassActionRegressor(EM) if stated else ICRNNRegressor()).fit(changed)
    k = model.k_ * time * amount ** (model.Q_re_.sum(axis=0) - 1)
    assert dict(zip(constants(model.network_), k, strict=True)) == pytest.approx(
        constants(fitted.network_), rel=1e-3
    )
    starts = pd.DataFrame(model.x0_ / amount, order, columns).sort_index()[fitted.species_]
    assert_allclose(starts, fitted.x0_, rtol=1e-3)


def test_a_known_reaction_is_kept_even_if_the_data_deny_it(runs, constants):
    found = constants(ICRNNRegressor(known_reactions="A -> C; E -> A + C").fit(runs).network_)
    assert found.pop("E -> A + C") < 0.01
    assert found == pytest.approx(constants(EM, EM_K), rel=0.05)


@pytest.mark.parametrize(
    ("steps", "known", "keep"),
    [
        ("A -> B; B -> W", "B -> W", "AB"),
        ("0 -> A; A -> B", "0 -> A", "AB"),
        ("A + K -> B + K; B -> C", "A + K -> B + K", "ABCK"),
    ],
    ids=["unmeasured product", "zero order", "catalyst"],
)
def test_known_reactions_of_unusual_kinds(measure, constants, steps, known, keep):
    starts = [{"A": a} | ({"K": 2 - a} if "K" in keep else {}) for a in (0.5, 1.0, 1.5)]
    model = ICRNNRegressor(known_reactions=known).fit(measure(steps, [0.9, 0.4], starts, keep=keep))
    assert constants(model.network_) == pytest.approx(constants(steps, [0.9, 0.4]), rel=0.05)


@misfits
@pytest.mark.parametrize(
    ("options", "obeyed"),
    [
        ({"forbidden_reactions": "A -> C"}, lambda net: "A -> C" not in net.equations),
        ({"forbidden_reactions": "D + * -> *"}, lambda net: not net.Q_re[net.species.index("D")].any()),
        (
            {"forbidden_reactions": ("* -> E + *",)},
            lambda net: (net.Q_delta[net.species.index("E")] <= 0).all(),
        ),
        ({"max_order": 1}, lambda net: net.Q_re.sum(axis=0).max() == 1),
        ({"formulas": dict.fromkeys("ABCDE", "CH2")}, lambda net: not net.Q_delta.sum(axis=0).any()),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_every_rival_obeys_knowledge_that_excludes_the_truth(runs, fitted, options, obeyed):
    assert not obeyed(fitted.network_)
    assert all(obeyed(rival.network) for rival in ICRNNRegressor(**options).fit(runs[:3]).rivals_)


@pytest.mark.parametrize("container", [tuple, set, np.array, pd.Series])
def test_knowledge_comes_in_any_collection(runs, constants, container):
    known, forbidden = container(["A -> C", "E -> A"]), container(["D -> A", "D -> B"])
    model = ICRNNRegressor(known_reactions=known, forbidden_reactions=forbidden).fit(runs)
    assert constants(model.network_).keys() == constants(EM + "; E -> A").keys()


def test_formulas_that_agree_with_the_truth_keep_it(runs, constants):
    formulas = {"A": "C2H4+", "B": "C4H8+2", "C": "C2H4+", "D": "C2H4+", "E": "C6H12+3"}
    assert constants(ICRNNRegressor(formulas=formulas).fit(runs).network_).keys() == constants(EM).keys()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"known_reactions": "A -> C", "forbidden_reactions": "A -> C"},
            "A -> C is ruled out by the forbidden A -> C",
        ),
        ({"known_reactions": "A -> C", "forbidden_reactions": "A + * -> *"}, r"forbidden A \+ \* -> \*"),
        ({"known_reactions": "2 A -> B", "max_order": 1}, "2 A -> B is of order 2, but `max_order` is 1"),
        ({"known_reactions": "A -> B", "formulas": {"A": "CO", "B": "CO2"}}, "A -> B does not balance O"),
        ({"known_reactions": "A -> B", "formulas": {"A": "Fe+2", "B": "Fe+3"}}, "does not balance charge"),
        (
            {"known_reactions": "A <=> C", "n_reactions": 1},
            "`n_reactions` is 1, but `known_reactions` holds 2",
        ),
        ({"forbidden_reactions": "* -> *", "n_reactions": 1}, "only 0 reactions are possible"),
        ({"known_reactions": "Z -> A"}, "`known_reactions` names 'Z'"),
        ({"known_reactions": "0.5 A -> B"}, "whole-number"),
        ({"forbidden_reactions": "Z -> A"}, "`forbidden_reactions` names 'Z'"),
        ({"formulas": {"Z": "H2"}}, "`formulas` names 'Z'"),
        ({"formulas": ["H2"]}, "mapping"),
        ({"formulas": pd.Series({"A": "H2"})}, "mapping"),
        ({"known_reactions": "200 A -> 199 A"}, "small whole-number"),
        ({"known_reactions": iter(["A -> C"])}, "Give a list"),
        ({"forbidden_reactions": iter(["A -> C"])}, "Give a list"),
        ({"initial": {"a": 1.0}}, "`initial` names 'a'"),
        ({"stoichiometry": "real", "known_reactions": np.array(["A -> C", "C -> D"])}, "does not apply"),
        ({"max_order": 4}, "`max_order`"),
        ({"n_hidden": 6}, "`n_hidden`"),
        ({"n_reactions": 0}, "`n_reactions`"),
        ({"stoichiometry": "real", "robust": True}, "`robust` does not apply"),
    ],
)
def test_clashes_and_bad_options_are_named(runs, options, message):
    with pytest.raises(ValueError, match=message):
        ICRNNRegressor(**options).fit(runs)


def test_cross_validation_scores_held_out_runs(runs):
    X, times = [run.drop(columns="time").to_numpy() for run in runs], [run["time"].to_numpy() for run in runs]
    scores = cross_val_score(ICRNNRegressor(), runs, cv=2)
    assert scores.min() > 0.98
    assert_allclose(cross_val_score(ICRNNRegressor(), X, times, cv=2), scores)
    assert_allclose(cross_val_score(ICRNNRegressor(), X, params={"times": times[0]}, cv=2), scores)


@misfits
def test_a_grid_search_rejects_too_few_reactions(runs, constants):
    search = GridSearchCV(ICRNNRegressor(), {"n_reactions": [2, 4]}, cv=2, error_score="raise").fit(runs)
    assert constants(search.best_estimator_.network_).keys() == constants(EM).keys()


def test_a_pipeline_a_clone_and_a_pickle_give_the_same_model(runs, fitted):
    piped = make_pipeline(CollocationTransformer(), ICRNNRegressor()).fit(runs)
    assert piped.score(runs) == pytest.approx(fitted.score(runs))
    for other in (piped[-1], clone(fitted).fit(runs), pickle.loads(pickle.dumps(fitted))):
        assert other.network_.equations == fitted.network_.equations
        assert_allclose(other.k_interval_, fitted.k_interval_, rtol=1e-12)
