import joblib
import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, datasets

STARTS = [{"A": amount} for amount in np.linspace(0.5, 2.0, 12)]


@pytest.fixture(scope="module")
def model(simulate):
    runs = simulate("A -> B", [0.5], STARTS, 0.05, np.linspace(0, 4, 8))
    return MassActionRegressor("A -> B", systematic="none").fit(runs)


def test_the_spread_of_the_resamples_is_the_standard_error(model):
    found = model.bootstrap(60)
    assert found.k.std() == pytest.approx(model.k_stderr_[0], rel=0.45)
    assert found.k_interval[0, 0] < model.k_[0] < found.k_interval[0, 1]


def test_the_result_depends_on_the_seed_and_not_on_the_workers(model):
    alone = model.bootstrap(4).k
    np.testing.assert_array_equal(model.bootstrap(4, n_jobs=2).k, alone)
    assert (model.bootstrap(4, random_state=1).k != alone).all()


def test_it_runs_on_dask(model):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(**options), joblib.parallel_config(backend="dask"):
        spread = model.bootstrap(4, n_jobs=2).k
    np.testing.assert_array_equal(spread, model.bootstrap(4).k)


def test_a_reaction_that_rests_on_one_run_is_chosen_only_with_that_run(simulate):
    starts = [*STARTS[::4], {"C": 1.0}]
    found = ICRNNRegressor().fit(simulate("A -> B; C -> B", [0.5, 1.0], starts)).bootstrap(12)
    assert found.reaction_frequency["A -> B"] > 0.9
    assert 0.3 < found.reaction_frequency["C -> B"] < 0.95
    assert np.isnan(found.k).any(axis=0).sum() == 1
    assert found.network_frequency.sum() == pytest.approx(1)


def test_constants_are_brought_to_one_reference_temperature():
    data = datasets.make_biodiesel(noise=0.01, n_train=8, n_points=12, n_validation=0, random_state=0)
    model = MassActionRegressor(data.network.equations).fit(data.train)
    np.testing.assert_allclose(model.bootstrap(5).k, np.tile(model.k_, (5, 1)), rtol=0.02)


def test_too_few_experiments_are_refused(simulate):
    model = MassActionRegressor("A -> B").fit(simulate("A -> B", [0.5], STARTS[:2]))
    with pytest.raises(ValueError, match="at least 3"):
        model.bootstrap()
