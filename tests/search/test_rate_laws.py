"""One reaction with the right law beats several that imitate it; mass action is kept where it holds."""

from pathlib import Path

import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, load, read_experiments

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).parents[1] / "estimators" / "cases"
ALONE, PAIR = [(1, 0), (0.5, 0), (1.6, 0), (0.9, 0.5)], [(1, 2, 0), (0.5, 4, 0), (1.4, 1.8, 0), (0.8, 3, 0.5)]


@pytest.fixture(scope="module")
def one_reaction(simulate, noisy):
    def make(rate, end, seed=0):
        """A -> P, or A + B -> P if the rate takes three species."""
        pair = rate.__code__.co_argcount == 3
        change, names, starts = ([-1, -1, 1], "ABP", PAIR) if pair else ([-1, 1], "AP", ALONE)
        tables = simulate(lambda t, *x: np.multiply(change, rate(*x)), names, starts, np.linspace(0, end, 15))
        return noisy(tables, seed=seed)

    return make


@pytest.mark.parametrize(
    ("rate", "end", "law", "values"),
    [
        (lambda A, P: A / (0.3 + A), 2, "k1 * A / (K1 + A)", {"k1": 1, "K1": 0.3}),
        (lambda A, P: A / (1 + P / 0.3), 8, "k1 * A / (1 + P / Ki1)", {"k1": 1, "Ki1": 0.3}),
        (lambda A, B, P: A * B**0.5, 2, "k1 * A * B^0.5", {"k1": 1}),
        (lambda A, B, P: A, 3, "k1 * A", {"k1": 1}),
        (lambda A, B, P: A / B, 6, "k1 * A * B^(-1)", {"k1": 1}),
        (lambda A, B, P: A * B**0.75, 2, "k1 * A * B^n1", {"k1": 1, "n1": 0.75}),
    ],
    ids=["saturation", "inhibition", "half", "zero", "negative", "free"],
)
def test_the_law_is_found(one_reaction, rate, end, law, values):
    model = ICRNNRegressor().fit(one_reaction(rate, end))
    assert list(model.rate_laws_) == [law]
    assert np.abs(model.Q_delta_).ravel().tolist() == [1] * len(model.species_)
    assert model.parameters_["value"][list(values)].to_dict() == pytest.approx(values, rel=0.08)


@pytest.mark.parametrize(
    ("rate", "law"),
    [
        (lambda S, P, X: S / (0.4 * (1 + P / 0.5) + S), "k1 * S / (K1 * (1 + P / Ki1) + S)"),
        (lambda S, P, X: S / (0.4 * (1 + X / 0.5) + S), "k1 * S / (K1 * (1 + X / Ki1) + S)"),
        (lambda S, P, X: S / (0.4 + S) / (1 + X / 0.5), "k1 * S / (K1 + S) / (1 + X / Ki1)"),
    ],
    ids=["product", "competitive", "noncompetitive"],
)
def test_an_enzyme_s_inhibitor_is_not_taken_for_the_speed_of_runs(simulate, noisy, rate, law):
    starts = [(1, 0, 0), (0.3, 0, 0), (3, 0, 0), (1, 1, 1), (3, 0, 2), (0.5, 0, 0.5)]
    times = np.outer([3, 1.5, 7, 7, 14, 3], np.linspace(0, 1, 15))
    tables = simulate(lambda t, *x: np.multiply([-1, 1, 0], rate(*x)), "SPX", starts, times)
    model = ICRNNRegressor().fit(noisy(tables, exact=["X"]))
    assert list(model.rate_laws_) == [law] and not model.systematic_
    values = model.parameters_["value"][["k1", "K1", "Ki1"]]
    assert list(values) == pytest.approx([1, 0.4, 0.5], rel=0.1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("rate", "law"), [(lambda A, P: A, "k1 * A"), (lambda A, B, P: A * B, "k1 * A * B")])
def test_mass_action_is_kept(one_reaction, rate, law, seed):
    model = ICRNNRegressor().fit(one_reaction(rate, 2, seed))
    assert list(model.rate_laws_) == [law] and model.k_ == pytest.approx([1], rel=0.03)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_rival_leaves_mass_action_if_that_is_asked(one_reaction):
    model = ICRNNRegressor(rate_laws="mass-action").fit(one_reaction(lambda A, P: A / (0.3 + A), 2))
    assert not any("rate" in str(each.network) for each in model.rivals_)


def catalysed(simulate, noisy, decay):
    def slopes(t, A, P, cat):
        rate = 20 * cat * A * np.exp(-decay * t)
        return [-rate, rate, 0]

    starts = [(1, 0, 0.02), (1, 0, 0.05), (0.5, 0, 0.03), (1.5, 0, 0.08)]
    return noisy(simulate(slopes, ["A", "P", "cat"], starts, np.linspace(0, 5, 15)), exact=["cat"])


def test_a_constant_column_sets_the_rate_and_is_never_changed(simulate, noisy):
    model = ICRNNRegressor().fit(catalysed(simulate, noisy, 0.0))
    assert list(model.rate_laws_) == ["k1 * A * cat"] and model.k_ == pytest.approx([20], rel=0.03)
    for rival in model.rivals_:
        assert not rival.network.Q_delta[list(rival.network.species).index("cat")].any()


@pytest.mark.parametrize("told", [{}, {"catalysts": ["cat"]}], ids=str)
def test_a_catalyst_that_decays(simulate, noisy, told):
    model = ICRNNRegressor(**told).fit(catalysed(simulate, noisy, 0.4))
    assert list(model.rate_laws_) == ["k1 * A * cat * exp(-kd1 * time)"]
    assert model.parameters_["value"][["k1", "kd1"]].tolist() == pytest.approx([20, 0.4], rel=0.05)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("zero_order", {"A -> B": 0.1}),
        ("mass_and_molar", {"A -> B": 0.03}),
        ("huge_constant", {"A -> B": 0.01, "2 B -> C": 1e20}),
        ("brusselator", {"0 -> X": 1, "2 X + Y -> 3 X": 1, "X -> Y": 3, "X -> 0": 1}),
    ],
)
def test_awkward_tables(name, truth):
    model = ICRNNRegressor().fit(read_experiments(CASES / f"{name}.csv"))
    assert dict(zip(model.network_.equations, model.k_, strict=True)) == pytest.approx(truth, rel=0.05)


def test_two_equivalents_of_a_reagent_are_no_response_factor(simulate, noisy):
    starts = [(1, 2.4, 0), (0.5, 2.4, 0), (1, 4, 0)]
    tables = simulate(
        lambda t, A, B, P: np.multiply([-1, -2, 1], A * B), "ABP", starts, np.linspace(0, 3, 14)
    )
    model = ICRNNRegressor().fit(noisy(tables))
    assert (model.network_.equations, list(model.rate_laws_)) == (["A + 2 B -> P"], ["k1 * A * B"])
    assert model.k_ == pytest.approx([1], rel=0.03) and not model.systematic_


def test_each_of_two_steps_gets_its_own_law(simulate, noisy):
    def slopes(t, A, B, P):
        first, second = A / (0.3 + A), 0.6 * B / (0.4 + B)
        return [-first, first - second, second]

    tables = simulate(slopes, "ABP", [(1, 0, 0), (0.4, 0, 0), (2, 0, 0)], 6 * np.linspace(0, 1, 12) ** 1.4)
    model = ICRNNRegressor().fit(noisy(tables))
    assert sorted(model.rate_laws_) == ["k1 * A / (K1 + A)", "k2 * B / (K2 + B)"]
    assert "speed" not in model.systematic_


def test_a_background_reaction_is_not_taken_for_the_speed_of_runs(simulate, noisy):
    def slopes(t, A, B, cat, P):
        return np.multiply([-1, -1, 0, 1], (0.4 + 30 * cat) * A * B)

    starts = [(1, 1.2, 0.02, 0), (0.5, 1.2, 0.02, 0), (1, 2.5, 0.01, 0), (1, 1.2, 0.05, 0), (1, 1.2, 0, 0)]
    tables = simulate(slopes, ["A", "B", "cat", "P"], starts, 6 * np.linspace(0, 1, 12) ** 1.4)
    model = ICRNNRegressor().fit(noisy(tables, exact=["cat"]))
    assert sorted(model.k_) == pytest.approx([0.4, 30], rel=0.05) and not model.systematic_


def test_a_constant_source_stands_in_for_a_depot_that_never_empties(simulate, noisy):
    times = 6 * np.linspace(0, 1, 12) ** 1.4
    tables = simulate(lambda t, A, P: [0.3 - 0.5 * A, 0.5 * A], "AP", [(0, 0), (1, 0)], times)
    assert {*ICRNNRegressor().fit(noisy(tables)).network_.equations} >= {"0 -> A", "A -> P"}


@pytest.mark.parametrize("seed", range(2))
def test_a_reaction_that_stalls_is_no_equilibrium(simulate, noisy, seed):
    def slopes(t, A, B, P):
        return np.multiply([-1, -1, 1], 1.2 * A * B * np.exp(-0.8 * t))

    starts = [(1, 1.3, 0), (0.5, 1.3, 0), (1, 2, 0)]
    model = ICRNNRegressor().fit(noisy(simulate(slopes, "ABP", starts, np.linspace(0, 6, 14)), seed=seed))
    assert list(model.rate_laws_) == ["k1 * A * B * exp(-kd1 * time)"]
    assert model.parameters_["value"][["k1", "kd1"]].tolist() == pytest.approx([1.2, 0.8], rel=0.06)


@pytest.mark.parametrize("stalls", [True, False])
def test_a_network_that_stalls_is_told_from_one_that_settles(simulate, noisy, stalls, tmp_path):
    def slopes(t, A, B, C):
        fading = np.exp(-0.5 * t) * np.array([1.2 * A, 0.5 * B])
        first, second = fading if stalls else (1.2 * A - 0.4 * B, 0.6 * B - 0.3 * C)
        return [-first, first - second, second]

    tables = noisy(simulate(slopes, "ABC", [(1, 0, 0), (0.5, 0, 0)], 6 * np.linspace(0, 1, 12) ** 1.3))
    model = ICRNNRegressor().fit(tables)
    assert {*model.network_.equations} == {"A -> B", "B -> C", *([] if stalls else ["B -> A", "C -> B"])}
    assert {law.endswith("exp(-kd * time)") for law in model.rate_laws_} == {stalls}
    assert model.parameters_["value"].get("kd", 0) == pytest.approx(0.5 * stalls, rel=0.06)
    model.save(tmp_path / "fit.json")
    assert load(tmp_path / "fit.json").score(tables) == pytest.approx(model.score(tables))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_reactions", [1, 2, 3])
@pytest.mark.parametrize("rate", [lambda A, P: A**1.5, lambda A, B, P: A * B / (0.3 + A)], ids=["A", "A + B"])
def test_the_number_asked_for_is_kept_though_one_law_fits_far_better(one_reaction, rate, n_reactions):
    model = ICRNNRegressor(n_reactions).fit(one_reaction(rate, 2))
    assert {len(each.network.equations) for each in model.rivals_} == {n_reactions}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("rate", [lambda A, P: A**2.3, lambda A, B, P: A * B], ids=["fitted", "whole"])
def test_no_law_passes_the_highest_order_asked_for(one_reaction, rate):
    model = ICRNNRegressor(max_order=1).fit(one_reaction(rate, 3))
    assert max(each.network.Q_re.sum(axis=0).max() for each in model.rivals_) <= 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_known_step_is_not_given_a_second_law(one_reaction):
    model = ICRNNRegressor(known_reactions="A -> P", systematic="none").fit(
        one_reaction(lambda A, P: A**2.3, 3)
    )
    assert all(each.network.equations.count("A -> P") == 1 for each in model.rivals_)
