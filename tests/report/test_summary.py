import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor
from sklearn_icrnn.report._quantities import value_and_interval


def dimerisation(n_runs, product="B"):
    times, rng, runs = np.linspace(0, 4, 12), np.random.default_rng(0), []
    for start in np.linspace(1, 2, n_runs):
        left = start / (1 + 0.6 * start * times)
        values = np.column_stack([left, (start - left) / 2]) * rng.normal(1, 0.02, (12, 2))
        runs.append(pd.DataFrame(values, columns=["A", product]).assign(time=times))
        runs[-1].attrs["units"] = {"time": "min", "A": "mM", product: "mM"}
    return runs


@pytest.mark.parametrize("n_runs", [1, 200])
def test_it_is_one_page_that_opens_and_ends_with_the_verdict(n_runs):
    page = MassActionRegressor("2 A -> B").fit(dimerisation(n_runs)).summary()
    lines = page.splitlines()
    assert len(lines) < 50
    assert max(map(len, lines[:-1])) <= 100
    assert lines[-1] == f"Verdict: {page.verdict}"
    assert lines[1].startswith(f"Verdict: {page.verdict[:40]}")
    for expected in (
        "2 A -> B",
        "mM^-1 min^-1",
        "Conserved: A + 2 B",
        "conditional on this network",
        "Noise",
    ):
        assert expected in page


def test_it_is_a_string_that_shows_as_itself_and_survives_pickling():
    page = MassActionRegressor("2 A -> B").fit(dimerisation(2)).summary()
    assert repr(page) == str(page) == page
    assert pickle.loads(pickle.dumps(page))._repr_html_() == page._repr_html_()


def test_names_stay_text_in_html():
    name = "<script>x&y</script>"
    tree = ElementTree.fromstring(ICRNNRegressor().fit(dimerisation(3, name)).summary()._repr_html_())
    assert not list(tree.iter("script"))
    assert name in [cell.text for cell in tree.iter("td")]


def test_a_real_valued_network_is_not_called_a_mechanism():
    model = ICRNNRegressor(1, "real")
    with pytest.raises(NotFittedError):
        model.summary()
    assert "not a mechanism" in model.fit(dimerisation(2)).summary().verdict


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ((0.5, 0.25, 1.0), ("0.500", "0.250 to 1.00")),
        ((1.23456, 1.2341, 1.2350), ("1.2346", "1.2341 to 1.2350")),
        ((1e-9, 0.0, 2e-5), ("-", "at most 2.00e-5")),
        ((1e9, 40.0, np.inf), ("-", "at least 40.0")),
        ((1.0, 0.0, np.inf), ("-", "not determined")),
    ],
)
def test_intervals_are_worded_as_what_they_are(numbers, shown):
    assert value_and_interval(*numbers) == shown


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("saturating", [r"S -> P +Vmax \* S / \(Km \+ S\)", r"Km +0\.[78]\d+ +0\.7\d+ to 0\.8\d+ +mM\n"]),
        ("held_and_order", [r"k2 +0\.2 +held +min\^-1", r"n +1\.[45]\d+ +1\.4"]),
        ("signal", [r"absorbance measures eps \* B \+ blank", r"unmeasured[^\n]*B", r"parameters[^\n]*eps"]),
        ("by_label", [r"soil +k1, min\^-1", r"sand +0\.(59|60)\d* \(", r"k1 scatters .* factor of 1\."]),
        (
            "celsius",
            [
                r"Constants are at 37\.\d+ °C",
                r"Ea1 +activation energy of k1 +(59|60)\.\d+ .* kJ/mol",
                r"A1 +pre-exponential factor of k1 +\d\.\d+e9",
            ],
        ),
        ("equilibrium", [r"A <=> B +(2\.9|3\.0)\d* +[23]\.", "reaction enthalpy, from Keq +-(19|20)"]),
        ("fitted_yield", [r"DT50, min +DT90, min\n +A +1\.3[89]\d* \(1\.3", r"B from A +0\.(39|40)"]),
        ("censored", ["under a limit: 3"]),
        ("bench_errors", ["Corrected errors", r"speed\[3\] +1\.2"]),
        ("two_optima", [r"k1 +(0\.[23]\d+ +1\.[45]|1\.[45]\d+ +0\.[23])"]),
        ("undecided", [r"Settled[^\n]*A -> B", r"pairs +<0\.01 +2 A -> 2 B\n"]),
    ],
)
def test_it_says_what_was_fitted(fitted, kind, expected):
    page = fitted(kind).summary()
    assert [pattern for pattern in expected if not re.search(pattern, page)] == [], page
