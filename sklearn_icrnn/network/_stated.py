"""A stated model: the user's text and options, read against the table's columns."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..formats import is_sbml, parse_document, read_model_file
from ..formats.text import (
    Listing,
    Scanner,
    assemble,
    format_equation,
    format_expression,
    parse_listing,
    read_whole_formula,
)
from ..model import Expression, Model, as_expression
from ._models import network_from_document
from ._network import ReactionNetwork
from ._options import with_options
from ._slips import check_effects, slips
from ._states import sbml_arguments

MAX_REACTIONS = 300
_FILE = r"(?i)[^\n<>=→⟶⇌⇄↔]*\.(?:xml|sbml|json)"


class Stated(NamedTuple):
    """A model, what was assumed in reading it, what may be a slip, and the starts that the source states."""

    model: Model
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    initial: dict[str, float]


def read_model(
    source: Any,
    columns: Iterable[str] = (),
    *,
    signals: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    vary: Mapping[str, str] | None = None,
    arrhenius: str | Iterable[str] = "auto",
) -> Stated:
    """The model that a text, a list of texts, SBML or a network states.

    Its species are in order of first appearance. A name that is one of the `columns` is that column.
    """
    columns = tuple(columns)
    source, initial, notes = _as_text(source, columns)
    signals = _as_signals(signals, columns)
    listing = parse_listing(
        source, [name for name in columns if name not in signals or not _is_formula(name)]
    )
    if not listing.steps:
        raise ValueError("There is no reaction to fit. Write them as in 'A + B -> C; C <=> D'.")
    if len(listing.steps) > MAX_REACTIONS:
        raise ValueError(f"There are {len(listing.steps)} reactions; the limit is {MAX_REACTIONS}.")
    _add_signals(listing, signals, columns)
    model, values, _, held = assemble(listing, [name for name in columns if name not in listing.signals])
    sums = {name: x for name in columns if name not in model.signals and (x := _summed(name, model.species))}
    model = replace(model, signals={**model.signals, **sums})
    _check_reactions(model)
    check_effects(model, listing)
    tied = [name for step in listing.steps if "K" in step.beside for name in step.beside["K"].names]
    model = with_options(model, {name: values[name] for name in held}, tied, fixed, vary, arrhenius)
    notes += [f"The column {name} was read as {format_expression(x)}." for name, x in sums.items()]
    notes += _notes(model, listing, held)
    initial = {name: start for name, start in initial.items() if name in model.species}
    return Stated(model, tuple(notes), tuple(slips(model, listing, columns)), initial)


def _as_text(source: Any, columns: Sequence[str]) -> tuple[Any, dict[str, float], list[str]]:
    """The source as the parser takes it, with the starts that it states and notes on it."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    if isinstance(source, os.PathLike) or (isinstance(source, str) and re.fullmatch(_FILE, source)):
        path, source = source, read_model_file(source)
        if source.lstrip().startswith("{"):
            source = network_from_document(parse_document(source, path), path)
    if not (isinstance(source, str) and is_sbml(source)):
        return (str(source) if isinstance(source, ReactionNetwork) else source), {}, []
    network = ReactionNetwork(**sbml_arguments(source, columns))
    notes = []
    if units := " and ".join(filter(None, (network.concentration_unit, network.time_unit))):
        notes.append(f"The SBML's starts and constants are in {units}, and were not converted.")
    starts = network._scheme.x0 or ()
    return str(replace(network, x0=None)), dict(zip(network.species, starts, strict=True)), notes


def _is_formula(heading: str) -> bool:
    return bool(re.search(r"\w\s*[-+*/^]\s*\w", heading))


def _as_signals(signals: Any, columns: Sequence[str]) -> dict[str, str]:
    if signals is None:
        return {}
    if not isinstance(signals, Mapping) or not all(isinstance(x, str) for x in (*signals, *signals.values())):
        raise TypeError(
            f'`signals` must map columns to formulas, as in {{"total": "A + B"}}, not {signals!r}.'
        )
    for name in signals:
        if columns and name not in columns:
            raise ValueError(
                f"`signals` names {name!r}, which is not among the columns ({', '.join(columns)}). "
                "Check the spelling."
            )
    return dict(signals)


def _add_signals(listing: Listing, signals: Mapping[str, str], columns: Sequence[str]) -> None:
    # A saved model may describe columns that this table does not have, and their parameters go with them.
    for name in [name for name in listing.signals if (columns and name not in columns) or name in signals]:
        dropped = listing.signals.pop(name).names
        kept = [*listing.signals.values(), *(x for step in listing.steps for x in step.beside.values())]
        for unused in set(dropped) - {each for formula in kept for each in formula.names} - {*listing.yields}:
            listing.values.pop(unused, None)
    known = [*(name for name in columns if name not in signals), *listing.places]
    for name, text in signals.items():
        scanner = Scanner(text, f"the signal {name!r}")
        scanner.places = listing.places
        listing.signals[name] = read_whole_formula(scanner, known)


def _summed(heading: str, species: Sequence[str]) -> Expression | None:
    """The sum that a heading such as `A+B` or `[A] + [B]` stands for."""
    parts = [part.strip() for part in re.split(r"\+(?=\s*[^\s+])", heading)]
    parts = [part if part in species else part.removeprefix("[").removesuffix("]") for part in parts]
    if heading in species or len(parts) < 2 or not set(parts) <= set(species):
        return None
    return sum(map(as_expression, parts[1:]), as_expression(parts[0]))


def _check_reactions(model: Model) -> None:
    seen = set()
    for reaction, factors in zip(model.reactions, model.factors, strict=True):
        law = frozenset(factors.orders.items()), tuple(factors.rest)
        key = frozenset(reaction.reactants.items()), frozenset(reaction.products.items()), law
        if reaction.reactants == reaction.products:
            raise ValueError(f"The reaction {format_equation(reaction)} changes nothing. Leave it out.")
        if key in seen:
            raise ValueError(
                f"The reaction {format_equation(reaction)} is written twice, and no data can tell the two "
                "constants apart. Write it once."
            )
        seen.add(key)


def _notes(model: Model, listing: Listing, held: Sequence[str]) -> Iterable[str]:
    if guesses := [each for each in model.parameters if each.value is not None and not each.fixed]:
        name, value = guesses[0].name, guesses[0].value
        yield (
            f"A value in the model is only a first guess ({', '.join(each.name for each in guesses)}). "
            f'To hold one, give fixed={{"{name}": {value:g}}}, or --fixed {name}={value:g}.'
        )
    for name in (each.name for each in model.parameters if each.name not in listing.places):
        if (usual := name.rstrip("_")) != name:
            yield f"The constant of reaction {usual[1:]} is called {name}, as {usual} is something else."
    ignored = {"x0": "x0" in listing.settings, "at": listing.rows}
    ignored["Ea"] = listing.energies or any("Ea" in step.beside for step in listing.steps)
    if words := [f"`{word}`" for word, is_there in ignored.items() if is_there]:
        yield (
            f"The model's {' and '.join(words)} values are not used in a fit: starts, doses and temperatures "
            "come from the data, and an activation energy is held with `fixed`."
        )
    for at in listing.equals:
        equation = format_equation(replace(model.reactions[at], reversible=True))
        yield f"`=` was read as the reversible step {equation}."
    for name in held:
        yield f"The equilibrium constant {name} is held at its value. To fit it, name it, as in `K = Keq`."
    for step, reaction in zip(listing.steps, model.reactions, strict=True):
        named = [name for name, count in reaction.reactants.items() if isinstance(count, str)]
        if named and "rate" not in step.beside:
            yield (
                f"{format_equation(reaction)} was taken as first order in {', '.join(named)}. "
                "For another law, add `rate = ...`."
            )
