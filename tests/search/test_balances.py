"""Columns that were computed from others count once, and their balance guides the search."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_icrnn import ICRNNRegressor
from sklearn_icrnn.likelihood._dependence import exact_balances, rounding

RUN, TIME = np.repeat([0, 1], 12), np.tile(np.linspace(0, 3, 12), 2)
START = np.array([100.0, 60.0])[RUN]


def read(curve, seed):
    return (curve + np.random.default_rng(seed).normal(0, 1, len(curve))).round(2)


def balances(*columns, given=None):
    values = np.column_stack(columns)
    return exact_balances(values, np.ones(values.shape, bool) if given is None else given, RUN)


A, OTHER = read(START * np.exp(-TIME), 0), read(START * TIME * np.exp(-TIME), 1)


def test_rounding_is_by_decimals_or_by_digits():
    assert rounding(np.array([12.25, 3.5, 0.07, 0.0])) == pytest.approx(0.01)
    assert rounding(np.array([1230.0, 45.6, 0.789])) == pytest.approx([10, 0.1, 0.001])
    assert not rounding(np.random.default_rng(0).random(10)).any()


@pytest.mark.parametrize(
    ("computed", "weights"),
    [(START - A, [1, 0, 1]), ((START - A) / 2, [1, 0, 2]), (A, [1, 0, -1]), (START - A - OTHER, [1, 1, 1])],
)
def test_a_computed_column_gives_its_weights_and_counts_once(computed, weights):
    found = balances(A, OTHER, computed.round(2))
    (row,) = found.weights
    assert (row / row[0]).tolist() == weights
    assert found.shares.sum() == pytest.approx(2, abs=0.05)
    assert (found.shares < 1).tolist() == [each != 0 for each in weights]


def test_a_copy_in_another_unit_counts_once_but_is_no_stoichiometry():
    found = balances(A, (A * 0.137).round(3))
    assert found.shares == pytest.approx([0.5, 0.5], abs=0.01) and not len(found.weights)


@given(st.integers(2, 1000))
def test_a_balance_that_is_only_measured_is_not_taken_for_computed(seed):
    found = balances(A, OTHER, read(START - START * np.exp(-TIME), seed))
    assert (found.shares == 1).all() and not len(found.weights)


def test_gaps_in_another_column_do_not_hide_a_balance():
    given = np.ones((len(A), 3), bool)
    given[:, 1] = np.arange(len(A)) % 2
    assert np.abs(balances(A, OTHER, START - A, given=given).weights).tolist() == [[1, 0, 1]]


def test_a_computed_product_is_noted_and_narrows_no_interval(simulate, noisy):
    starts = [100.0, 60.0, 80.0]
    alone = noisy(simulate(lambda t, A: [-A], "A", np.c_[starts], TIME[:12]), 0.0, 0.01)
    alone = [run.assign(A=run.A.round(2)) for run in alone]
    both = [run.assign(P=(start - run.A).round(2)) for run, start in zip(alone, starts, strict=True)]
    one, two = (ICRNNRegressor().fit(each) for each in (alone, both))
    assert list(two.network_.equations) == ["A -> P"]
    assert any("computed" in note for note in two.notes_)
    assert two.k_stderr_[0] > 0.8 * one.k_stderr_[0]
