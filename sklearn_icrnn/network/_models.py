"""From a model with its values to a network, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._files import FilePath
from ..formats import as_document
from ..model import Model
from ._building import model_arguments
from ._network import ReactionNetwork, State
from ._protocol import protocol_of_run


def network_of(
    model: Model,
    values: Mapping[str, float],
    *,
    energies: Mapping[str, float] | None = None,
    reference_temperature: float | None = None,
    x0: State | None = None,
    time_unit: str | None = None,
    concentration_unit: str | None = None,
    protocol: Any = None,
    columns: Sequence[str] | None = None,
) -> ReactionNetwork:
    """The network of a model. `values` and `energies` (J/mol) are by name, and may hold other names too.

    `protocol` is a `data.Experiment` whose doses, feeds and ramp the exports will hold. Its tables' `columns`
    are by default the model's species.
    """
    if protocol is not None:
        if reference_temperature is None and model.uses_temperature:
            reference_temperature = protocol.temperature
        protocol = protocol_of_run(protocol, columns or model.species, model.species)
    return ReactionNetwork(
        **model_arguments(model, values, energies or {}),
        reference_temperature=reference_temperature,
        x0=x0,
        time_unit=time_unit,
        concentration_unit=concentration_unit,
        _protocol=protocol,
    )


def model_of(network: ReactionNetwork) -> tuple[Model, dict[str, float], dict[str, float]]:
    """The model, its values and its energies. Parameters that have an energy follow Arrhenius' law."""
    scheme = network._scheme
    parameters = tuple(replace(x, arrhenius=x.name in scheme.energies) for x in scheme.model.parameters)
    return replace(scheme.model, parameters=parameters), dict(scheme.values), dict(scheme.energies)


def network_document(network: ReactionNetwork) -> dict[str, Any]:
    """What `ReactionNetwork.save` writes."""
    return as_document(network.__getstate__())


def network_from_document(document: dict[str, Any], path: FilePath = "The file") -> ReactionNetwork:
    """The inverse of `network_document`. A "fit" is passed over; `path` is for messages."""
    return ReactionNetwork._from_document(document, path)
