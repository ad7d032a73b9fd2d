"""Holding parameters, letting them differ by run, and choosing which follow Arrhenius' law."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from ..model import TEMPERATURE, Model, equilibrium_constants, leading_constants


def with_options(
    model: Model, held: Mapping[str, float], tied: Iterable[str], fixed: Any, vary: Any, arrhenius: Any
) -> Model:
    """`held` and `tied` are the equilibrium constants that the text gives as numbers and as names."""
    parameters = {parameter.name: parameter for parameter in model.parameters}
    leading = [leading_constants(reaction.rate, model.species) for reaction in model.reactions]

    def change(name: str, **changes: Any) -> None:
        parameters[name] = replace(parameters[name], **changes)

    for name in [
        *_thermal(model, leading),
        *tied,
        *(_find(model, x, "arrhenius") for x in _names(arrhenius)),
    ]:
        if name in parameters and (name not in held or name in _names(arrhenius)):
            change(name, arrhenius=True)
    for name in held:
        change(name, fixed=True)
    given: dict[tuple[str, bool], str] = {}
    for key, value in _mapping(fixed, "fixed", '{"Km": 0.1}').items():
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError(f"`fixed` holds {key} at {value!r}. Give a finite number.")
        owner = None if key in parameters else _owner_of_energy(model, key)
        name = owner or _find(model, key, "fixed")
        if (first := given.setdefault((name, bool(owner)), key)) != key:
            raise ValueError(f"`fixed` gives both {first} and {key}, which are the same. Keep one.")
        if owner:
            change(name, energy=float(value), arrhenius=True)
        else:
            change(name, value=float(value), fixed=True)
    for key, label in _mapping(vary, "vary", '{"k1": "run"}').items():
        name = _find(model, key, "vary")
        if not isinstance(label, str) or not label:
            raise ValueError(f'`vary` gives {label!r} for {key}. Give "run", or a column of labels.')
        if parameters[name].fixed:
            raise ValueError(f"{name} is both held and set to vary. Take it out of `fixed` or `vary`.")
        change(name, varies=label)
    for name, parameter in parameters.items():
        if parameter.value == 0 and not (parameter.fixed or parameter.signed):
            change(name, value=None)  # no guess for what is fitted in its logarithm
        if parameter.value is not None and parameter.value < 0:
            if any(name in names for names in leading):
                raise ValueError(
                    f"{name} is {parameter.value:g}, but a rate constant cannot be negative. "
                    "Write the reverse reaction instead."
                )
            change(name, signed=True)
    return replace(model, parameters=tuple(parameters.values()))


def _thermal(model: Model, leading: list[list[str]]) -> list[str]:
    """Rate and equilibrium constants, except in a formula that has its own dependence on temperature."""
    return [
        name
        for reaction, names in zip(model.reactions, leading, strict=True)
        if TEMPERATURE not in reaction.rate.names
        for name in (*names, *equilibrium_constants(reaction.rate, model.species))
    ]


def _names(arrhenius: Any) -> list[str]:
    if isinstance(arrhenius, str):
        return [] if arrhenius == "auto" else [arrhenius]
    if not isinstance(arrhenius, Iterable):
        raise TypeError(f'`arrhenius` must be "auto" or a list of parameters, not {arrhenius!r}.')
    return list(arrhenius)


def _mapping(option: Any, name: str, example: str) -> dict[str, Any]:
    if option is not None and not hasattr(option, "keys"):
        raise TypeError(f"`{name}` must be a mapping by parameter, such as {example}, not {option!r}.")
    return {} if option is None else dict(option)


def _numbered(model: Model, key: Any, prefix: str) -> str | None:
    """The constant of the reaction that `k2` or `Ea2` counts to, if it is a single parameter."""
    found = re.fullmatch(prefix + "([1-9][0-9]{0,5})", str(key))
    if not found or int(found[1]) > len(model.reactions):
        return None
    factors = model.factors[int(found[1]) - 1]
    is_single = factors.number == 1 and list(factors.parameters.values()) == [1]
    return next(iter(factors.parameters)) if is_single else None


def _owner_of_energy(model: Model, key: Any) -> str | None:
    owners = (each.name for each in model.parameters if key in (each.energy_name, f"Ea_{each.name}"))
    return next(owners, None) or _numbered(model, key, "Ea")


def has_parameter(model: Model, key: Any) -> bool:
    """Whether an option may name it: as a parameter, an activation energy, or a reaction's constant."""
    named = any(key == parameter.name for parameter in model.parameters)
    return named or bool(_numbered(model, key, "k") or _owner_of_energy(model, key))


def _find(model: Model, key: Any, option: str) -> str:
    names = [parameter.name for parameter in model.parameters]
    if name := (key if key in names else _numbered(model, key, "k")):
        return name
    remedy = (
        "It is a species; a start is given with `initial`." if key in model.species else "Check the spelling."
    )
    raise ValueError(
        f"`{option}` names {key!r}, which is not among the parameters ({', '.join(names) or 'none'}). "
        + remedy
    )
