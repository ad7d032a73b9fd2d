"""SBML Level 3 Version 2, written by libSBML."""

import re
from typing import TYPE_CHECKING, Any

from .._typing import Floats
from ._symbols import (
    COMPARTMENT,
    SymbolicReaction,
    parameter_values,
    printable,
    species_ids,
    symbolic_reactions,
)

if TYPE_CHECKING:
    from ._network import ReactionNetwork

_SECONDS = {
    "ms": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
}
_MOLES_PER_LITRE = {
    f"{prefix}(?:M|mol ?/ ?[Ll]|mol [Ll](?:-1|⁻¹))": size
    for prefix, size in {"": 1.0, "m": 1e-3, "[uµμ]": 1e-6, "n": 1e-9, "p": 1e-12}.items()
}


def write_sbml(network: "ReactionNetwork", x0: Floats, temperature: float | None) -> str:
    """The document as text. Identifiers are those of `_symbols`; the user's names are kept as names."""
    try:
        import libsbml
    except ImportError:
        raise ImportError("Writing SBML needs libSBML. Install it with: pip install python-libsbml") from None

    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    model.setId("network")
    _set(model.createCompartment(), Id=COMPARTMENT, Size=1.0, SpatialDimensions=3, Constant=True)
    for (name, identifier), start in zip(species_ids(network.species).items(), x0.tolist(), strict=True):
        _set(
            model.createSpecies(),
            Id=identifier,
            Name=_label(name),
            Compartment=COMPARTMENT,
            InitialConcentration=start,
            HasOnlySubstanceUnits=False,
            BoundaryCondition=False,
            Constant=False,
        )
    for identifier, value in parameter_values(network, temperature).items():
        _set(model.createParameter(), Id=identifier, Value=value, Constant=True)
    for reaction, equation in zip(symbolic_reactions(network), network.equations, strict=True):
        _add_reaction(libsbml, model, reaction, equation)
    _add_units(libsbml, model, network)
    return libsbml.writeSBMLToString(document)


def _set(element: Any, **attributes: Any) -> None:
    """Call libSBML's setters, which report failure only by their return value."""
    for name, value in attributes.items():
        if status := getattr(element, f"set{name}")(value):
            raise RuntimeError(f"libSBML refused {value!r} as {name} (status {status}).")


def _label(text: str) -> str:
    # libSBML leaves alone an ampersand that looks like an entity, so `&lt;` would be read back as `<`.
    return printable(text).replace("&", "&amp;")


def _add_reaction(libsbml: Any, model: Any, reaction: SymbolicReaction, equation: str) -> None:
    element = model.createReaction()
    _set(element, Id=reaction.id, Name=_label(equation), Reversible=False)
    for species, count in reaction.reactants.items():
        _set(element.createReactant(), Species=species, Stoichiometry=count, Constant=True)
    for species, count in reaction.products.items():
        _set(element.createProduct(), Species=species, Stoichiometry=count, Constant=True)
    for species in reaction.modifiers:
        _set(element.createModifier(), Species=species)
    _set(element.createKineticLaw(), Math=libsbml.parseL3Formula(reaction.rate))


def _add_units(libsbml: Any, model: Any, network: "ReactionNetwork") -> None:
    """Declare the units that SBML can express. The model's name keeps the labels whatever they are."""

    def define(identifier: str, *factors: tuple[str, float, float]) -> str:
        definition = model.createUnitDefinition()
        _set(definition, Id=identifier)
        for name, size, exponent in factors:
            kind = libsbml.UnitKind_forName(name)
            _set(definition.createUnit(), Kind=kind, Multiplier=size, Exponent=float(exponent), Scale=0)
        return identifier

    labels = {"time": network.time_unit, "concentration": network.concentration_unit}
    stated = [f"{quantity} in {unit}" for quantity, unit in labels.items() if unit]
    _set(model, Name=_label(", ".join(["Reaction network", *stated])))
    seconds, moles = _size(network.time_unit, _SECONDS), _size(network.concentration_unit, _MOLES_PER_LITRE)
    if seconds:
        _set(model, TimeUnits=define("time_unit", ("second", seconds, 1)))
    if moles:
        amount = define("amount_unit", ("mole", moles, 1))
        _set(model, SubstanceUnits=amount, ExtentUnits=amount, VolumeUnits="litre")
    if seconds and moles:
        for number, order in enumerate(network.Q_re.sum(axis=0), 1):
            factors = ("mole", moles, 1 - order), ("litre", 1.0, order - 1), ("second", seconds, -1)
            _set(
                model.getParameter(f"k{number}"),
                Units=define(f"k{number}_unit", *(f for f in factors if f[2])),
            )
    if network.activation_energy is not None:
        per_mole = ("joule", 1.0, 1), ("mole", 1.0, -1)
        energy = define("joule_per_mole", *per_mole)
        units = {f"Ea{number + 1}": energy for number in range(len(network.k))}
        units |= {"temperature": "kelvin", "reference_temperature": "kelvin"}
        units["gas_constant"] = define("joule_per_mole_kelvin", *per_mole, ("kelvin", 1.0, -1))
        for identifier, unit in units.items():
            _set(model.getParameter(identifier), Units=unit)


def _size(label: str | None, sizes: dict[str, float]) -> float | None:
    return next((size for pattern, size in sizes.items() if re.fullmatch(pattern, label or "")), None)
