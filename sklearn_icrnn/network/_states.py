"""The arguments of `ReactionNetwork` as plain lists and dictionaries, and from a saved model or SBML."""

from collections.abc import Collection
from typing import Any

from ..formats import model_document, model_from_document, read_sbml
from ..model import Protocol
from ._building import Laws, model_arguments
from ._protocol import as_protocol, condensed


def extra_state(laws: Laws | None, protocol: Protocol | None) -> dict[str, Any]:
    """What a network holds beyond the first version of the format."""
    state: dict[str, Any] = {}
    if laws:
        state |= {
            "model": model_document(laws.model),
            "values": dict(laws.values),
            "energies": dict(laws.energies),
        }
    if protocol:
        state["protocol"] = {
            name: {x: list(column) for x, column in value.items()} if isinstance(value, dict) else list(value)
            for name, value in vars(protocol).items()
        }
    return state


def state_arguments(state: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `ReactionNetwork.__getstate__`."""
    arguments = dict(state)
    if "model" in state:
        model = model_from_document(arguments.pop("model"))
        arguments["_laws"] = model_arguments(model, arguments.pop("values"), arguments.pop("energies"))[
            "_laws"
        ]
    if "protocol" in state:
        arguments["_protocol"] = _checked(state["species"], arguments.pop("protocol"))
    return arguments


def sbml_arguments(text: str, columns: Collection[str] = ()) -> dict[str, Any]:
    scheme = read_sbml(text, columns)
    settings = ("reference_temperature", "x0", "time_unit", "concentration_unit")
    return {
        **model_arguments(scheme.model, scheme.values, scheme.energies),
        **{name: getattr(scheme, name) for name in settings},
        "_protocol": scheme.protocol and _checked(scheme.model.species, vars(scheme.protocol)),
    }


def _checked(species: Any, fields: dict[str, Any]) -> Protocol | None:
    return condensed(as_protocol(species, **{name: value or None for name, value in fields.items()}))
