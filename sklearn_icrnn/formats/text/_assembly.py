"""From what a text says to a model: which names are species, and each reaction's rate."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ...model import (
    TEMPERATURE,
    TIME,
    Count,
    Expression,
    Model,
    Reaction,
    as_expression,
    complete_model,
    free_name,
    mass_action,
)
from ._formulas import MAX_NESTING, depth
from ._parsing import Listing, Step
from ._scanner import QUOTES
from ._sides import Side


class Assembled(NamedTuple):
    """`values` and `energies` are those written. `held` names the equilibrium constants given as numbers."""

    model: Model
    values: dict[str, float]
    energies: dict[str, float]
    held: list[str]


def assemble(listing: Listing, columns: Collection[str] = ()) -> Assembled:
    """A name in a formula is a species if it reacts, is listed as one, or is one of the `columns`."""
    reacting = {name for step in listing.steps for side in step[:2] for name in side.counts}
    known = reacting | (set(columns) - {TIME, TEMPERATURE}) | set(listing.settings.get("species", ()))
    known |= {name for name, signal in listing.signals.items() if name in signal.names}
    _check_roles(listing, known)
    values, energies, held = dict(listing.values), dict(listing.energies), []
    formulas = [*listing.signals.values(), *(x for step in listing.steps for x in step.beside.values())]
    taken = {*known, *listing.yields, *(name for formula in formulas for name in formula.names)}

    def named(written: Expression | None, name: str) -> Expression:
        if written is not None and written.names:
            return written
        name = free_name(name, taken)
        if written is not None:
            if name in values:
                listing.places[name].fail(f"{name} is given twice", "Keep one of the two values.")
            values[name] = float(written.evaluate({}))
        return as_expression(name)

    reactions, constant = [], as_expression(1.0)
    for number, step in enumerate(listing.steps, 1):
        beside = step.beside
        if "K" in beside:
            equilibrium = named(beside["K"], f"K{number - 1}")
            if not beside["K"].names:
                held.append(equilibrium.name)
                if not values[equilibrium.name] > 0:
                    step.place.fail("K must be above zero", "For a step that runs one way, write `->`.")
            constant = constant / equilibrium
        elif "rate" not in beside:
            constant = named(beside.get("k"), f"k{number}")
        reactants = _counts(step.reactants)
        orders = {name: 1.0 if isinstance(count, str) else count for name, count in reactants.items()}
        rate = beside.get("rate") or mass_action(constant, orders)
        if depth(rate) > MAX_NESTING:
            step.place.fail(
                f"this rate nests more than {MAX_NESTING} operations", "Write it as several steps."
            )
        reactions.append(Reaction(reactants, _counts(step.products), rate, step.net))
        if "Ea" in beside:
            if "rate" in beside or constant.operation != "name":
                step.place.fail("Ea belongs to one constant", "Give it as in `Vmax = 1.2  Ea = 5e4`.")
            energies[constant.name] = beside["Ea"].value

    written = [name for each in reactions for name in (*each.reactants, *each.products, *each.rate.names)]
    written += [name for signal in listing.signals.values() for name in signal.names]
    model = complete_model(
        [name for name in dict.fromkeys(written) if name in known], reactions, listing.signals
    )
    used = {parameter.name for parameter in model.parameters}
    for name in listing.values:
        if name not in used:
            listing.places[name].fail(f"{name} has no effect, as no formula uses it", "Use it or remove it.")
    parameters = tuple(replace(each, value=values.get(each.name)) for each in model.parameters)
    return Assembled(replace(model, parameters=parameters), values, energies, held)


def _counts(side: Side) -> dict[str, Count]:
    return {name: count if isinstance(count, str) else float(count) for name, count in side.counts.items()}


def _check_roles(listing: Listing, species: set[str]) -> None:
    for name, place in listing.yields.items():
        if name in species or name in (TIME, TEMPERATURE):
            place.fail(f"{name} cannot be a yield", f"Put `+` between species. {QUOTES}")
    constants = [step.beside[key] for step in listing.steps for key in "kK" if key in step.beside]
    for name in [*listing.values, *(each.name for each in constants)]:
        if name in species:
            listing.places[name].fail(f"{name} is both a species and a constant", "Rename the constant.")
    for formula in (formula for step in listing.steps for formula in step.beside.values()):
        for name in formula.names:
            if name in listing.signals and name not in species:
                listing.places[name].fail(f"{name} is a signal", "Write the rate in terms of species.")


def is_plain(step: Step) -> bool:
    """Whether it has mass action, numbers for coefficients, and at most numbers beside it."""
    counts = [*step.reactants.counts.values(), *step.products.counts.values()]
    return not any(isinstance(count, str) for count in counts) and all(
        key in ("k", "Ea") and item.operation == "number" for key, item in step.beside.items()
    )
