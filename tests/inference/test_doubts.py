import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, MechanismSelector, ReactionNetwork
from sklearn_icrnn.inference import Result
from sklearn_icrnn.likelihood import Candidate

CHAIN, TIMES = "A -> B; B -> C", np.linspace(0, 6, 30)
STARTS = [{"A": 1.0}, {"A": 2.0, "B": 0.5}, {"A": 0.6, "C": 0.3}]


def page(model):
    return " ".join(model.summary().split())


def as_found(*models, weights=(1.0,)):
    """The result of a search that had ended with these fits."""
    fits = [model._result.fit for model in models]
    return Result(fits[0], tuple(map(Candidate, fits, weights)))


def kinds(result):
    return [doubt.kind for doubt in result.doubts]


@pytest.fixture(scope="module")
def runs(simulate):
    return simulate(CHAIN, [1.0, 0.4], STARTS, 0.003, TIMES)


@pytest.mark.parametrize(("factor", "words"), [(1.12, "B reads 12 % high"), (0.88, "B reads 12 % low")])
def test_a_wrong_response_factor_is_corrected_and_named(runs, factor, words):
    model = ICRNNRegressor().fit([run.assign(B=factor * run["B"]) for run in runs])
    assert sorted(model.network_.equations) == ["A -> B", "B -> C"]
    assert words in page(model)
    assert "clearly favour" in model.summary().verdict
    assert model.summary().verdict.endswith("Corrected for: response.")


def test_under_a_stated_noise_it_is_not_taken_for_chemistry(runs):
    model = ICRNNRegressor(noise="proportional").fit([run.assign(B=1.1 * run["B"]) for run in runs])
    assert "too high" in page(model).split("B read")[1][:20]


def test_clean_data_need_no_correction(runs):
    result = MassActionRegressor(CHAIN).fit(runs)._result
    assert (result.systematic, result.corrections, result.doubts) == ((), [], [])


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (1.3 * TIMES, "run 3 is 30 % faster than run"),
        (np.maximum(TIMES - 0.1, 0), "run 3 sets off 0.1 late"),
    ],
)
def test_a_run_that_differs_is_named(simulate, runs, times, words):
    odd = simulate(CHAIN, [1.0, 0.4], STARTS[:1], 0.003, times)[0].assign(time=TIMES)
    result = MassActionRegressor(CHAIN, systematic=["speed", "clock"]).fit([*runs[:2], odd])._result
    assert any(each.startswith(words) for each in result.corrections), result.corrections
    assert not result.doubts


def test_a_correction_too_large_for_a_bench_is_a_doubt_unless_it_was_asked_for(simulate):
    doubled = simulate("A -> 2 B", [0.5], [{"A": 1}, {"A": 2}])
    model = MassActionRegressor("A -> B").fit(doubled)
    assert "too large for an error of the bench" in model.summary().verdict
    assert max(as_found(model).support.values()) < 0.9
    assert not model.set_params(calibration={"B": "unknown"}).fit(doubled)._result.doubts


def test_a_speed_that_follows_a_start_is_a_doubt(simulate):
    starts = [{"A": 0.1, "cat": amount} for amount in (1.0, 1.2, 1.5, 1.7, 2.0)]
    squared = simulate("A + 2 cat -> B + 2 cat", [0.2], starts)
    verdict = MassActionRegressor("A + cat -> B + cat").fit(squared).summary().verdict
    assert "follows the start of cat" in verdict


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
def test_the_verdict_leads_with_the_steps_that_rivals_share(runs):
    models = [MassActionRegressor(steps).fit(runs) for steps in (CHAIN, "A -> B; A -> C")]
    result = as_found(*models, weights=(0.6, 0.4))
    assert result.verdict.startswith("All good rivals share A -> B. Beyond that")
    assert "A -> C in place of B -> C (0.40)" in result.doubts[0].text
    assert result.support == pytest.approx({"A -> B": 1.0, "B -> C": 0.6, "A -> C": 0.4})
    other_law = MassActionRegressor("A -> B; 2 B -> B + C").fit(runs)
    verdict = as_found(models[0], other_law, weights=(0.6, 0.4)).verdict
    assert verdict.startswith("All good rivals share A -> B; B -> C, but not every rate law")


@pytest.mark.filterwarnings("ignore::sklearn_icrnn.LackOfFitWarning")
def test_nothing_is_supported_when_the_best_candidate_fails(runs):
    model = MechanismSelector(["A -> B; A -> C", "A -> C; A -> 0"]).fit(runs)
    assert "lack of fit" in model.summary().verdict
    assert model.support_.max() <= 0.5
    assert not model._result.settled


def test_a_step_that_rests_on_a_start_alone_is_not_certain(simulate):
    steps = "A + cat -> B + cat; cat -> 0"
    tables = simulate(steps, [5.0, 0.3], [{"A": 1, "cat": 0.1}, {"A": 2, "cat": 0.2}])
    tables = [run.assign(cat=run["cat"].round(1).where(run["time"] == 0)) for run in tables]
    result = as_found(MassActionRegressor(steps).fit(tables))
    assert result.support[result.steps[0]] == 1 > 0.9 > result.support["cat -> 0"]
    assert "start only" in kinds(result)


def test_a_hint_of_the_search_is_part_of_the_verdict(runs):
    fit = MassActionRegressor(CHAIN).fit(runs)._result.fit
    verdict = Result(fit, (Candidate(fit, 1.0),), hints=('Try chemistry="degradation".',)).verdict
    assert verdict.endswith('Try chemistry="degradation".')
    assert "clearly" not in verdict


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_many_unusual_steps_are_called_contrived(runs):
    steps = f"{CHAIN}; A + B -> 2 B; A + C -> B + C; 2 A + B -> C; B + C -> 2 C"
    assert "patchwork" in kinds(as_found(MassActionRegressor(steps).fit(runs)))
    assert "patchwork" not in kinds(as_found(MassActionRegressor(CHAIN).fit(runs)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "readings", [[9.9, 0.08], [98, 31, 0.03], [9.9, 9.0, 2.0, 1.9, 0.08], [98, 9, 14, 2, 0.03]]
)
@pytest.mark.parametrize(
    "model", [MassActionRegressor("A -> 0"), ICRNNRegressor()], ids=["stated", "searched"]
)
def test_a_large_fall_is_never_called_a_small_change(model, readings):
    text = page(model.fit(pd.DataFrame({"time": np.arange(len(readings)), "A": readings})))
    assert not any(words in text for words in ("too little", "No run moves far", "do not change"))


def test_readings_that_scatter_widely_decide_nothing():
    rng, curve = (
        np.random.default_rng(0),
        ReactionNetwork.from_string("A -> 0").simulate([1], TIMES / 4)[:, 0],
    )
    table = pd.DataFrame({"time": TIMES, "A": curve + 0.4 * rng.choice([-1, 1], 30)})
    assert "data cannot decide" in MassActionRegressor("A -> 0").fit(table).summary().verdict
