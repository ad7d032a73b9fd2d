import pytest

from sklearn_icrnn.network import parse_formula


@pytest.mark.parametrize(
    ("formula", "atoms"),
    [
        ("Ca(OH)2", {"Ca": 1, "O": 2, "H": 2}),
        ("K4[Fe(CN)6]", {"K": 4, "Fe": 1, "C": 6, "N": 6}),
        ("[Fe(CN)6]4-", {"Fe": 1, "C": 6, "N": 6, "charge": -4}),
        ("CuSO4·5H2O", {"Cu": 1, "S": 1, "O": 9, "H": 10}),
        ("H3+", {"H": 3, "charge": 1}),
        ("Cl-(aq)", {"Cl": 1, "charge": -1}),
        ("e-", {"charge": -1}),
        *[(text, {"S": 1, "O": 4, "charge": -2}) for text in ("SO4^2-", "SO4-2", "SO4--", "SO₄²⁻", "SO4 2-")],
    ],
)
def test_atoms_and_charge(formula, atoms):
    assert parse_formula(formula) == atoms


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "no element"),
        ("Xx2", "not an element"),
        ("Ca(OH", "is missing"),
        ("Ca(OH]2", "closes no bracket"),
        ("h2o", "not expected"),
        ("C02", "not expected"),
        ("Fe3+", "ambiguous"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(ValueError, match=message):
        parse_formula(formula)
