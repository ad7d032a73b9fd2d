import pytest

from sklearn_icrnn.search._regrouping import regroupings


def test_three_reactions_that_add_up_to_two_are_rewritten():
    # A -> A + B, A -> C and A -> D give the rate equations of A -> B + C and A -> B + D.
    a, b, c, d = range(4)
    other = {((b,), (c,)): 7.0}
    padded = {((a,), (a, b)): 3.0, ((a,), (c,)): 1.0, ((a,), (d,)): 2.0}
    best = next(regroupings(padded | other, 4))
    assert best == pytest.approx({((a,), (b, c)): 1.0, ((a,), (b, d)): 2.0} | other)


def test_three_separate_branches_stay():
    assert not list(regroupings({((0,), (1,)): 1.0, ((0,), (2,)): 1.7, ((0,), (3,)): 3.9}, 4))
