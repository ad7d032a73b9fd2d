import antimony
import libsbml
import numpy as np
import pytest
import roadrunner
from numpy.testing import assert_allclose

from sklearn_icrnn.network import ReactionNetwork, format_expression, read_model

ENZYME = """
    function saturation(x, V, K) V * x / (K + x) end
    compartment cell = 0.2; species S in cell = 2, P in cell = 0, $E in cell = 0.5
    S + E -> 2 P + E; cell * saturation(S, kcat * E, Km)
    kcat = 3; Km = 0.4; S is "glucose"
"""
MODELS = {
    "function and boundary species": ENZYME,
    "two compartments": """compartment gut = 0.5, blood = 4; species A in gut = 3, B in blood = 0
        A -> B; ka * A * gut - 0.1 * B; B => ; CL * B; ka = 1.2; CL = 2""",
    "amounts": """compartment V = 3; substanceOnly species A in V; species B in V
        A = 6; B = 1; A => B; k * A; k = 1""",
    "rules": """species A = 2 * A0, B = 0; A => B; v; v := k * A * f; f' = -kd * f; f = 1; kd = k / 4; k = 1
        A0 = 0.7; total := A + B""",
    "functions": """species A = 1, B = 1
        A => B; A * log10(10 + B) * root(3, B) * pi^-1 * 2.5e-1 * exp(-time) / sqrt(B)""",
}


def sbml_of(text):
    antimony.clearPreviousLoads()
    assert antimony.loadAntimonyString(f"model m()\n{text}\nend" if "function" not in text else text) >= 0
    return antimony.getSBMLString(antimony.getMainModuleName())


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "model.xml").write_text(text, encoding=encoding)
        return ReactionNetwork.load(tmp_path / "model.xml")

    return load


@pytest.mark.parametrize("name", MODELS)
def test_other_tools_models_run_as_in_roadrunner(name, load):
    text = sbml_of(MODELS[name])
    network, runner = load(text), roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-9
    symbols = {"glucose": "[S]", "f": "f"} | ({"A": "A"} if name == "amounts" else {})
    theirs = runner.simulate(0, 3, 7, [symbols.get(species, f"[{species}]") for species in network.species])
    assert_allclose(network.simulate(network.x0, np.linspace(0, 3, 7)), theirs, atol=1e-6)


def test_a_model_to_fit_takes_its_names_from_the_columns(tmp_path):
    path = tmp_path / "enzyme.xml"
    path.write_text(sbml_of(ENZYME))
    for source in (path, str(path), path.read_text()):
        model, _, _, initial = read_model(source, ["S", "P"], fixed={"Km": 0.1})
        assert format_expression(model.reactions[0].rate) == "kcat * E * S / (Km + S)"
        assert initial == {"S": 2, "P": 0, "E": 0.5}
        assert [(each.value, each.fixed) for each in model.parameters] == [(3, False), (0.1, True)]
    assert read_model(path, ["glucose"]).model.species[0] == "glucose"


def test_level_2_with_local_parameters_and_units(load):
    document = libsbml.SBMLDocument(2, 4)
    model = document.createModel()
    for name, kind, multiplier in (("time", "second", 60), ("substance", "mole", 1e-6)):
        model.createUnitDefinition().setId(name)
        unit = model.createUnit()
        unit.setKind(libsbml.UnitKind_forName(kind)), unit.setMultiplier(multiplier)
    model.createUnitDefinition().setId("volume")
    unit = model.createUnit()
    unit.setKind(libsbml.UNIT_KIND_LITRE), unit.setScale(-3)
    model.createCompartment().setId("c")
    for at, name in enumerate("AB", 1):
        species, reaction = model.createSpecies(), model.createReaction()
        species.setId(name), species.setCompartment("c"), species.setInitialAmount(at)
        reaction.setId(f"r{at}"), reaction.createReactant().setSpecies(name)
        reaction.createKineticLaw().setMath(libsbml.parseL3Formula(f"c * k * {name}"))
        local = reaction.getKineticLaw().createParameter()
        local.setId("k"), local.setValue(at / 4)
    network = load(libsbml.writeSBMLToString(document), "utf-16")
    assert network == ReactionNetwork.from_string(
        "A -> 0, k; k = 0.25; B -> 0, k_r2 = 0.5; x0: 1, 2; time_unit: min; concentration_unit: mM"
    )


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("e1: at (A < 0.5): A = 1", "<event> e1 has a <trigger> other than a set time"),
        ("e1: at (time > 1): k = 2", "<event> e1 changes k"),
        ("e1: at 2 after (time > 1): A = A + 1", "<delay>"),
        ("J: A => ; piecewise(1, A > 1, 0)", "<reaction> J uses <piecewise>"),
        ("J: A => ; sin(A)", "uses <sin>"),
        ("J: A => ; delay(A, 1)", "uses <delay>"),
        ("J: A => ; k * first", "uses first, which is no species"),
        ("J: A => ; unset * A", "unset has no value"),
        ("J: A => ;", "no <kineticLaw>"),
        ("compartment V = 1; V' = 1", "<compartment> V changes in size"),
        ("constraint c1: A > 0", "<constraint>"),
        ("J: A => ; normal(1, 0.1)", "uses <normal>"),
        ("0 = A - z; z = 1", "<algebraicRule>"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(addition, message, load):
    with pytest.raises(ValueError, match=message):
        load(sbml_of(f"species A = 1; first: A => ; k * A; k = 1; {addition}"))


def test_entities_damage_and_vast_formulas_are_refused(load, tmp_path):
    text = ReactionNetwork.from_string("A -> B").to_sbml()
    head, _, body = text.partition("\n")
    (tmp_path / "other.txt").write_text("words")
    entity = f'<!DOCTYPE sbml [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    doubling = "; ".join(f"v{at} := v{at + 1} + v{at + 1}" for at in range(16))
    for damaged, message in [
        (head + entity + body, "<!DOCTYPE>"),
        (text[:-30], "damaged"),
        (head + "<table/>", "not SBML"),
        (
            text.replace("<ci> A </ci>", "<apply><minus/>" * 9999 + "<cn>1</cn>" + "</apply>" * 9999),
            "too deeply",
        ),
        (sbml_of(f"species A = 1; A => ; v0; {doubling}; v16 = 1"), "very large"),
    ]:
        with pytest.raises(ValueError, match=message):
            load(damaged)
