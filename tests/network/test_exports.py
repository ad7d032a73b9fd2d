import sys

import antimony
import libsbml
import numpy as np
import pytest
import roadrunner
from numpy.testing import assert_allclose

from sklearn_icrnn.network import ReactionNetwork, quote_name, species_ids

ODD = ["PNP ester", "PNP_ester", "3", "H3+", "H3-", "<script>", "a&b", "a&lt;b", "$x_", "=1+1", "α-pinene"]
ODD += ['a"b\\', "水", "time", "pi", "k1", "vessel", "temperature", "species", "end", "in", "at", "is", "DNA"]
ODD += ["gamma", "γ", "volume", "exp", "NaN", "E", "e5", "notes", "compartment", "formula", "mole", "sboTerm"]

NETWORKS = {
    "odd names": ReactionNetwork.from_string(
        [" -> ".join(map(quote_name, ODD)), "x0: " + ", ".join(["0.5"] * len(ODD))]
    ),
    "sinks and temperature": ReactionNetwork.from_string(
        """2 A -> B  k = 0.31  Ea = 5e4; B + C -> C  k = 2  Ea = -1e4; 0 -> A  k = 1e-2  Ea = 0
        reference_temperature: 300; x0: 1, 0, 0.2; time_unit: min; concentration_unit: mM"""
    ),
    "real-valued": ReactionNetwork(
        ["A", "B", "C"],
        [[-1.2, 0.3], [0.7, -0.4], [-0.2, 0]],
        [[0.5, 0], [0, 1.7], [0, -0.3]],
        [1.5, 0.4],
        x0=[1, 0.1, 2],
    ),
}


def through_antimony(network, **options):
    antimony.clearPreviousLoads()
    assert antimony.loadAntimonyString(network.to_antimony(**options)) >= 0, antimony.getLastError()
    return antimony.getSBMLString("network")


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("export", [ReactionNetwork.to_sbml, through_antimony])
def test_roadrunner_agrees_with_us(name, export):
    network = NETWORKS[name]
    runner = roadrunner.RoadRunner(export(network, temperature=320))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-9, 1e-12
    theirs = runner.simulate(0, 3, 13, [f"[{symbol}]" for symbol in species_ids(network.species).values()])
    assert_allclose(theirs, network.simulate(network.x0, np.linspace(0, 3, 13), temperature=320), atol=1e-6)


@pytest.mark.parametrize("name", NETWORKS)
def test_sbml_is_valid_and_keeps_names(name):
    network = NETWORKS[name]
    document = libsbml.readSBMLFromString(network.to_sbml())
    document.checkConsistency()
    # Without units, libSBML warns that it cannot check them.
    least = libsbml.LIBSBML_SEV_WARNING if network.time_unit else libsbml.LIBSBML_SEV_ERROR
    findings = map(document.getError, range(document.getNumErrors()))
    assert [finding.getMessage() for finding in findings if finding.getSeverity() >= least] == []
    assert document.getLevel() == 3
    assert tuple(species.getName() for species in document.getModel().getListOfSpecies()) == network.species


@pytest.mark.parametrize("export", [ReactionNetwork.to_sbml, through_antimony])
def test_another_start(export):
    document = libsbml.readSBMLFromString(export(NETWORKS["real-valued"], x0={"B": 4}))
    assert [document.getModel().getSpecies(name).getInitialConcentration() for name in "ABC"] == [0, 4, 0]


def test_plain_names_are_their_own_identifiers():
    assert species_ids(["a b", "a_b", "time"]) == {"a b": "a_b_2", "a_b": "a_b", "time": "s_time"}


def test_missing_libsbml_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(ImportError, match="pip install python-libsbml"):
        NETWORKS["real-valued"].to_sbml()


def test_latex_has_reactions_constants_and_rate_equations():
    text = ReactionNetwork.from_string("2 A -> B  k = 3e7; time_unit: s; concentration_unit: M").to_latex()
    assert r"2\,\text{A} &\xrightarrow{k_{1}} \text{B}" in text
    assert r"3 \times 10^{7}\ \text{M}^{-1}\ \text{s}^{-1}" in text
    assert r"\frac{\mathrm{d}[\text{A}]}{\mathrm{d}t} &= -2\,k_{1}[\text{A}]^{2}" in text


@pytest.mark.parametrize(
    ("name", "escaped"),
    [
        ("$x_", r"\$x\_"),
        ("a&b%", r"a\&b\%"),
        ("<b>", r"\textless{}b\textgreater{}"),
        (r"\bf{x}", r"\textbackslash{}bf\{x\}"),
        ("α-ω", r"\ensuremath{\alpha}-\ensuremath{\omega}"),
    ],
)
def test_names_stay_text_in_latex(name, escaped):
    text = ReactionNetwork([name], [[-1]], [[1]], [1]).to_latex()
    assert rf"\text{{{escaped}}}" in text
    assert name not in text
