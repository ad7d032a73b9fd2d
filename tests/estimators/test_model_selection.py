import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import Pipeline

from sklearn_icrnn import (
    CollocationTransformer,
    ICRNNRegressor,
    ReactionNetwork,
    neg_trajectory_mae,
    neg_trajectory_mse,
    one_standard_error,
)

T = np.linspace(0, 5, 20)
CHAIN = ReactionNetwork.from_string("A -> B; B -> C", k=[1.0, 0.4])
X = [CHAIN.simulate(start, T) for start in [(1, 0, 0), (0.5, 0.5, 0), (0.8, 0.1, 0.2), (0.3, 0.9, 0)]]


def regressor():
    return ICRNNRegressor(2, stoichiometry="real", n_init=1, tol=0.01)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("form", ["column", "list", "shared"])
def test_every_way_of_giving_times_works_under_cross_validation(form, piped, routing):
    model = Pipeline([("J", CollocationTransformer()), ("net", regressor())]) if piped else regressor()
    data, y, params = X, None, {}
    if form == "column":
        data = [pd.DataFrame(run, columns=CHAIN.species).assign(time=T) for run in X]
    elif form == "list":
        y = [T] * len(X)
    else:
        params = {"J__times": T, "net__times": T} if piped and not routing else {"times": T}
    name = "net__n_reactions" if piped else "n_reactions"
    with sklearn.config_context(enable_metadata_routing=routing):
        assert cross_val_score(model, data, y, params=params, cv=2, error_score="raise").min() > 0.999
        search = GridSearchCV(
            model, {name: [1, 2]}, cv=2, scoring=neg_trajectory_mse, refit=one_standard_error
        )
        search.fit(data, y, **params)
        assert np.isfinite(search.cv_results_["mean_test_score"]).all()
        assert search.best_params_ == {name: 2}
        assert_allclose(pickle.loads(pickle.dumps(search)).predict(data), data, atol=1e-3)
        assert -1e-3 < neg_trajectory_mae(search, data, y) < 0


def on_grids(*ends):
    times = [np.linspace(0, end, len(T)) for end in ends]
    return np.array([CHAIN.simulate(run[0], own) for run, own in zip(X, times, strict=False)]), times


def test_held_out_runs_are_not_put_on_the_training_grid():
    data, times = on_grids(2, 2, 8, 8)
    with pytest.raises(ValueError, match="`time` column"):
        cross_val_score(regressor(), data, params={"times": times}, cv=2, error_score="raise")
    with pytest.raises(ValueError, match="`time` column"):
        cross_val_predict(regressor(), data, times, cv=2)


def test_a_grid_that_suits_the_held_out_runs_serves_with_a_warning():
    data, times = on_grids(5, 5, 5, 5)
    with pytest.warns(UserWarning, match="without times"):
        assert_allclose(cross_val_predict(regressor(), data, times, cv=2), data, atol=1e-3)


@pytest.mark.parametrize("scorer", [neg_trajectory_mse, neg_trajectory_mae])
def test_the_scorers_request_times(scorer):
    data, times = on_grids(2, 2, 8, 8)
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(regressor(), data, params={"times": times}, cv=2, scoring=scorer)
    assert scores.min() > -1e-3


def test_a_shared_vector_that_scikit_learn_slices_is_explained():
    with pytest.raises(ValueError, match="scikit-learn slices"):
        cross_val_score(
            regressor(), [run[:4] for run in X], params={"times": T[:4]}, cv=2, error_score="raise"
        )


def results(sizes, scores):
    splits = {f"split{index}_test_score": split for index, split in enumerate(np.transpose(scores))}
    return {"params": [{"n_reactions": size} for size in sizes], **splits}


def test_the_smallest_network_within_one_standard_error_wins():
    # The best has a mean of 0.9 and a standard error of 0.05.
    scores = [[0.85, 0.95], [0.86, 0.86], [0.84, 0.84], [np.nan, 1], [0.89, 0.89], [0.87, 0.87]]
    assert one_standard_error(results([5, 3, 2, 1, "auto", 3], scores)) == 5


def test_the_rule_never_chooses_among_failures():
    with pytest.raises(ValueError, match="No candidate has a finite score"):
        one_standard_error(results([1, 2], np.full((2, 2), np.nan)))


def test_a_pipeline_works_when_only_the_regressor_is_given_the_times():
    times = np.linspace(0, 4, 20)
    runs = [a * np.column_stack([np.exp(-0.5 * times), 1 - np.exp(-0.5 * times)]) for a in (1, 2, 3)]
    pipeline = Pipeline([("J", CollocationTransformer()), ("net", ICRNNRegressor())])
    assert pipeline.fit(runs, net__times=times).score(runs) > 0.9999
    with pytest.raises(ValueError, match="given no times"):
        pipeline["J"].integrate(np.ones((1, 20)))
    with pytest.raises(ValueError, match="has no times"):
        CollocationTransformer().fit(runs)
