import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_icrnn.formats.text import parse_expression
from sklearn_icrnn.model import Expression, as_expression, dimensions
from sklearn_icrnn.network import (
    ReactionNetwork,
    format_equation,
    format_expression,
    model_document,
    model_from_document,
    model_of,
    network_of,
    read_model,
)

TEXT = """
    S -> P          rate = Vmax * S / (Km + S)
    A + B -> C      rate = k2 * A^n * B * cat
    gut -> y serum  k = ka
    L + R <=> LR    K = Keq
"""
COLUMNS = ["S", "C", "cat", "serum", "total", "absorbance", "A+B"]
SIGNALS = {"total": "L + LR", "absorbance": "eps * P + blank"}


def laws(*arguments, **options):
    model = read_model(*arguments, **options).model
    return [f"{format_equation(each)}: {format_expression(each.rate)}" for each in model.reactions]


def having(flag, model):
    return {each.name: getattr(each, flag) for each in model.parameters if getattr(each, flag)}


def test_names_get_their_roles():
    options = {"fixed": {"Km": 0.1, "k3": 1.2, "Ea1": 5e4}, "vary": {"k2": "soil"}}
    model, notes, warnings, initial = read_model(TEXT, COLUMNS, signals=SIGNALS, **options)
    assert model.species == ("S", "P", "A", "B", "C", "cat", "gut", "serum", "L", "R", "LR")
    assert [each.name for each in model.parameters[:4]] == ["Vmax", "k2", "ka", "k4"]
    assert format_expression(model.reactions[4].rate) == "k4 / Keq * LR"
    assert having("value", model) == {"Km": 0.1, "ka": 1.2}
    assert set(having("signed", model)) == {"n", "blank"}
    assert set(having("arrhenius", model)) == {"Vmax", "k2", "ka", "k4", "Keq"}
    assert (having("energy", model), having("varies", model)) == ({"Vmax": 5e4}, {"k2": "soil"})
    assert (notes, warnings, initial) == (("The column A+B was read as A + B.",), (), {})
    assert "Km" in having("arrhenius", read_model(TEXT, arrhenius=["Km"]).model)
    assert model_from_document(model_document(model)).parameters == model.parameters


@pytest.mark.parametrize(
    ("rate", "thermal"),
    [
        ("E0 * kcat * A / (Km + A)", {"kcat"}),
        ("kf * A - kr * B", {"kf", "kr"}),
        ("k * (A - B / K)", {"k", "K"}),
        ("(k0 + kH * H) * A", {"k0", "kH"}),
        ("V * A / Km / (1 + A / Km)", {"V"}),
        ("Z * exp(-E / temperature) * A", set()),
    ],
)
def test_which_constants_follow_arrhenius(rate, thermal):
    assert set(having("arrhenius", read_model(f"A <=> B  rate = {rate}", ["A", "H"]).model)) == thermal


def test_a_number_is_a_guess_for_k_and_is_held_for_K():
    model, notes, *_ = read_model("A <=> B  k = 1.2  K = 3")
    assert (having("value", model), having("fixed", model)) == ({"k1": 1.2, "K1": 3}, {"K1": True})
    assert 'fixed={"k1": 1.2}' in notes[0]
    assert "K1 is held" in notes[1]


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        (
            "1. A -> B\n2. B -> C\n(3) 2 C -> 0",
            "",
            ["A -> B: k1 * A", "B -> C: k2 * B", "2 C -> 0: k3 * C^2"],
        ),
        ("1.A -> B\n2\tB -> C (slow)", "", ["A -> B: k1 * A", "B -> C: k2 * B"]),
        ("R1 A -> B (1)\nb) 2 B -> C", "", ["A -> B: k1 * A", "2 B -> C: k2 * B^2"]),
        ("i. A -> B\n2 - B -> C", "", ["A -> B: k1 * A", "B -> C: k2 * B"]),
        ("R1 + A -> R2; R2 -> 0", "", ["R1 + A -> R2: k1 * R1 * A", "R2 -> 0: k2 * R2"]),
        ("R1: A -> B\nstep 2: B -> C", "", ["A -> B: k1 * A", "B -> C: k2 * B"]),
        ("A -> B, ka; B -> C (kb); C -> D k7", "", ["A -> B: ka * A", "B -> C: kb * B", "C -> D: k7 * C"]),
        ("A <=> B, k1, k-1", "", ["A -> B: k1 * A", 'B -> A: "k-1" * B']),
        ("A + K = B", "", ["A + K -> B: k1 * A * K", "B -> A + K: k2 * B"]),
        ("A -> B, k2; B -> C", "", ["A -> B: k2 * A", "B -> C: k2_ * B"]),
        ("A -> 2PG -> 2 3PG", "A|2PG|3PG", ['A -> "2PG": k1 * A', '"2PG" -> 2 "3PG": k2 * "2PG"']),
        ("1a -> 3a -> 2a", "1a|2a", ['"1a" -> "3a": k1 * "1a"', '"3a" -> "2a": k2 * "3a"']),
        ("2A -> 1a", "A|1a", ['2 A -> "1a": k1 * A^2']),
        ("1 + 2 -> 2 3 rate = k[1][2]", "1|2|3", ['"1" + "2" -> 2 "3": k * "1" * "2"']),
        ("PNP ester + H+ -> 0", "PNP ester|H+", ['"PNP ester" + "H+" -> 0: k1 * "PNP ester" * "H+"']),
        ("α-pinene -> B rate = k*α-pinene", "α-pinene", ['"α-pinene" -> B: k * "α-pinene"']),
        ("A+B -> C rate = k*A/B", "A+B|A/B|C", ["A + B -> C: k * A / B"]),
        ("A + B + C + D -> 0", "", ["A + B + C + D -> 0: k1 * A * B * C * D"]),
        ("X + y1 S -> 2 X rate = mu * X", "", ["X + y1 S -> 2 X: mu * X"]),
        ("A <=> B rate = kf*A - kr*B", "", ["A <=> B: kf * A - kr * B"]),
        ("A -> B k = 2*k; B -> C k = k", "", ["A -> B: 2 * k * A", "B -> C: k * B"]),
    ],
)
def test_mechanisms_as_people_write_them(text, columns, expected):
    assert laws(text, columns.split("|") if columns else ()) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A -> B rate = k * sin(A)", {}, "column 19: 'sin' is not a function"),
        ("A -> B rate = k * (A + B", {}, "column 19: this bracket is never closed"),
        ("A -> B rate = k * A)", {}, "column 20: this bracket closes nothing"),
        ("A -> B rate = k A", {}, "column 17: an operator is missing"),
        ("A -> B rate = k * A²", {}, "a power is written with"),
        ("A -> B rate = __import__('os')", {}, "not a function"),
        ("A -> B rate = k * A * b / b", {}, "column 23: the parameter b has no effect"),
        ("A -> B rate = k * A + 0 * b", {}, "b has no effect"),
        ("A -> B\nKm = 0.1", {}, "line 2, column 1: Km has no effect"),
        ("A -> B rate = k / (A - A)", {}, "divides by zero"),
        ("A -> B rate = " + "(" * 5000, {}, "nests more than 60"),
        ("A -> B rate = k" + "*A" * 100, {}, "nests more than 60"),
        ("A -> B rate = k" + "*A" * 5000, {}, "longer than 2,000"),
        ("A -> B K = 2", {}, "only a reversible step"),
        ("A -> B k = 1 rate = k * A", {}, "both give this rate"),
        ("A B -> C; A -> 0", {}, "A cannot be a yield"),
        ("A -> (1 - f) B", {}, "two reactions"),
        ("A -> B; rate = k * A", {}, "column 9: `rate =` stands apart"),
        ("A -> B\nk = kf", {}, "stands apart"),
        ("A -> B; total = eps * B", {}, "neither a reaction nor a number"),
        ("A -> B, C", {}, "not expected"),
        ("A -> B k = B", {}, "both a species and a constant"),
        ("A -> B; A -> B", {}, "written twice"),
        ("A -> B k = -1", {}, "cannot be negative"),
        ("A -> B", {"fixed": {"k2": 1}}, r"not among the parameters \(k1\)"),
        ("A -> B", {"fixed": {"k1": "fast"}}, "finite number"),
        ("A -> B, ka", {"fixed": {"k1": 1, "ka": 2}}, "the same"),
        ("A -> B", {"fixed": {"k1": 1}, "vary": {"k1": "run"}}, "both held"),
        ("A -> B", {"signals": {"y": "e * (B"}}, "the signal 'y' at line 1, column 5"),
        ("A -> B", {"columns": ["A"], "signals": {"y": "B"}}, "not among the columns"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input(text, options, message):
    with pytest.raises(ValueError, match=message):
        read_model(text, **options)


@pytest.mark.parametrize(
    ("text", "columns", "warning"),
    [
        ("Aldehyde -> B", ["aldehyde", "B"], "column 1: Aldehyde was taken as an unmeasured species"),
        ("amine -> B; amien -> B", ["amine", "B"], "there is a column amine"),
        ("A -> B rate = k * A * catt", ["A", "cat"], "catt was taken as a parameter"),
        ("A -> B rate = k * A * t", ["A"], "write `time`"),
        ("A -> adduct; Adduct -> B", ["A", "B"], "there is a species adduct"),
        ("A -> acetic acid", ["A"], "taken as a yield"),
        ("1 A -> B\n2 B -> C", ["A", "B"], "2 was taken as a coefficient"),
        ("A -> y B", ["A"], "y has no effect on any column"),
        ("S + cat -> P + cat; cat -> xcat", ["S", "P", "cat"], None),
        ("S + cat <=> catS; catS -> I -> P + cat", ["S", "P", "cat"], None),
        ("int1 -> int2 -> P", ["int1", "P"], None),
    ],
)
def test_likely_slips_are_warned_of(text, columns, warning):
    warnings = read_model(text, columns).warnings
    assert [warning in each for each in warnings] == [True] * bool(warning)


NAMES = st.sampled_from(["A", "k", "exp", "e5", "a b", "2", "K", "rate", "x²", 'q"'])
FORMULAS = st.recursive(
    (NAMES | st.floats(-1e9, 1e9)).map(as_expression),
    lambda parts: (
        st.builds(Expression, st.sampled_from("+-*/^"), st.tuples(parts, parts))
        | st.builds(Expression, st.sampled_from(["negative", "exp", "log", "sqrt"]), st.tuples(parts))
    ),
    max_leaves=12,
)


@given(FORMULAS)
def test_a_formula_survives_printing(formula):
    def signed(node):
        is_number = node.operation == "negative" and node.operands[0].operation == "number"
        return as_expression(-node.operands[0].value) if is_number else node

    with np.errstate(all="ignore"):
        has_value = all(node.names or np.isfinite(node.evaluate({})) for node in formula.walk())
    if has_value:
        assert parse_expression(format_expression(formula)) == formula.rewrite(signed)
    else:
        with pytest.raises(ValueError, match="has no value"):
            parse_expression(format_expression(formula))


@pytest.mark.parametrize(
    ("text", "value"), [("-2^2", -4), ("2^3**2", 512), ("8/4/2", 1), ("2^-1*4", 2), ("1-2-3", -4)]
)
def test_precedence(text, value):
    assert parse_expression(text).evaluate({}) == value


PIECES = [
    *"AB2y+-*/^(),;=[] \n",
    "->",
    "<=>",
    " k =",
    " K =",
    " rate =",
    "exp(",
    "A -> B",
    "at 1:",
    "signal:",
]


@given(st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(["", "A <=> B ", "A -> B rate = k"]))
def test_any_text_is_refused_or_read_consistently(text, beginning):
    network = None
    with suppress(ValueError):
        model = read_model(beginning + text, ["A", "2y"]).model
        network = network_of(model, {each.name: 0.5 for each in model.parameters})
    assert network is None or ReactionNetwork.from_string(str(network)) == network


def test_a_network_keeps_the_whole_model(tmp_path):
    model = read_model(TEXT, COLUMNS, signals=SIGNALS).model
    values = {each.name: 1 / at for at, each in enumerate(model.parameters, 2)}
    network = network_of(model, values, energies={"k4": 5e4, "Keq": -1e4}, reference_temperature=300)
    assert network.equations[1:3] == ["A + B -> C", "gut -> y serum"]
    assert network.rate_laws[0] == "Vmax * S / (Km + S)"
    assert network.Q_re[2, 1] == values["n"]
    assert network.Q_delta[7, 2] == values["y"]
    assert network.k[4] == pytest.approx(values["k4"] / values["Keq"])
    assert network.activation_energy.tolist() == [0, 0, 0, 5e4, 6e4]
    assert model_of(network)[1:] == (values, {"k4": 5e4, "Keq": -1e4})
    network.save(tmp_path / "model.json")
    assert ReactionNetwork.load(tmp_path / "model.json") == network
    assert ReactionNetwork.from_string(str(network)) == pickle.loads(pickle.dumps(network)) == network
    assert network != network_of(
        model, values | {"Km": 9}, energies={"k4": 5e4, "Keq": -1e4}, reference_temperature=300
    )
    assert laws(network, COLUMNS) == laws(tmp_path / "model.json", COLUMNS) == laws(TEXT, COLUMNS)


def test_plain_mass_action_has_one_form():
    network = network_of(read_model("2 A -> B rate = A^2 * k1; B -> 0").model, {"k1": 2, "k2": 3})
    assert network == ReactionNetwork(["A", "B"], [[-2, 0], [1, -1]], [[2, 0], [0, 1]], [2, 3])


def test_new_constants_reach_the_rate_laws():
    network = ReactionNetwork.from_string("S -> P rate = 2 * V * S / (K + S); K = 0.1", k=[3])
    assert model_of(network)[1] == {"V": 1.5, "K": 0.1}
    assert model_of(replace(network, k=np.array([8.0])))[1] == {"V": 4, "K": 0.1}
    with pytest.raises(ValueError, match="do not agree"):
        replace(network, Q_re=network.Q_re * 2)
    with pytest.raises(ValueError, match="shared"):
        ReactionNetwork.from_string("A -> B, k; B -> C, k", k=[1, 2])
    with pytest.raises(ValueError, match="Only mass action"):
        network.kirchhoff_matrix()


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("2 A + B <=> y C K = Keq", {}, {"k1": (-2, -1), "Keq": (-2, 0), "y": (0, 0)}),
        ("S -> P rate = V * S^h / (K^h + S^h)", {}, {"V": (1, -1), "K": (1, 0), "h": (0, 0)}),
        ("A -> B rate = k * A^n", {}, {"k": None, "n": (0, 0)}),
        ("A -> B rate = k * A^n", {"n": 1.5}, {"k": (-0.5, -1), "n": (0, 0)}),
        ("A -> B rate = k * K * A / (1 + K * A)^2", {}, {"k": (1, -1), "K": (-1, 0)}),
        ("A -> B rate = V * A / (0.5 + A)", {}, {"V": (1, -1)}),
        ("A -> B rate = k * exp(-d * time) * sqrt(A)", {}, {"k": (0.5, -1), "d": (0, -1)}),
        ("A -> B rate = Z * exp(-E / temperature) * A", {}, {"Z": (0, -1), "E": None}),
        ("A -> B rate = k * E0 * A", {}, {"k": None, "E0": None}),
        ("A -> B, k; 2 B -> C, k", {}, {"k": None}),
        ("A -> B; signal: y = B + b; signal: z = e * B", {}, {"k1": (0, -1), "b": (1, 0), "e": None}),
    ],
)
def test_units_are_worked_out(text, values, expected):
    assert dimensions(read_model(text).model, values) == expected
