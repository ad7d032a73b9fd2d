"""SBML Level 3 Version 2, written by libSBML."""

from typing import Any

from ...model import Scheme
from .._equations import Step, equations_of
from .._identifiers import COMPARTMENT
from ..text import number_text
from ._library import MODEL_ID, fill, library
from ._units import declare_units


def write_sbml(scheme: Scheme) -> str:
    """The document as text. The user's names are kept as the elements' names."""
    libsbml, equations = library(), equations_of(scheme)
    names = equations.ids.names
    document = libsbml.SBMLDocument(3, 2)
    model = fill(document.createModel(), Id=MODEL_ID)
    fill(model.createCompartment(), Id=COMPARTMENT, Size=1.0, SpatialDimensions=3, Constant=True)
    for symbol, start in equations.starts.items():
        fill(
            model.createSpecies(),
            Id=symbol,
            Name=names[symbol],
            Compartment=COMPARTMENT,
            InitialConcentration=start,
            HasOnlySubstanceUnits=False,
            BoundaryCondition=False,
            Constant=False,
        )
    changing = {*equations.slopes, *(name for _, changes in equations.events for name in changes)}
    for symbol, value in equations.parameters.items():
        parameter = fill(model.createParameter(), Id=symbol, Value=value, Constant=symbol not in changing)
        if names.get(symbol, symbol) != symbol:
            fill(parameter, Name=names[symbol])
    for symbol, formula in equations.signals.items():
        fill(model.createParameter(), Id=symbol, Name=names[symbol], Constant=False)
        fill(model.createAssignmentRule(), Variable=symbol, Math=_math(formula))
    for symbol, slope in equations.slopes.items():
        fill(model.createRateRule(), Variable=symbol, Math=_math(slope))
    for step in equations.steps:
        _add_reaction(model, step)
    for number, (time, changes) in enumerate(equations.events, 1):
        event = fill(model.createEvent(), Id=f"event{number}", UseValuesFromTriggerTime=True)
        trigger = _math(f"time >= {number_text(time)}")
        fill(event.createTrigger(), Math=trigger, InitialValue=False, Persistent=True)
        for symbol, formula in changes.items():
            fill(event.createEventAssignment(), Variable=symbol, Math=_math(formula))
    declare_units(model, scheme, equations)
    return libsbml.writeSBMLToString(document)


def _math(formula: str) -> Any:
    # With a unit on the ones of Arrhenius' law, a validator can check the units of the whole rate.
    for name in ("temperature", "reference_temperature"):
        formula = formula.replace(f"(1 / {name}", f"(1 dimensionless / {name}")
        formula = formula.replace(f" 1 / {name}", f" 1 dimensionless / {name}")
    if (tree := library().parseL3Formula(formula)) is None:
        raise RuntimeError(f"libSBML refused the formula {formula}: {library().getLastParseL3Error()}")
    return tree


def _add_reaction(model: Any, step: Step) -> None:
    element = fill(model.createReaction(), Id=step.id, Name=step.name, Reversible=step.reversible)
    for at, create in enumerate((element.createReactant, element.createProduct)):
        for species, count in step.sides[at].items():
            reference = fill(create(), Species=species, Stoichiometry=count, Constant=True)
            if parameter := step.yields.get((at, species)):
                fill(reference, Id=f"{step.id}_{('uses', 'makes')[at]}_{species}")
                fill(model.createInitialAssignment(), Symbol=reference.getId(), Math=_math(parameter))
    for species in step.modifiers:
        fill(element.createModifier(), Species=species)
    fill(element.createKineticLaw(), Math=_math(step.rate))
