import pickle
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sklearn_icrnn.network import Reaction, ReactionNetwork, format_reaction, parse_reactions, quote_name

ODD = ["PNP ester", "3", "0", "H3+", "Rh(II)", "<script>", "a&b", "$x_", "=1+1", "α-pinene", "a\"b'", "x\\"]
ODD += ["k", "Ea", "K", "e5", "species", "x0", "a;b#c", "A -> B", "*", " ", "a\nb", "\\u{41}", "∅", "²"]


@st.composite
def networks(draw):
    names = st.sampled_from(ODD) | st.text(st.characters(), min_size=1, max_size=4)
    species = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    shape = (len(species), draw(st.integers(0, 3)))
    reals = st.sampled_from([0.0, 1.0, -1.0, 2.0, 0.1]) | st.floats(-1e300, 1e300)
    temperature = draw(st.none() | st.floats(1, 1000))
    return ReactionNetwork(
        species,
        draw(arrays(float, shape, elements=reals)),
        draw(arrays(float, shape, elements=reals)),
        draw(arrays(float, shape[1], elements=st.floats(0, 1e300))),
        activation_energy=temperature and draw(st.none() | arrays(float, shape[1], elements=reals)),
        reference_temperature=temperature,
        x0=draw(st.none() | arrays(float, shape[0], elements=reals)),
        time_unit=draw(st.none() | names),
        concentration_unit=draw(st.none() | names),
    )


@given(networks())
def test_any_network_survives_printing_pickling_and_saving(tmp_path_factory, network):
    path = tmp_path_factory.getbasetemp() / "round_trip.json"
    network.save(path)
    assert ReactionNetwork.load(path) == network
    assert ReactionNetwork.from_string(str(network)) == network
    assert pickle.loads(pickle.dumps(network)) == network


@pytest.mark.parametrize("name", ODD)
def test_odd_names_come_back(name):
    network = ReactionNetwork([name, "Z"], [[-2, 1], [1, -1]], [[2, 0], [0, 1]], [0.1, 3e-7])
    assert ReactionNetwork.from_string(str(network)) == network
    assert parse_reactions(quote_name(name) + "->0") == [Reaction({name: 1}, {})]


def test_printed_forms():
    network = ReactionNetwork.from_string("2A -> B; B -> 0", k=[0.31, 1 / 3])
    assert str(network) == "2 A -> B   k = 0.31\nB -> 0     k = 0.3333333333333333"
    assert f"{network:.3g}" == "2 A -> B   k = 0.31\nB -> 0     k = 0.333"
    assert network.equations == ["2 A -> B", "B -> 0"]
    assert format_reaction(["A", "H3+"], [0, 10], [0.5, 0]) == '10 "H3+" -> 0.5 A'
    assert f"{ReactionNetwork(['A'], [[-1.23456]], [[1]], [2]):.3g}" == "A -> -0.235 A   k = 2"


def test_reversible_steps_chains_and_comments():
    assert parse_reactions(["A + A <=> 'b c'  # binding; fast", "2E1 → C -> ∅;\r\n"]) == [
        Reaction({"A": 2}, {"b c": 1}),
        Reaction({"b c": 1}, {"A": 2}),
        Reaction({"E1": 2}, {"C": 1}),
        Reaction({"C": 1}, {}),
    ]
    assert ReactionNetwork.from_string("A <=> B k = 2, 3E-2").k.tolist() == [2, 0.03]


def test_wildcards():
    assert parse_reactions("P + * -> *; A <=> *", wildcard=True) == [
        Reaction({"P": 1}, {}, True, True),
        Reaction({"A": 1}, {}, False, True),
        Reaction({}, {"A": 1}, True, False),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A -> B\nPNP ester -> C", "line 2, column 5.*in quotes"),
        ("Rh(II) -> B", "column 3.*in quotes"),
        ("H3+ -> B", "species is missing.*in quotes"),
        ("3 -> B", "column 1.*in quotes"),
        ("A + B", "arrow is missing"),
        ("A ->", "Write 0 for nothing"),
        ('A -> "B', "never closed"),
        ("* -> A", "Name each species"),
        ("A <=> B k = 1", "one for each direction"),
        ("A -> B k = 1; B -> C", "Reaction 2 has no"),
        ("1e999 A -> B", "too large"),
        ("", "at least one species"),
    ],
)
def test_errors_give_place_and_remedy(text, message):
    with pytest.raises(ValueError, match="(?s)" + message):
        ReactionNetwork.from_string(text)


@given(st.lists(st.sampled_from([*"A2+*;,\"'\\e. \n#", "->", "<=>", "k =", "x0:", "A -> B"])).map("".join))
def test_any_text_is_refused_or_read_consistently(text):
    network = None
    with suppress(ValueError):
        network = ReactionNetwork.from_string(text)
    assert network is None or ReactionNetwork.from_string(str(network)) == network
