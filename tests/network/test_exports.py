import shutil
import subprocess
import sys

import antimony
import libsbml
import numpy as np
import pytest
import roadrunner
from numpy.testing import assert_allclose

from sklearn_icrnn import ICRNNRegressor
from sklearn_icrnn.data import Experiment, Flow
from sklearn_icrnn.network import ReactionNetwork, model_of, network_of, quote_name, species_ids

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
    "rate laws": ReactionNetwork.from_string(
        """S -> y P  rate = Vmax * S^h / (Km^h + S^h); P + R <=> PR  K = Keq; R <=> Q  rate = kf * R - kr * Q
        signal: "total P" = P + PR; signal: S = eps * S + blank
        Vmax = 2  Ea = 4e4; Km = 0.3; h = 1.5; y = 0.7; k2 = 3; Keq = 2  Ea = -1e4; kf = 1; kr = 0.2
        eps = 3e10; blank = -0.1
        reference_temperature: 300; x0: 1, 0, 0.5, 0, 0; time_unit: µs; concentration_unit: "mol dm-3" """
    ),
    "steps that run out": ReactionNetwork.from_string(
        """A -> B  rate = v; B + C -> D  rate = k * B; D <=> E  rate = k * D - v; F -> 0  rate = k / sqrt(F)
        v = 0.7; k = 2; x0: 1, 0, 0.3, 0, 0.1, 2"""
    ),
    "two that run out together": ReactionNetwork.from_string("A + B -> C  rate = v; v = 1.5; x0: 1, 1, 0"),
    "functions and odd parameters": ReactionNetwork.from_string(
        """A -> B  rate = "k 1" * exp(-gamma * time) * A * log(2 + B) * (temperature / 300)^-2
        B -> 0  rate = -(-A^2 - pi) * B * vessel / 3000000000 / Ea_x
        "k 1" = 1; gamma = 0.4; pi = 0.1; vessel = 3e9; Ea_x = 2; x0: 1, 0; reference_temperature: 310"""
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
    # Without units, or with a named exponent, libSBML warns that it cannot check them.
    least = libsbml.LIBSBML_SEV_WARNING if name == "sinks and temperature" else libsbml.LIBSBML_SEV_ERROR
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


TIMES = np.linspace(2, 7, 11)
STEP = np.arange(11)
PROTOCOLS = {
    "doses": {"doses": {"A": 0.5 * (STEP == 0) + (STEP == 3), "C": 0.1 * (STEP == 6)}},
    "semi-batch": {"feed": {"A": 4}, "volume": np.interp(TIMES, [3, 5], [1, 1.5])},
    "pulse": {"feed": {"C": 4.0 * (STEP == 5)}, "volume": 2, "flow": 0.3},
    "ramp": {"temperature": np.interp(TIMES, [2, 4, 6], [290, 330, 300])},
}


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("export", [ReactionNetwork.to_sbml, through_antimony])
def test_roadrunner_follows_the_protocol(protocol, export):
    network, options = NETWORKS["sinks and temperature"], PROTOCOLS[protocol]
    runner = roadrunner.RoadRunner(export(network, times=TIMES, **options))
    runner.integrator.relative_tolerance = 1e-9
    # Just before each time, since a row is read before its dose.
    theirs = runner.simulate(times=[0, *(TIMES[1:] - 2 - 1e-8)], selections=["[A]", "[B]", "[C]"])
    assert_allclose(theirs[1:], network.simulate(network.x0, TIMES, **options)[1:], atol=1e-6)


@pytest.mark.parametrize("export", [ReactionNetwork.to_sbml, through_antimony])
def test_signals_are_exported(export):
    runner = roadrunner.RoadRunner(export(NETWORKS["rate laws"]))
    total, scaled, S, P, PR = runner.simulate(0, 1, 3, ["total_P", "S_2", "[S]", "[P]", "[PR]"]).T
    assert_allclose([total, scaled], [P + PR, 3e10 * S - 0.1])


def reloaded(text, folder):
    (folder / "model.xml").write_text(text, encoding="utf-8")
    return ReactionNetwork.load(folder / "model.xml")


@pytest.mark.parametrize("name", NETWORKS)
def test_our_sbml_makes_the_round_trip(name, tmp_path):
    network = NETWORKS[name]
    again = reloaded(network.to_sbml(), tmp_path)
    assert format(again, ".12g") == format(network, ".12g")
    assert name == "real-valued" or again == network


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_protocols_make_the_round_trip(protocol, tmp_path):
    text = NETWORKS["sinks and temperature"].to_sbml(times=TIMES, **PROTOCOLS[protocol])
    assert reloaded(text, tmp_path).to_sbml() == text


def test_a_network_remembers_its_first_run(tmp_path):
    closed = NETWORKS["sinks and temperature"]
    times, kelvin = np.array([1.0, 2, 2, 2, 3, 4]), np.array([300.0, 305, 305, 320, 320, 320])
    doses, feed = np.zeros((2, 6, 3))
    doses[1:3, 0], feed[:, 2] = 0.5, 4
    flow = Flow(np.full(6, 2.0), np.full(6, 0.25), feed)
    run = Experiment("1", times, doses * np.nan, 310.0, doses, ramp=kelvin, flow=flow)
    model, values, energies = model_of(closed)
    settings = {"x0": closed.x0, "time_unit": "min", "concentration_unit": "mM", "reference_temperature": 300}
    network = network_of(model, values, energies=energies, protocol=run, **settings)
    options = {"doses": doses, "feed": feed, "volume": 2, "flow": 0.25, "temperature": kelvin}
    theirs = roadrunner.RoadRunner(network.to_sbml()).simulate(0, 3, 2, ["[A]", "[B]", "[C]"])
    assert_allclose(theirs[-1], closed.simulate(closed.x0, times, **options)[-1], rtol=1e-4)
    network.save(tmp_path / "model.json")
    assert ReactionNetwork.load(tmp_path / "model.json") == network != closed
    assert ReactionNetwork.from_string(str(network)) == reloaded(network.to_sbml(), tmp_path) == network
    assert network.to_sbml(times=[0]) == closed.to_sbml()
    with pytest.warns(UserWarning, match="left out"):
        assert network.to_sbml(x0=closed.x0) == closed.to_sbml()


@pytest.mark.parametrize(
    ("time", "concentration", "seconds", "kind", "size"),
    [
        ("µs", "mol dm-3", 1e-6, "mole", 1),
        ("week", "mol/m3", 604800, "mole", 1e-3),
        ("Stunden", "mg/L", 3600, "gram", 1e-3),
        ("d", "%", 86400, "dimensionless", 0.01),
        ("s", "molecules/cm3", 1, "item", 1000),
    ],
)
def test_sbml_declares_the_units_that_the_reader_knows(time, concentration, seconds, kind, size):
    network = ReactionNetwork(["A"], [[-2]], [[2]], [1], time_unit=time, concentration_unit=concentration)
    document = libsbml.readSBMLFromString(network.to_sbml())
    assert document.checkConsistency() == 0
    clock, amount = (
        document.getModel().getUnitDefinition(x).getUnit(0) for x in ("time_unit", "amount_unit")
    )
    assert (clock.getMultiplier(), amount.getMultiplier()) == pytest.approx((seconds, size))
    assert libsbml.UnitKind_toString(amount.getKind()) == kind


def test_latex_shows_rate_laws_with_units_and_signals():
    text = NETWORKS["rate laws"].to_latex()
    assert r"r_{1} &= \frac{V_{\text{max}}[\text{S}]^{h}}{K_{\text{m}}^{h} + [\text{S}]^{h}}" in text
    assert r"K_{\text{m}} &= 0.3\ \text{mol dm-3}" in text
    assert r"&= y\,r_{1} - r_{2} + r_{3}" in text
    assert r"\text{total P} &= [\text{P}] + [\text{PR}]" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs a TeX engine")
def test_latex_compiles_for_any_name(tmp_path):
    blocks = (range(32, 0x500), range(0x1D00, 0x2300), range(0xFB00, 0xFB07), range(0x1F600, 0x1F603))
    letters = "".join(chr(code) for block in blocks for code in block)
    names = [
        "HC≡CH",
        "NOₓ",
        "Этанол",
        "A",
        "А",
        *(letters[at : at + 40] for at in range(0, len(letters), 40)),
    ]
    zeros = np.zeros((len(names), 0))
    powers = ReactionNetwork.from_string(
        '"А" -> A  rate = (k^2)^n * "А"^n * Km^n * K_m^n * 1e9^n; k = 1; n = 1; Km = 1; K_m = 1'
    )
    texts = [
        each.to_latex() for each in (ReactionNetwork(names, zeros, zeros, []), powers, *NETWORKS.values())
    ]
    source = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + "\n".join(
        ["", *texts, r"\end{document}"]
    )
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout[-800:].decode(errors="replace")
    assert b"Missing character" not in (tmp_path / "all.log").read_bytes()
    assert r"\text{Etanol} stands for Этанол" in texts[0]


@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_a_zero_order_step_stops_at_roadrunners_own_tolerances(unit):
    network = ReactionNetwork.from_string(f"A -> B  rate = v; v = {0.7 * unit}; x0: {unit}, 0")
    A = roadrunner.RoadRunner(network.to_sbml()).simulate(0, 5, 11, ["[A]"])[:, 0]
    assert_allclose(A / unit, np.maximum(1 - 0.35 * np.arange(11), 0), atol=1e-5)


def test_a_real_valued_fit_exports_its_first_start():
    times = np.linspace(0, 3, 12)
    runs = [ReactionNetwork.from_string("A -> B").simulate(start, times) for start in ([2, 0.5], [1, 1])]
    network = ICRNNRegressor(stoichiometry="real", n_reactions=1, random_state=0).fit(runs, times).network_
    document = libsbml.readSBMLFromString(network.to_sbml())
    assert [each.getInitialConcentration() for each in document.getModel().species] == pytest.approx([2, 0.5])
