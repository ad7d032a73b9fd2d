"""A search gives the same result on any number of cores, and blocks of runs fit as the whole does."""

import threading

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, _threads, datasets
from sklearn_icrnn.search import _linear, _linearise
from sklearn_icrnn.solver import _whitening

DATA = datasets.make_em(noise=0.05, n_train=7, n_points=20, n_validation=0, random_state=0)


def split_small_work(monkeypatch):
    monkeypatch.setattr(_whitening, "_BLOCK", 1000)
    monkeypatch.setattr(_linearise, "_BATCH", 1000)
    monkeypatch.setattr(_linear, "_LONG_START", 0)


def test_a_search_is_the_same_on_any_number_of_cores(monkeypatch):
    split_small_work(monkeypatch)
    alone, *others = (ICRNNRegressor(n_jobs=n).fit(DATA.train) for n in (None, 2, 3))
    assert len(alone.network_.equations) == len(DATA.network.equations)
    for model in others:
        assert model.network_.equations == alone.network_.equations
        assert_array_equal(model.network_.k, alone.network_.k)
        assert [each.weight for each in model.rivals_] == [each.weight for each in alone.rivals_]


@pytest.mark.parametrize("systematic", [None, ["speed", "response", "dilution"]])
def test_blocks_of_runs_fit_as_the_whole_does(monkeypatch, systematic):
    options = {"systematic": systematic} if systematic else {}
    model = MassActionRegressor("; ".join(DATA.network.equations), **options)
    whole = model.fit(DATA.train).network_.k
    split_small_work(monkeypatch)
    assert_allclose(model.fit(DATA.train).network_.k, whole, rtol=1e-6)


def test_parts_run_at_once_and_come_back_in_order():
    meeting = threading.Barrier(2, timeout=30)

    def part(number):
        meeting.wait()
        return list(_threads.side_by_side(abs, [-number, number]))

    with _threads.threads(2):
        results = list(_threads.side_by_side(part, [1, 2]))
    assert results == [[1, 1], [2, 2]]
    assert not any(each.name.startswith("sklearn-icrnn") for each in threading.enumerate())


@pytest.mark.parametrize(("count", "worth", "n_parts"), [(20, 0.3, 1), (20, 5, 4), (20, 99, 8), (3, 8, 3)])
def test_a_split_holds_each_item_once(count, worth, n_parts):
    parts = _threads.split(count, worth)
    assert len(parts) == n_parts
    assert [item for part in parts for item in range(count)[part]] == list(range(count))


def test_progress_says_what_is_left(capsys):
    ICRNNRegressor(verbose=1).fit(DATA.train)
    assert "left" in capsys.readouterr().err
