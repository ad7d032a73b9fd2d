"""What is probably not meant in a stated model: idle parameters, and names that nearly are columns."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..formats.text import QUOTES, Listing
from ..model import TEMPERATURE, TIME, Expression, Model

_TRIALS = 16  # random points at which a parameter is moved; a formula may be undefined at some
_ROUNDING = 1e-12  # a relative change below this is rounding error
_SHORTEST_WORD = 4  # shorter names, such as ES beside S, differ by one letter on purpose
_MEANT = {"t": TIME, "Time": TIME, "T": TEMPERATURE, "Temp": TEMPERATURE, "Temperature": TEMPERATURE}
_YIELD = r"(?i).{1,2}|.*[\d_].*|y.*|ff.*|frac.*|alpha|beta|gamma|delta|theta|eta|phi"


def check_effects(model: Model, listing: Listing) -> None:
    """Refuse a parameter that cancels, and a formula that has no value anywhere."""
    formulas = [(x, step.place) for step in listing.steps for x in step.beside.values() if x.operands]
    if not formulas and not listing.signals:
        return
    formulas = [(each.rate, step.place) for each, step in zip(model.reactions, listing.steps, strict=True)]
    formulas += [(x, listing.places[x.names[0]]) for x in listing.signals.values() if x.names]
    generator = np.random.default_rng(0)
    idle = {parameter.name for parameter in model.parameters} - set(listing.yields)
    for formula, place in formulas:
        point = {name: np.exp(generator.normal(size=_TRIALS)) for name in formula.names}
        with np.errstate(all="ignore"):
            for node in formula.walk():
                if node.operation == "/" and _is_nought(node.operands[1], point):
                    place.fail("this formula divides by zero", "Correct its denominator.")
            before = formula.evaluate(point)
            for name in idle.intersection(formula.names):
                after = formula.evaluate(point | {name: 1.7 * point[name]})
                # Where an exponential underflows or a root is undefined, nothing can be concluded.
                unsure = not np.any(before) and any(node.operation == "exp" for node in formula.walk())
                if unsure or not (np.abs(after - before) <= _ROUNDING * np.abs(before)).all():
                    idle.remove(name)
    for name, place in listing.places.items():
        if name in idle and not _is_dwarfed(name, [formula for formula, _ in formulas]):
            place.fail(
                f"the parameter {name} has no effect, as it cancels", "Correct the formula or remove it."
            )


def _is_nought(divisor: Expression, point: dict[str, np.ndarray]) -> bool:
    return not np.any(divisor.evaluate(point)) and all(node.operation != "exp" for node in divisor.walk())


def _is_dwarfed(name: str, formulas: list[Expression]) -> bool:
    """Whether a very large or small number may have hidden the parameter's effect at values near one."""
    numbers = [
        abs(node.value) for each in formulas if name in each.names for node in each.walk() if node.value
    ]
    return any(abs(np.log10(number)) > 3 for number in numbers)


def slips(model: Model, listing: Listing, columns: Sequence[str]) -> Iterator[str]:
    """Warnings that point at the place."""
    parameters = {parameter.name for parameter in model.parameters}
    used = {*model.species, *model.signals}
    shown = _shown(model, columns)
    for name, place in listing.places.items():
        if name in columns or name not in {*parameters, *model.species}:
            continue
        taken = f"{name} was taken as " + ("a parameter" if name in parameters else "an unmeasured species")
        # What is made from a column, as in `cat -> xcat`, is named after it on purpose.
        makers = [each for each in model.reactions if name in each.products and name not in each.reactants]
        sources = {x for each in makers for x in each.reactants}
        if near := [x for x in columns if x not in sources and _is_near(name, x, x in used)]:
            yield place.warning(
                f"{taken}, but there is a column {near[0]}", "If they are one, spell them alike."
            )
        elif twins := [
            x for x in model.species if x not in columns and _is_twin(name, x, name in parameters)
        ]:
            yield place.warning(
                f"{taken}, but there is a species {twins[0]}", "If they are one, spell them alike."
            )
        elif name in parameters and name in _MEANT:
            yield place.warning(taken, f"If the {_MEANT[name]} is meant, write `{_MEANT[name]}`.")
        elif name in listing.yields and not re.fullmatch(_YIELD, name):
            yield place.warning(f"{name} was taken as a yield to be fitted", QUOTES)
        elif name in parameters and shown and name not in shown:
            yield place.warning(f"{name} has no effect on any column", "Hold it with `fixed`, or remove it.")
    starts = list(dict.fromkeys(step.place for step in listing.steps))
    counts = [re.match(r"[0-9]+ ", place.text[place.position : place.position + 5]) for place in starts]
    if starts[1:] and all(found and int(found[0]) == at for at, found in enumerate(counts, 1)):
        yield starts[1].warning("2 was taken as a coefficient", "If it numbers the reaction, write `2.`.")
    for step, reaction in zip(listing.steps, model.reactions, strict=True):
        products = [node for node in reaction.rate.walk() if node.operation == "*" and "rate" in step.beside]
        numbers = {f"{x.value:g}" for node in products for x in node.operands if x.operation == "number"}
        for name in sorted(numbers.intersection(model.species)):
            yield step.place.warning(f"{name} in the rate was taken as a number", f"The species is [{name}].")


def _shown(model: Model, columns: Sequence[str]) -> set[str]:
    """The names that some column depends on, with the parameters that are held."""
    names = {name for name in columns if name in model.species and name not in model.signals}
    names |= {name for signal in model.signals.values() for name in signal.names} if columns else set()
    size = 0
    while size < len(names):
        size = len(names)
        for reaction in model.reactions:
            for name in names.intersection([*reaction.reactants, *reaction.products]):
                counts = reaction.reactants.get(name), reaction.products.get(name)
                if counts[0] != counts[1]:
                    names |= {*reaction.rate.names, *(count for count in counts if isinstance(count, str))}
    return names and names | {parameter.name for parameter in model.parameters if parameter.fixed}


def _is_twin(name: str, species: str, is_parameter: bool) -> bool:
    """Whether a name may be a slip for an unmeasured species. Of two such species, one is told."""
    if is_parameter:
        return len(name) > 1 and _is_near(name, species, True)
    return name < species and len(name) >= _SHORTEST_WORD and name.casefold() == species.casefold()


def _shared(first: str, second: str) -> int:
    """The length of their common beginning."""
    pairs = list(zip(first, second, strict=False))
    return next((at for at, (a, b) in enumerate(pairs) if a != b), len(pairs))


def _is_near(name: str, column: str, is_used: bool) -> bool:
    """Whether they differ in capitals only, or by one letter changed, added, dropped or swapped."""
    if name.casefold() == column.casefold():
        return True
    start = _shared(name, column)
    end = _shared(name[start:][::-1], column[start:][::-1])
    ours, theirs = name[start : len(name) - end], column[start : len(column) - end]
    if max(len(ours), len(theirs)) > 1 and not (len(ours) == 2 and ours == theirs[::-1]):
        return False
    if is_used:
        # Beside `cat` and `int1`, the names `catA` and `int2` are other species.
        return max(len(name), len(column)) >= _SHORTEST_WORD and (ours + theirs).islower()
    return max(len(name), len(column)) > 1 and not (ours.isupper() and not theirs and len(column) < 4)
