import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, ReactionNetwork, read_experiments

CHAIN, TIMES = "A -> B; B -> C", np.linspace(0, 6, 20)
STARTS = [{"A": 1.0}, {"A": 2.0, "B": 0.5}, {"A": 0.6, "C": 0.3}]
ENZYME = "S -> P  rate = V * S / (K + S)"


@pytest.fixture(scope="module")
def enzyme_runs(measure):
    runs = measure(f"{ENZYME}; V = 0.5; K = 0.4", None, [{"S": x} for x in (0.3, 1, 2, 3)], TIMES, 0, 0.005)
    return [run.assign(P=run["P"].where(run["time"] > 0, 0.0)) for run in runs]


@pytest.fixture(scope="module")
def enzyme(enzyme_runs):
    return KineticRegressor(ENZYME).fit(enzyme_runs)


@pytest.fixture(scope="module")
def warm_runs(tmp_path_factory):
    network, rng, runs = ReactionNetwork.from_string("A -> B"), np.random.default_rng(0), []
    for celsius in (25, 35, 45):
        k = 1e9 * np.exp(-55e3 / 8.314462618 / (celsius + 273.15))
        values = network.simulate([1, 0], k * TIMES) * rng.normal(1, 0.01, (20, 2))
        columns = {"run": celsius, "time": TIMES, "temperature (°C)": celsius}
        runs.append(pd.DataFrame(values, columns=["A", "B"]).assign(**columns))
    pd.concat(runs).to_csv(path := tmp_path_factory.mktemp("warm") / "runs.csv", index=False)
    return read_experiments(path)


def test_a_rate_law_has_every_attribute(enzyme, enzyme_runs):
    table = enzyme.parameters_
    assert list(table) == ["value", "lower", "upper", "unit", "fixed"]
    assert_allclose(table["value"][["V", "K"]], [0.5, 0.4], rtol=0.03)
    assert_allclose(enzyme.k_interval_, table.loc[["V"], ["lower", "upper"]])
    assert (enzyme.Q_delta_.tolist(), enzyme.Q_re_.tolist()) == ([[-1], [1]], [[1], [0]])
    assert (enzyme.rate_laws_, enzyme.systematic_) == (["V * S / (K + S)"], [])
    assert "Taken as parameters: V, K." in enzyme.notes_
    profiled = enzyme.intervals(profile=True)
    assert_allclose(profiled[["lower", "upper"]], table.loc[["V", "K"], ["lower", "upper"]], rtol=0.005)
    assert enzyme.bootstrap(4).k[:, 0] == pytest.approx(0.5, rel=0.1)
    assert cross_val_score(enzyme, enzyme_runs, cv=2).min() > 0.99


def test_predictions_hold_responses_and_baselines_and_simulations_do_not(measure):
    true = measure(CHAIN, [1.0, 0.4], STARTS, TIMES, 0.0)
    runs = [x.assign(B=0.8 * x["B"] + 0.03) for x in measure(CHAIN, [1.0, 0.4], STARTS, TIMES, 0.003)]
    model = KineticRegressor(CHAIN, calibration={"A": "exact"}).fit(runs)
    assert model.systematic_ == ["response", "baseline"]
    assert_allclose(model.parameters_["value"][["response[B]", "baseline[B]"]], [0.8, 0.03], rtol=0.1)
    assert_allclose(pd.concat(model.predict(runs)), pd.concat(runs), atol=0.02)
    assert_allclose(model.network_.simulate(model.x0_[1], TIMES), true[1][model.species_], atol=0.02)


def test_a_signal_is_predicted_but_is_no_species(measure):
    runs = [
        x.assign(colour=3 * x["B"] + 0.1) for x in measure(CHAIN, [1.0, 0.4], STARTS[:1] * 2, TIMES, 0.005)
    ]
    runs = [run[["time", "A", "colour"]] for run in runs]
    model = KineticRegressor(CHAIN, signals={"colour": "eps * B + blank"}).fit(runs)
    assert (model.species_, model.x0_.shape, model.x0_interval_.shape) == (list("ABC"), (2, 3), (2, 3, 2))
    assert_allclose(model.parameters_["value"][["eps", "blank", "k2"]], [3, 0.1, 0.4], rtol=0.03)
    assert_allclose(model.predict(runs[0]), runs[0], atol=0.03)
    assert "colour" not in model.suggest_experiment().x0
    assert "Taken as unmeasured species, as they have no column: B, C." in model.notes_


def test_a_group_is_predicted_with_its_own_value_and_a_new_one_with_the_common(measure):
    soils = {1: 0.2, 2: 0.4, 3: 0.8}
    runs = [measure("A -> 0", [k], [{"A": 1}], TIMES, seed=at)[0].assign(soil=at) for at, k in soils.items()]
    model = KineticRegressor("A -> 0", vary={"k1": "soil"}).fit(runs)
    values = model.parameters_["value"]
    assert_allclose(values[["k1", "k1[1]", "k1[2]", "k1[3]"]], [0.4, *soils.values()], rtol=0.02)
    new = pd.DataFrame({"time": [0, 1], "A": [1, np.nan]})
    for table, name in ((new.assign(soil=3), "k1[3]"), (new.assign(soil=9), "k1"), (new, "k1")):
        assert model.predict(table)["A"][1] == pytest.approx(np.exp(-values[name]))


def test_a_derived_column_is_noted(measure):
    runs = [x.assign(B=x["A"][0] - x["A"]) for x in measure("A -> B", [0.5], [{"A": 1}, {"A": 2}], TIMES)]
    both, alone = (KineticRegressor("A -> B").fit(X) for X in (runs, [x.drop(columns="B") for x in runs]))
    assert any("computed from the others" in note for note in both.notes_)
    assert both.k_stderr_[0] > 0.7 * alone.k_stderr_[0]


def test_arrhenius_is_reported_in_full_and_in_the_unit_written(warm_runs):
    model = KineticRegressor("A -> B").fit(warm_runs)
    factor, energy = model.parameters_.loc["A1"], model.parameters_.loc["Ea1"]
    assert factor["lower"] < 1e9 < factor["upper"] < 1.5e9
    assert energy["lower"] < 55e3 < energy["upper"] < 56e3
    assert "°C" in str(model.suggest_experiment())
    with pytest.warns(UserWarning, match="is in kelvin"):
        model.suggest_experiment({"temperature": (30, 60)})


def test_an_energy_whose_interval_spans_zero_is_not_determined(measure):
    runs = measure("A -> B", [0.5], [{"A": 1}] * 2, TIMES, 0.03)
    model = KineticRegressor("A -> B").fit(
        [x.assign(temperature=T) for x, T in zip(runs, (300, 303), strict=True)]
    )
    assert "do not determine Ea1" in model.summary().verdict


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature": 353.15}, "it is at 80 °C, and the fitted runs at 25 °C to 45 °C"),
        ({"A": 5.0}, "A is 5, and was at most 1"),
        ({"time": 3 * TIMES}, "it lasts 18, and the longest fitted run 6"),
    ],
)
def test_a_prediction_outside_the_fitted_range_warns(warm_runs, change, message, recwarn):
    model = KineticRegressor("A -> B").fit(warm_runs)
    model.predict(warm_runs)
    assert not recwarn
    for method in (model.predict, model.predict_interval):
        with pytest.warns(UserWarning, match=message):
            method(warm_runs[0].assign(**change))


@pytest.mark.parametrize(
    "option", [{"systematic": "none"}, {"chemistry": "degradation"}, {"catalysts": ["S"]}]
)
def test_the_real_valued_network_refuses_the_options_of_the_search(enzyme_runs, option):
    with pytest.raises(ValueError, match=f"`{next(iter(option))}` does not apply"):
        ICRNNRegressor(stoichiometry="real", **option).fit(enzyme_runs)


def rearranged(runs, amount, time, columns, order):
    scaled = [(run * amount).assign(time=run["time"] * time) for run in runs]
    return [scaled[at][["time", *columns]] for at in order]


UNITS = st.floats(-6, 6).map(lambda power: 10.0**power)


@settings(max_examples=8)
@given(UNITS, UNITS, st.permutations("SP"), st.permutations(range(4)))
def test_a_stated_fit_depends_on_neither_units_nor_order(enzyme, enzyme_runs, amount, time, columns, order):
    other = KineticRegressor(ENZYME).fit(rearranged(enzyme_runs, amount, time, columns, order))
    ours, theirs = (each.intervals()[["value", "lower", "upper"]] for each in (enzyme, other))
    assert_allclose(theirs.div([amount / time, amount], axis=0), ours, rtol=1e-3)
    assert other.summary().verdict == enzyme.summary().verdict


@settings(max_examples=6)
@given(UNITS, UNITS, st.permutations("ABC"), st.permutations(range(3)))
def test_a_search_depends_on_neither_units_nor_order(measure, constants, amount, time, columns, order):
    runs = [run.assign(B=0.85 * run["B"]) for run in measure(CHAIN, [1.0, 0.4], STARTS, TIMES)]
    model = ICRNNRegressor().fit(rearranged(runs, amount, time, columns, order))
    assert constants(model.network_) == pytest.approx(constants(CHAIN, [1.0 / time, 0.4 / time]), rel=0.01)
    assert model.systematic_ == ["response"]
    assert "clearly favour" in model.summary().verdict
