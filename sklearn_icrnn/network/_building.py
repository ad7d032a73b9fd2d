"""The arguments of `ReactionNetwork`, from a model with its values or from text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..formats.text import QUOTES, Listing, Step, assemble, is_plain, parse_listing
from ..model import Model, Scheme, complete_model, is_mass_action
from ._checks import as_names, as_numbers, as_state, check_known
from ._matrices import exact_matrices, matrices, with_constants
from ._protocol import protocol_of_rows

_ROUNDING = 1e-14  # powers may differ in their last digit between computers


class Laws(NamedTuple):
    """What a network knows beyond its matrices. How the parameters were fitted is no part of it."""

    model: Model
    values: dict[str, float]
    energies: dict[str, float]


def model_arguments(
    model: Model, values: Mapping[str, float], energies: Mapping[str, float]
) -> dict[str, Any]:
    """The species, the matrices and, unless they say all, the laws."""
    plain = is_mass_action(model)
    if plain:
        names = [name for factors in model.factors for name in factors.parameters]
    else:
        model = complete_model(model.species, model.reactions, model.signals)
        names = [parameter.name for parameter in model.parameters]
    if missing := [name for name in names if name not in values]:
        raise ValueError(f"The parameter {missing[0]} has no value. Give it as in `{missing[0]} = 0.1`.")
    laws = Laws(model, _finite(values, names), _finite(energies, names))
    return {"species": model.species, **matrices(Scheme(*laws)), "_laws": None if plain else laws}


def _finite(values: Mapping[str, float], names: Sequence[str]) -> dict[str, float]:
    names = [name for name in names if name in values]
    numbers = as_numbers([values[name] for name in names], "values", (len(names),), "one per parameter")
    return dict(zip(names, numbers.tolist(), strict=True))


def agreeing_laws(laws: Laws, given: Mapping[str, Any]) -> dict[str, Any]:
    """The laws behind these matrices, and their `k`. `dataclasses.replace` may change `k`, but no other."""
    own = matrices(Scheme(*laws))
    for name, value in own.items():
        if given["species"] != laws.model.species or (name != "k" and not _agree(value, given[name])):
            raise ValueError("The matrices do not agree with the rate laws, from which they follow.")
    if _agree(own["k"], given["k"]):
        return {"_laws": laws}
    laws = laws._replace(values=with_constants(laws.model, laws.values, given["k"]))
    return {"_laws": laws, "k": as_numbers(matrices(Scheme(*laws))["k"], "k", None, "one value per reaction")}


def _agree(ours: Any, theirs: Any) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, rtol=_ROUNDING, atol=0)


def text_arguments(text: str | Iterable[str], k: Any, species: Iterable[str] | None) -> dict[str, Any]:
    """See `ReactionNetwork.from_string`."""
    listing = parse_listing(text)
    steps, settings = listing.steps, dict(listing.settings)
    written = dict.fromkeys(name for step in steps for side in step[:2] for name in side.counts)
    listed = as_names(settings.pop("species", written))
    names = listed if species is None else as_names(species)
    check_known(written, names, "A reaction")
    if "x0" in settings:
        settings["x0"] = dict(zip(listed, as_state(settings["x0"], listed), strict=True))
    settings["_protocol"] = protocol_of_rows(listing.rows, names)
    if k is not None and np.isscalar(k):
        k = np.full(len(steps), k)
    if listing.values or listing.signals or not all(map(is_plain, steps)):
        return _with_laws(listing, names, k) | settings
    Q_delta, Q_re = exact_matrices(steps, names)
    if k is None:
        k = _written(steps, "k") or np.ones(len(steps))
    energies = _written(steps, "Ea")
    return {
        "species": names,
        "Q_delta": Q_delta,
        "Q_re": Q_re,
        "k": k,
        "activation_energy": energies,
    } | settings


def _with_laws(listing: Listing, species: tuple[str, ...], k: Any) -> dict[str, Any]:
    model, values, energies, _ = assemble(listing, species)
    check_known(model.species, species, "A formula")
    model = replace(model, species=species)
    for name, place in listing.yields.items():
        if name not in values:
            place.fail(f"the yield {name} has no value", f"Add a line such as `{name} = 0.5`. {QUOTES}")
    if k is not None:
        k = as_numbers(k, "k", (len(model.reactions),), "one value per reaction, two for a reversible step")
        values = with_constants(model, values, k)
    elif not values and not any("rate" in step.beside for step in listing.steps):
        values = {name: 1.0 for factors in model.factors for name in factors.parameters}
    return model_arguments(model, values, energies)


def _written(steps: list[Step], name: str) -> list[float] | None:
    lacking = [number for number, step in enumerate(steps, 1) if name not in step.beside]
    if len(lacking) == len(steps):
        return None
    if lacking:
        raise ValueError(f"Reaction {lacking[0]} has no `{name} = ...`. Give it for every reaction or none.")
    return [step.beside[name].value for step in steps]
