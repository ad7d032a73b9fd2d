import json
import pickle
import warnings
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import sklearn_icrnn
from sklearn_icrnn import ICRNNRegressor, KineticRegressor, LackOfFitWarning, ReactionNetwork, load
from sklearn_icrnn.data import Experiment, Experiments, Flow
from sklearn_icrnn.inference import Result, fitted_band
from sklearn_icrnn.likelihood import Candidate, Noise, Options, Weights

TIME = np.linspace(0, 5, 12)
DECAY = pd.DataFrame({"time": TIME, "A": np.exp(-TIME), "B": 1 - np.exp(-TIME)})


def reloaded(model, path):
    model.save(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        again = load(path)
    assert [str(x.message) for x in caught] == [
        x for x in [hasattr(model, "_result") and model._result.warning] if x
    ]
    return again


def test_a_reloaded_fit_says_the_same(any_model, path):
    model, again = any_model, reloaded(any_model, path)
    assert (type(again), again.get_params()) == (type(model), model.get_params())
    assert {*vars(again)} == {*vars(model)}
    assert again.network_ == model.network_ == ReactionNetwork.load(path)
    assert again.summary() == model.summary()
    for table in (lambda x: x.parameters_, lambda x: x.half_lives(), lambda x: x.outliers_):
        pd.testing.assert_frame_equal(table(again), table(model), rtol=1e-5)
    for ours, theirs in zip(*(fitted_band(x._result.covariance, 0) for x in (again, model)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-9)
    for ours, theirs in zip(again._result.rivals, model._result.rivals, strict=True):
        assert (ours.network, ours.weight, ours.equivalents) == (
            theirs.network,
            theirs.weight,
            theirs.equivalents,
        )
    json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("kind", ["searched", "undecided", "fed"])
def test_the_report_and_the_next_experiment_are_the_same(fitted, kind, path):
    model, again = fitted(kind), pickle.loads(pickle.dumps(reloaded(fitted(kind), path)))
    assert str(again.suggest_experiment()) == str(model.suggest_experiment())
    sheets = []
    for each in (model, again):
        each.report(path.with_suffix(".xlsx"))
        sheets.append(pd.read_excel(path.with_suffix(".xlsx"), sheet_name=None, engine="calamine"))
    for name, sheet in sheets[0].items():
        pd.testing.assert_frame_equal(sheets[1][name], sheet, rtol=1e-5, atol=1e-8)


def test_loading_takes_no_step_of_the_optimiser(fitted, path):
    fitted("saturating").save(path)
    document = json.loads(path.read_text())
    document["fit"]["result"]["best"]["values"]["Km"] *= 2
    path.write_text(json.dumps(document))
    with pytest.warns(UserWarning, match="do not suit the saved readings"):
        assert load(path).parameters_["value"]["Km"] == 2 * fitted("saturating").parameters_["value"]["Km"]


def test_the_ranking_and_the_grid_are_kept(fitted, path):
    model, again = fitted("undecided"), reloaded(fitted("undecided"), path)
    pd.testing.assert_frame_equal(again.ranking_, model.ranking_)
    assert again.best_name_ == model.best_name_
    X = [np.vstack([[1.5, 0, 0], np.full((10, 3), np.nan)])]
    np.testing.assert_allclose(reloaded(fitted("arrays"), path).predict(X), fitted("arrays").predict(X))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", [ICRNNRegressor(1, "real"), sklearn_icrnn.CRNNRegressor(1, max_iter=3)])
def test_a_real_valued_fit_keeps_its_losses_but_no_data(model, path):
    again = reloaded(model.fit(DECAY), path)
    assert (type(again), again.network_, again.loss_) == (type(model), model.network_, model.loss_)
    assert {*vars(again)} == {*vars(model)}
    pd.testing.assert_frame_equal(again.predict(DECAY), model.predict(DECAY))
    assert "readings" not in path.read_text()


def test_the_warning_of_a_fit_is_given_again(path):
    noisy = DECAY + np.random.default_rng(0).normal(0, 1e-3, DECAY.shape) * [0, 1, 1]
    with pytest.warns(LackOfFitWarning):
        KineticRegressor("3 A -> 3 B", noise="constant").fit(noisy).save(path)
    with pytest.warns(LackOfFitWarning):
        load(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "kind",
    [
        "two_optima",
        "held_and_order",
        "by_label",
        "signal",
        "equilibrium",
        "bench_errors",
        "undecided",
        "bound",
    ],
)
def test_a_refit_from_the_file_keeps_starts_and_options(fitted, kind, path):
    model = fitted(kind)
    model.save(path)
    again = KineticRegressor(path).fit(model._result.fit.problem.experiments)
    assert again._result.options == model._result.options
    assert list(again.parameters_["fixed"].items()) == list(model.parameters_["fixed"].items())
    assert sorted(again.k_) == pytest.approx(sorted(model.k_), rel=0.02)


def test_a_fit_too_large_to_reopen_is_not_written(fitted, path, monkeypatch):
    path.write_text("earlier")
    monkeypatch.setattr("sklearn_icrnn.formats._json.MAX_BYTES", 1000)
    with pytest.raises(ValueError, match=r"network_\.save"):
        fitted("saturating").save(path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_every_field_has_a_place_in_the_file():
    """One that is added must be written and read in `saving`, with a default for earlier files."""
    kinds = (Result, Candidate, Weights, Noise, Options, Experiments, Experiment, Flow)
    assert [" ".join(each.name for each in fields(kind)) for kind in kinds] == [
        "fit candidates hidden may_hide hints others remarks",
        "fit weight equivalents name",
        "problem noise level trust sizes",
        "form per_species constant relative floor",
        "initial noise robust systematic calibration",
        "species runs time_unit concentration_unit notes units uncalibrated celsius",
        "name times values temperature doses limits ramp flow labels",
        "volume inflow feed",
    ]
