from dataclasses import replace

import numpy as np
import pytest

from benchmarks._scoring import (
    constant_error,
    creates_matter,
    equivalent,
    equivalent_but_for_names,
    f1,
    held_out_error,
)
from sklearn_icrnn import ReactionNetwork, datasets

network = ReactionNetwork.from_string


@pytest.mark.parametrize(
    ("found", "truth", "k", "expected"),
    [
        ("B -> C; A -> B", "A -> B; B -> C", [1, 2], True),
        ("2 A -> A + B", "2 A -> 2 B", [1], True),
        ("S -> A + B; S -> 2 B", "S -> 2 A; S -> 2 B", [1, 3], True),
        # The same plane, but making more A than B would take a negative constant.
        ("S -> A + B; S -> 2 B", "S -> 2 A; S -> 2 B", [3, 1], False),
        ("A -> B; A -> 0", "A -> B", [1], False),
        ("A -> B; B -> A", "A -> B", [1], False),
        ("A -> B", "A -> B; A -> C", [1, 1e-3], False),
        ("2 A -> 2 B", "A -> B", [1], False),
        ("A -> 2 B", "A -> B", [1], False),
    ],
)
def test_equivalence(found, truth, k, expected):
    assert equivalent(network(found), network(truth, k)) is expected


def test_an_invented_species_may_have_any_name():
    truth = network("A -> I; I -> P")
    assert equivalent_but_for_names(network("I1 -> P; A -> I1"), truth)
    assert not equivalent_but_for_names(network("A -> P; A -> I1"), truth)
    assert not equivalent_but_for_names(network("A -> P"), truth)
    assert not equivalent_but_for_names(network("A -> I1; I1 -> I2; I2 -> P"), truth)


def test_f1():
    truth = network("2 A -> 2 B; B -> C; B -> D; C -> D")
    # Two of three are right, and two of four are found.
    assert f1(network("2 A -> A + B; B -> C; D -> A"), truth) == pytest.approx(4 / 7)
    assert f1(truth, truth) == 1
    assert f1(network("D -> A"), truth) == 0


def test_constants_are_compared_as_terms_of_the_rate_equations():
    assert constant_error(network("2 A -> A + B", [2.2]), network("2 A -> 2 B", [1])) == pytest.approx(0.1)
    assert constant_error(network("A -> 0"), network("A -> B")) == pytest.approx(0.5)


def test_held_out_error_against_a_closed_form():
    data = datasets.make_em(n_train=1, n_validation=1, n_points=10, random_state=0)
    species, times = data.network.species, data.validation[0]["time"].to_numpy()
    data = replace(data, network=network("A -> 0", [0.0], species), x0=np.array([[9.0] * 5, [1, 0, 0, 0, 0]]))
    expected = np.sqrt(np.mean((1 - np.exp(-times)) ** 2))
    assert held_out_error(network("A -> 0", [1.0], species[::-1]), data) == pytest.approx(expected, rel=1e-4)
    assert held_out_error(network("2 A -> 3 A", [1e3], species), data) == np.inf


def test_creating_matter():
    assert creates_matter(network("A -> 2 B; B -> A"))
    assert not creates_matter(network("A -> 2 B; B -> 0"))
