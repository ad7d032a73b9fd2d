"""Models as plain lists and dictionaries, for JSON. Formulas are held as text."""

from dataclasses import asdict
from typing import Any

from ..model import TEMPERATURE, TIME, Model, Parameter, Reaction, complete_model
from .text import format_expression, parse_expression

_NUMBER, _NOTHING = (int, float), type(None)
_PARAMETER: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "value": (*_NUMBER, _NOTHING),
    "fixed": (bool,),
    "signed": (bool,),
    "arrhenius": (bool,),
    "energy": (*_NUMBER, _NOTHING),
    "varies": (str, _NOTHING),
}
_REACTION = {"reactants": (dict,), "products": (dict,), "rate": (str,), "reversible": (bool,)}
_MODEL = {"species": (list,), "reactions": (list,), "parameters": (list,), "signals": (dict,)}


def model_document(model: Model) -> dict[str, Any]:
    """The whole model, with what is held or varies."""
    return {
        "species": list(model.species),
        "reactions": [
            {
                "reactants": _side(reaction.reactants),
                "products": _side(reaction.products),
                "rate": format_expression(reaction.rate),
                "reversible": reaction.reversible,
            }
            for reaction in model.reactions
        ],
        "parameters": [asdict(parameter) for parameter in model.parameters],
        "signals": {name: format_expression(signal) for name, signal in model.signals.items()},
    }


def model_from_document(document: Any) -> Model:
    """The inverse of `model_document`. Anything else raises `ValueError`."""
    check_record(document, _MODEL, "model")
    species = tuple(check_type(name, (str,), "species") for name in document["species"])
    reactions = []
    for record in document["reactions"]:
        check_record(record, _REACTION, "reaction")
        left, right = _side(record["reactants"]), _side(record["products"])
        if unknown := sorted({*left, *right} - set(species)):
            raise ValueError(f"A reaction names {unknown[0]!r}, which is not among the species.")
        if counted := sorted({*left.values(), *right.values()} & {*species, TIME, TEMPERATURE}):
            raise ValueError(f"A reaction counts its molecules by {counted[0]!r}, which is no parameter.")
        reactions.append(Reaction(left, right, parse_expression(record["rate"]), record["reversible"]))
    signals = {
        name: parse_expression(check_type(text, (str,), "signal"))
        for name, text in document["signals"].items()
    }
    parameters = tuple(Parameter(**check_record(x, _PARAMETER, "parameter")) for x in document["parameters"])
    names = [*species, *(parameter.name for parameter in parameters)]
    if len(set(names)) < len(names) or "" in names:
        raise ValueError("A name in the model is empty or stands twice.")
    for needed in complete_model(species, reactions, signals).parameters:
        if needed.name not in names:
            raise ValueError(f"The parameter {needed.name!r} is missing.")
    return Model(species, tuple(reactions), parameters, signals)


def check_record(record: Any, fields: dict[str, Any], what: str) -> dict[str, Any]:
    """A dictionary with just these fields, of these types."""
    if not isinstance(record, dict) or set(record) != set(fields):
        raise ValueError(f"A {what} must have the fields {', '.join(fields)}.")
    for name, types in fields.items():
        check_type(record[name], types, name)
    return record


def check_type(value: Any, types: tuple[type, ...], name: str) -> Any:
    if type(value) not in types or (type(value) in _NUMBER and not abs(value) < 1.79e308):
        raise ValueError(f"The field {name!r} cannot hold {str(value)[:40]!r}.")
    return value


def _side(counts: Any) -> dict[str, Any]:
    plain = {name: float(x) if isinstance(x, float) else x for name, x in counts.items()}
    return {
        name: x if isinstance(x, str) and x else float(check_type(x, _NUMBER, name))
        for name, x in plain.items()
    }
