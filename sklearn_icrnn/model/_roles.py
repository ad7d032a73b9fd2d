"""What each name does in a model: a leading constant, an equilibrium constant, an order or an offset."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ._expression import Expression
from ._model import Model, Parameter, Reaction
from ._rate_law import TEMPERATURE, TIME, factorise


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, with underscores after it if it is taken."""
    while name in taken:
        name += "_"
    return name


def addends(expression: Expression) -> Iterator[Expression]:
    """The terms of a sum, without their signs."""
    if expression.operation in ("+", "-", "negative"):
        for operand in expression.operands:
            yield from addends(operand)
    else:
        yield expression


def leading_constants(rate: Expression, species: Collection[str]) -> list[str]:
    """The parameter that scales a rate; for a sum such as ``kf * A - kr * B``, one for each term."""
    found = []
    for term in addends(rate):
        factors = factorise(term, species)
        if names := [name for name, power in factors.parameters.items() if power > 0]:
            # In `E0 * kcat * S` or `f * k * A`, custom tells which is the rate constant.
            found.append(min(names, key=lambda name: (name[0] != "k", name[0] not in "vV", name[0] == "K")))
        else:
            sums = [part for part, power in factors.rest if power > 0 and part.operation in ("+", "-")]
            found += [name for part in sums for name in leading_constants(part, species)]
    return list(dict.fromkeys(found))


def equilibrium_constants(rate: Expression, species: Collection[str]) -> list[str]:
    """Parameters named K... that only divide a term, as in ``kf / Keq * B`` or ``k * (A - B / K)``."""
    found = []
    for term in addends(rate):
        factors = factorise(term, species)
        inner = {name for part, _ in factors.rest for name in part.names}
        found += [
            name
            for name, power in factors.parameters.items()
            if power < 0 and name[0] == "K" and name not in inner
        ]
        for part, power in factors.rest:
            if power > 0 and part.operation == "-":
                found += equilibrium_constants(part, species)
    return found


def complete_model(
    species: Iterable[str], reactions: Sequence[Reaction], signals: Mapping[str, Expression]
) -> Model:
    """The model with a parameter for each other name; the leading constants come first."""
    species = tuple(species)
    known = set(species)
    formulas = [*(reaction.rate for reaction in reactions), *signals.values()]
    leading = [name for reaction in reactions for name in leading_constants(reaction.rate, known)]
    sides = [side for reaction in reactions for side in (reaction.reactants, reaction.products)]
    yields = [count for side in sides for count in side.values() if isinstance(count, str)]
    powers = [node for formula in formulas for node in formula.walk() if node.operation == "^"]
    signed = {name for node in powers for name in node.operands[1].names}
    signed |= {term.name for signal in signals.values() for term in addends(signal)}
    signed -= {*leading, *yields}
    names = dict.fromkeys([*leading, *yields, *(name for formula in formulas for name in formula.names)])
    known |= {TIME, TEMPERATURE}
    parameters = tuple(Parameter(name, signed=name in signed) for name in names if name not in known)
    return Model(species, tuple(reactions), parameters, dict(signals))
