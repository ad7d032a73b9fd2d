"""Work that goes through joblib gives the same results on a Dask cluster, even if a worker dies meanwhile."""

import os
from contextlib import contextmanager

import numpy as np
import pytest
from joblib import parallel_config
from pandas.testing import assert_frame_equal
from sklearn.model_selection import GridSearchCV

from sklearn_icrnn import MassActionRegressor, MechanismSelector, datasets

distributed = pytest.importorskip("distributed")

LIBRARY = datasets.catalytic_mechanisms()
CANDIDATES = {name: LIBRARY[name] for name in ("M1", "M6", "M9", "M14")}
RUNS = datasets.make_catalytic("M9", random_state=1).train


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@contextmanager
def on_cluster(client):
    """Fails unless the workers did some of the work."""
    with distributed.get_task_stream(client) as stream, parallel_config(backend="dask"):
        yield
    assert stream.data


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_grid_search(client):
    search = GridSearchCV(MassActionRegressor(LIBRARY["M1"]), {"reactions": list(CANDIDATES.values())}, cv=2)
    serial = search.fit(RUNS).cv_results_["mean_test_score"]
    with on_cluster(client):
        remote = search.set_params(n_jobs=-1).fit(RUNS).cv_results_["mean_test_score"]
    assert np.isfinite(serial).all() and remote.tolist() == serial.tolist()


def test_bootstrap(client):
    model = MassActionRegressor(LIBRARY["M9"]).fit(RUNS)
    serial = model.bootstrap(4)
    with on_cluster(client):
        remote = model.bootstrap(4, n_jobs=-1)
    assert np.isfinite(serial.k).all() and remote.k.tolist() == serial.k.tolist()


def test_ranking_with_a_worker_lost_on_the_way(client):
    serial = MechanismSelector(CANDIDATES).fit(RUNS)

    class Mortal(distributed.WorkerPlugin):
        """The doomed worker dies as it begins its second task."""

        begun = 0

        def transition(self, key, start, finish, **kwargs):
            self.begun += finish == "executing"
            if self.begun == 2 and os.getpid() == doomed:
                os._exit(1)

    before = set(client.run(os.getpid).values())
    doomed = min(before)
    client.register_plugin(Mortal())
    with on_cluster(client):
        remote = MechanismSelector(CANDIDATES, n_jobs=-1).fit(RUNS)
    assert doomed not in client.run(os.getpid).values()
    assert_frame_equal(remote.ranking_, serial.ranking_, check_exact=True)
    assert remote.k_.tolist() == serial.k_.tolist()
