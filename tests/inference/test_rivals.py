import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor

STARTS = [{"A": amount} for amount in (0.5, 1.0, 1.5, 2.0)]


def verdict(runs, **options):
    return ICRNNRegressor(**options).fit(runs).summary().verdict


def test_a_reverse_step_too_slow_to_see_is_a_rival_with_a_bound(simulate):
    runs = simulate("A <=> B", [0.2, 0.002], STARTS, noise=0.05, times=np.linspace(0, 5, 12))
    model = ICRNNRegressor().fit(runs)
    weights = [rival.weight for rival in model.rivals_]
    assert model.rivals_[0].network == model.network_
    assert weights == sorted(weights, reverse=True)
    assert sum(weights) == pytest.approx(1)
    (rival,) = [rival for rival in model.rivals_ if rival.difference == "with B -> A"]
    assert 0.002 < rival.upper_bounds["B -> A"] < 0.05
    holding = sum(rival.weight for rival in model.rivals_ if "A -> B" not in rival.removed)
    assert model.support_ == pytest.approx([holding])


def test_the_form_that_converts_one_molecule_is_named_and_gives_the_same_curves(simulate):
    model = ICRNNRegressor().fit(simulate("2 A -> 2 B", [0.3], STARTS))
    (form,) = [form for form in model.rivals_[0].equivalents if form.equations == ["2 A -> A + B"]]
    np.testing.assert_allclose(
        form.simulate([1, 0], [0, 3]), model.network_.simulate([1, 0], [0, 3]), rtol=1e-6
    )
    assert "Dynamically equivalent" in model.summary()


def test_good_data_get_a_confident_verdict(simulate):
    assert "clearly favour" in verdict(simulate("A -> B; B -> C", [1.0, 0.4], STARTS))


@pytest.mark.filterwarnings("ignore:No reaction was found")
@pytest.mark.parametrize("shift", [0.0, 0.03, 0.08])
def test_one_run_near_equilibrium_cannot_decide(simulate, shift):
    runs = simulate("A <=> B", [1.0, 0.5], [{"A": 1 / 3 + shift, "B": 2 / 3 - shift}])
    assert "data cannot decide" in verdict(runs)


def test_two_runs_of_two_points_are_too_few(simulate):
    assert "too few to judge" in verdict(simulate("A -> B", [1.0], STARTS[:2], times=np.array([0.0, 1.0])))


def test_species_in_proportion_leave_the_rate_law_open(simulate):
    equal = simulate("A + B -> C", [1.0], [{"A": 1, "B": 1}])
    assert "other rate laws fit alike" in " ".join(ICRNNRegressor().fit(equal).summary().split())
    unequal = simulate("A + B -> C", [1.0], [{"A": 1, "B": 2}, {"A": 2, "B": 0.5}])
    assert "clearly favour" in verdict(equal + unequal)


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
def test_a_missing_intermediate_is_suggested_and_an_invented_one_is_qualified(simulate):
    runs = simulate("A -> I; I -> P", [1.0, 0.7], STARTS, keep=["A", "P"])
    without, allowed = (" ".join(ICRNNRegressor(n_hidden=n).fit(runs).summary().split()) for n in (0, 1))
    assert "a lag in P and a gap in the mass balance" in without
    assert "n_hidden" in without
    assert "scale and identity of a hidden species are not determined" in allowed
    assert "n_hidden" not in allowed
