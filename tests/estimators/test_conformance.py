"""scikit-learn's estimator checks. Its own suite skips nearly all for input that is not 2-D.

Those that need no data run by name. The rest are adapted to trajectories, under scikit-learn's names.
"""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks
from sklearn.utils.validation import check_is_fitted

from sklearn_icrnn import (
    CollocationTransformer,
    CRNNRegressor,
    ICRNNRegressor,
    KineticRegressor,
    MassActionRegressor,
    MechanismSelector,
)

# Each regressor must be able to fit `runs()`, which follow A -> B.
ESTIMATORS = [
    CollocationTransformer(),
    ICRNNRegressor(),
    MassActionRegressor("A -> B"),
    KineticRegressor("A -> B  rate = k * A^n"),
    MechanismSelector({"first order": "A -> B", "second order": "2 A -> 2 B"}),
    ICRNNRegressor(1, stoichiometry="real", n_init=1),
    ICRNNRegressor(1, stoichiometry="real", solver="adamw", max_iter=1500, learning_rate=0.02),
    CRNNRegressor(1, n_init=1, tol=0.1),
]
BY_NAME = [
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_estimator_tags_renamed",
    "check_get_params_invariance",
    "check_mixin_order",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_set_params",
    "check_valid_tag_types",
]


def runs():
    times, noise = np.linspace(0, 4, 12), np.random.default_rng(0).normal(1, 0.01, (3, 2, 12))
    left = np.exp(-times / 2)
    return [
        pd.DataFrame({"time": times, "A": start * left * a, "B": start * (1 - left) * b})
        for start, (a, b) in zip((1, 2, 1.5), noise, strict=True)
    ]


def output(estimator, X):
    return np.array(estimator.predict(X) if is_regressor(estimator) else estimator.transform(X))


def check_estimators_unfitted(new, fitted):
    with pytest.raises(NotFittedError):
        output(new, runs())


def check_fit_check_is_fitted(new, fitted):
    with pytest.raises(NotFittedError):
        check_is_fitted(new)
    check_is_fitted(fitted)


def check_estimators_fit_returns_self(new, fitted):
    assert new.fit(runs()) is new


def check_estimators_overwrite_params(new, fitted):
    assert fitted.get_params() == new.get_params()


def check_dont_overwrite_parameters(new, fitted):
    assert all(name.startswith("_") or name.endswith("_") for name in vars(fitted).keys() - vars(new).keys())


def check_dict_unchanged(new, fitted):
    before, first = dict(vars(fitted)), output(fitted, runs())
    assert vars(fitted).keys() == before.keys()
    assert all(value is before[name] for name, value in vars(fitted).items())
    assert_allclose(output(fitted, runs()), first, rtol=0)


def check_estimators_pickle(new, fitted):
    assert_allclose(output(pickle.loads(pickle.dumps(fitted)), runs()), output(fitted, runs()), rtol=0)


def check_fit_idempotent(new, fitted):
    assert_allclose(output(copy.deepcopy(fitted).fit(runs()), runs()), output(fitted, runs()), rtol=0)


def check_fit_score_takes_y(new, fitted):
    X, times = [run.drop(columns="time") for run in runs()], [run["time"] for run in runs()]
    new.fit(X, y=times)
    assert_allclose(output(new, runs()), output(fitted, runs()))
    if is_regressor(new):
        assert new.score(X, y=times) == pytest.approx(fitted.score(runs()))


def check_readonly_memmap_input(new, fitted):
    arrays = np.array(runs())
    arrays.setflags(write=False)
    X = [pd.DataFrame(array, columns=["time", "A", "B"], copy=False) for array in arrays]
    assert_allclose(output(new.fit(X), X), output(fitted, runs()))


def check_estimators_dtypes(new, fitted):
    X = [run.astype({"A": "float32", "B": object}) for run in runs()]
    assert_allclose(output(new.fit(X), runs()), output(fitted, runs()), atol=0.02)


def check_n_features_in(new, fitted):
    assert not hasattr(new, "n_features_in_")
    assert fitted.n_features_in_ == 2


def check_methods_subset_invariance(new, fitted):
    assert_allclose(output(fitted, runs()[1:]), output(fitted, runs())[1:])


def check_methods_sample_order_invariance(new, fitted):
    assert_allclose(output(fitted, runs()[::-1]), output(fitted, runs())[::-1])


def check_pipeline_consistency(new, fitted):
    assert_allclose(output(make_pipeline(new).fit(runs()), runs()), output(fitted, runs()))


def check_estimators_empty_data_messages(new, fitted):
    with pytest.raises(ValueError, match="no experiments"):
        new.fit([])


def check_estimators_nan_inf(new, fitted):
    with pytest.raises(ValueError, match="infinite"):
        new.fit([run.assign(A=np.inf) for run in runs()])


def check_complex_data(new, fitted):
    with pytest.raises(ValueError, match="real numbers"):
        new.fit([run.assign(A=1j) for run in runs()])


def check_regressors_train(new, fitted):
    assert_allclose(output(fitted, runs()), np.array(runs()), atol=0.08)


ADAPTED = [
    check
    for name, check in list(globals().items())
    if name.startswith("check_") and check.__module__ == __name__
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_estimator_checks(estimator):
    ran, fitted = [], clone(estimator).fit(runs())
    for name in BY_NAME:
        getattr(estimator_checks, name)(type(estimator).__name__, clone(estimator))
        ran.append(name)
    for check in ADAPTED:
        assert hasattr(estimator_checks, check.__name__)
        check(clone(estimator), fitted)
        ran.append(check.__name__)
    assert len(set(ran)) == 29
