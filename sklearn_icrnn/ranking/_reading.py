"""The candidates' models, from their texts and the options that they share."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ..formats.text import parse_listing
from ..model import Model, Reaction, mass_action
from ..network import Stated, format_equation, format_expression, format_reaction, has_parameter, read_model

Candidates = Mapping[str, Any] | Iterable[Any]
MAX_CANDIDATES = 1000


class ModelOptions(NamedTuple):
    """The arguments of `read_model`."""

    signals: Any = None
    fixed: Any = None
    vary: Any = None
    arrhenius: Any = "auto"


def check_candidates(candidates: Candidates) -> dict[Any, Any]:
    """Their texts: by name, or by number if they come as a list."""
    if isinstance(candidates, str | bytes) or not isinstance(candidates, Iterable):
        raise ValueError(
            f"`candidates` is {candidates!r}. Give a mapping of names to reactions, such as "
            "{'direct': 'A -> P', 'stepwise': 'A -> I; I -> P'}, or a list of mechanisms."
        )
    sources = dict(candidates.items() if isinstance(candidates, Mapping) else enumerate(candidates, 1))
    if not 0 < len(sources) <= MAX_CANDIDATES:
        raise ValueError(f"There are {len(sources)} candidates. Give from 1 to {MAX_CANDIDATES}.")
    return sources


def _equation(reaction: Reaction) -> str:
    sides = reaction.reactants, reaction.products
    if reaction.reversible or any(isinstance(count, str) for side in sides for count in side.values()):
        return format_equation(reaction)
    names = list({**reaction.reactants, **reaction.products})
    return format_reaction(names, *([float(side.get(name, 0.0)) for name in names] for side in sides))


def step_texts(model: Model) -> tuple[str, ...]:
    """Each reaction, with its rate unless that is mass action with a constant of its own."""
    texts, uses = [], [name for reaction in model.reactions for name in reaction.rate.names]
    for reaction, factors in zip(model.reactions, model.factors, strict=True):
        own = [name for name in factors.parameters if uses.count(name) == 1]
        plain = own and reaction.rate == mass_action(own[0], reaction.reactants)
        texts.append(_equation(reaction) + ("" if plain else f" rate = {format_expression(reaction.rate)}"))
    return tuple(texts)


def _has_steps(source: Any, columns: Collection[str]) -> bool:
    try:
        return bool(parse_listing(source, columns).steps)
    except (TypeError, ValueError):
        return False


def read_each(
    sources: Mapping[Any, Any], columns: tuple[str, ...], signals: Any
) -> tuple[dict[Any, Model], dict[Any, str]]:
    """The models without further options; and why each other text, though it can be read, is no model."""
    models, faults = {}, {}
    for key, source in sources.items():
        try:
            models[key] = read_model(source, columns, signals=signals).model
        except (TypeError, ValueError) as error:
            if not _has_steps(source, columns):
                raise ValueError(f"Candidate {key!r} cannot be read. {error}") from None
            faults[key] = str(error)
    return models, faults


def _applying(option: str, given: Any, model: Model, every: Collection[Model]) -> Any:
    """The part of an option that names this model's parameters. What is malformed is left to `read_model`."""
    if option == "arrhenius" and isinstance(given, str):
        given = [] if given == "auto" else [given]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return given
    names = list(given.keys() if hasattr(given, "keys") else given)
    for name in names:
        if not any(has_parameter(each, name) for each in (model, *every)):
            known = dict.fromkeys(parameter.name for each in every for parameter in each.parameters)
            raise ValueError(
                f"`{option}` names {name!r}, which no candidate has among its parameters "
                f"({', '.join(known)}). Check the spelling; a start is given with `initial`."
            )
    names = [name for name in names if has_parameter(model, name)]
    return {name: given[name] for name in names} if hasattr(given, "keys") else names  # type: ignore[index]


def with_options(
    sources: Mapping[Any, Any], models: Mapping[Any, Model], columns: tuple[str, ...], options: ModelOptions
) -> dict[Any, Stated]:
    """Each of the `models` read again, with what applies to it."""
    every = models.values()
    species = {name for model in every for name in model.species}
    # A column that is a sum of species in one candidate is that in all. Those that another lacks stay zero.
    sums = {name: x for model in every for name, x in model.signals.items() if {*x.names} <= species}
    stated = {}
    for key, model in models.items():
        lent = {name: x for name, x in sums.items() if name not in (*model.species, *model.signals)}
        signals = {name: format_expression(x) for name, x in lent.items()} | dict(options.signals or {})
        shared = (*lent.values(), *(model.signals[name] for name in options.signals or ()))
        absent = [name for x in shared for name in x.names if name in species - {*model.species}]
        named = {name: _applying(name, getattr(options, name), model, every) for name in options._fields[1:]}
        try:
            stated[key] = read_model(
                sources[key], dict.fromkeys([*columns, *absent]), signals=signals, **named
            )
        except ValueError as error:
            raise ValueError(f"In candidate {key!r}: {error}") from None
    return stated
