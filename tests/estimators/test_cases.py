"""Small simulated tables, each of which stands for a kind of fault, against the values that made them."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import KineticRegressor, LackOfFitWarning, read_experiments

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

MONOD = "cells + Yg glucose -> 2 cells + Yl lactate  rate = mu * cells * glucose / (Ks + glucose)"


def fit(name, reactions, **options):
    return KineticRegressor(reactions, **options).fit(
        read_experiments(Path(__file__).parent / f"cases/{name}.csv")
    )


def page(model):
    return " ".join(model.summary().split())


@pytest.mark.parametrize(
    ("name", "reactions", "options", "values"),
    [
        ("row_before_start", "A -> 0", {}, {"k1": 0.3}),
        ("zero_order", "A -> B  rate = k", {}, {"k": 0.1}),
        ("mass_and_molar", "A -> B", {}, {"k1": 0.03, "response[A]": 200}),
        ("huge_constant", "A -> B; 2 B -> C", {}, {"k1": 0.01, "k2": 1e20}),
        ("prey_only", "X -> 2 X; X + Y -> 2 Y; Y -> 0", {"initial": {"Y": 1}}, {"k1": 1.5, "k2": 1, "k3": 3}),
        ("known_constant", "gut -> plasma; plasma -> 0", {"fixed": {"k1": 1.2}}, {"k1": 1.2, "k2": 0.1496}),
        (
            "constant_by_run",
            "A -> B; B -> C",
            {"vary": {"k1": "run"}},
            {"k1[1]": 0.3, "k1[2]": 0.6, "k2": 0.1},
        ),
        ("semi_batch", "A + B -> C; C + B -> D", {}, {"k1": 2, "k2": 1}),
        ("monod", MONOD, {}, {"mu": 0.04, "Ks": 2, "Yg": 2.5e-6, "Yl": 4e-6}),
    ],
)
def test_the_values_are_found_with_confidence(name, reactions, options, values):
    model = fit(name, reactions, **options)
    assert_allclose(model.parameters_["value"][list(values)], list(values.values()), rtol=0.025)
    assert "every constant is determined" in model.summary().verdict


def test_interchangeable_constants_are_both_named():
    model = fit("interchangeable", "A -> B; B -> C", initial={"A": 1})
    assert "k1 = 0.2, k2 = 1.01" in page(model)
    assert "k1 = 1.01, k2 = 0.2" in page(model)
    assert "cannot decide" in model.summary().verdict
    assert (model.k_interval_[:, 0] < 0.2).all()
    assert (model.intervals(0.5)["upper"] > 1.0).all()


def test_a_row_before_the_start_is_noted():
    assert "taken as baselines" in page(fit("row_before_start", "A -> 0"))


def test_a_steady_miss_is_lack_of_fit():
    with pytest.warns(LackOfFitWarning, match="miss A by"):
        fit("zero_order", "0 -> B; A -> 0")


def test_constants_over_many_decades_leave_the_noise_right():
    noise = fit("huge_constant", "A -> B; 2 B -> C").noise_
    assert_allclose(list(noise.relative.values()), 0.01, rtol=0.3)


@pytest.mark.parametrize("initial", ["fit", {"A": "fit"}])
def test_a_summed_signal_determines_the_starts_and_two_combinations(initial):
    model, true = fit("summed_signal", "A <=> B; B -> P", initial=initial), np.array([0.48, 0.245, 0.203])
    assert_allclose(model.x0_interval_[:, model.species_.index("A")].T, [[1, 2, 4]] * 2, rtol=0.01)
    # The curves have two time constants, which fix only this sum and this product.
    assert_allclose([model.k_.sum(), model.k_[0] * model.k_[2]], [true.sum(), true[0] * true[2]], rtol=0.02)
    assert ((model.k_interval_[:, 0] < true) & (true < model.k_interval_[:, 1])).all()
    assert "do not determine" in model.summary().verdict


def test_a_value_in_the_text_is_said_to_be_a_guess():
    model = fit("known_constant", "gut -> plasma  k = 1.2; plasma -> 0")
    assert not model.parameters_["fixed"].any()
    assert 'only a first guess (k1). To hold one, give fixed={"k1": 1.2}' in page(model)


def test_readings_under_a_limit_bound_the_constant():
    model = fit("below_limit", "parent -> 0")
    assert model.k_interval_[0] == pytest.approx([1.0, np.inf], rel=0.1)
    assert any("Censored" in note for note in model.notes_)


def test_cells_keep_their_own_unit():
    model = fit("monod", MONOD)
    assert model.parameters_["unit"][["mu", "Ks", "[cells]0[1]"]].tolist() == ["h^-1", "mM", "cells/mL"]
    assert not any("response" in note for note in model.notes_)
