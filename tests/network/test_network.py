import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from sklearn_icrnn.network import ReactionNetwork, describe_law

M1 = "A + cat <=> catA; catA <=> P + cat"


def test_matrices_follow_the_order_of_species():
    network = ReactionNetwork.from_string("2 A + C -> B + C", k=3, species=["B", "A", "C", "inert"])
    assert network.Q_re.T.tolist() == [[0, 2, 1, 0]]
    assert network.Q_delta.T.tolist() == [[1, -2, 0, 0]]
    with pytest.raises(ValueError, match="'B', which is not among"):
        ReactionNetwork.from_string("A -> B", species=["A"])


def test_it_is_an_immutable_value():
    k = np.ones(4)
    network = ReactionNetwork.from_string(M1, k)
    k[0] = 2
    assert {network, ReactionNetwork.from_string(M1)} == {network}
    assert network != ReactionNetwork.from_string(M1, k)
    with pytest.raises(AttributeError):
        network.k = k
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(network)).k[0] = 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"species": ["A", "A"]}, "2 species are called A"),
        ({"Q_delta": [[-1, 1]]}, "one row per species"),
        ({"Q_re": [[np.nan], [0]]}, "missing or infinite"),
        ({"k": [1, 2]}, "one value per reaction"),
        ({"k": [-1]}, "cannot be negative"),
        ({"k": ["fast"]}, "real numbers"),
        ({"activation_energy": [1]}, "reference_temperature"),
        ({"reference_temperature": -5}, "kelvin"),
        ({"x0": {"C": 1}}, "not among the species"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        ReactionNetwork(
            **{"species": ["A", "B"], "Q_delta": [[-1], [1]], "Q_re": [[1], [0]], "k": [1]} | change
        )


def test_no_reactions():
    network = ReactionNetwork(["A", "B"], [], [], [])
    assert network.simulate([1, 2], [0, 5]).tolist() == [[1, 2], [1, 2]]
    assert network.conservation_laws().tolist() == [[1, 0], [0, 1]]
    assert network.complexes().shape == (2, 0)


@pytest.mark.parametrize(
    ("text", "laws"),
    [
        (M1, ["A + catA + P", "cat + catA"]),
        ("2 A -> B; A -> C; C -> D; B + D -> E", ["A + 2 B + C + D + 3 E"]),
        ("A + B -> 0", ["A - B"]),
        ("A -> 0.5 B", ["A + 2 B"]),
        ("A -> 2 A", []),
    ],
)
def test_conservation_laws_in_words(text, laws):
    network = ReactionNetwork.from_string(text)
    assert [describe_law(network.species, law) for law in network.conservation_laws()] == laws


@given(arrays(int, (6, 3), elements=st.integers(-2, 2), fill=st.nothing()), st.sampled_from([1, np.pi]))
def test_laws_are_a_basis_of_the_left_null_space(changes, factor):
    laws = ReactionNetwork(list("ABCDEF"), changes * factor, np.abs(changes), np.ones(3)).conservation_laws()
    assert_allclose(laws @ changes, 0, atol=1e-9)
    assert len(laws) == np.linalg.matrix_rank(laws) == 6 - np.linalg.matrix_rank(changes)


def test_the_kirchhoff_form_is_the_same_equation():
    network = ReactionNetwork.from_string(M1, [1, 2, 3, 4])
    Q, K, x = network.complexes(), network.kirchhoff_matrix(), np.array([0.3, 0.5, 0.7, 1.1])
    assert K.tolist() == [[-1, 2, 0], [1, -5, 4], [0, 3, -4]]
    rates = network.k * np.prod(x**network.Q_re.T, axis=1)
    assert_allclose(Q @ K @ np.prod(x**Q.T, axis=1), network.Q_delta @ rates)
