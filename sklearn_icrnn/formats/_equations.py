"""A model in the terms that SBML and Antimony share: identifiers, formulas, rules and events."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..model import (
    GAS_CONSTANT,
    TEMPERATURE,
    Expression,
    Limiting,
    Parameter,
    Protocol,
    Reaction,
    Scheme,
    as_expression,
    exp,
    is_mass_action,
    is_mechanism,
    limiting_species,
    log_arrhenius,
    trace_amount,
)
from ._identifiers import COMPARTMENT, GAS, HEATING, INFLOW, REFERENCE, SWELLING, TRACE, VOLUME, Identifiers
from .text import format_equation, format_expression, number_text

_ZERO = as_expression(0.0)


class Step(NamedTuple):
    """A reaction with non-negative coefficients, and its rate in amount per time.

    Modifiers enter the rate but stand on neither side. `yields` names the parameter behind a coefficient, by
    side (0 for the left) and species.
    """

    id: str
    name: str
    sides: tuple[dict[str, float], dict[str, float]]
    modifiers: list[str]
    rate: str
    reversible: bool
    yields: dict[tuple[int, str], str]


@dataclass
class Equations:
    """`slopes` are rate rules. An event is a time and the formula that each variable then takes."""

    ids: Identifiers
    starts: dict[str, float]
    parameters: dict[str, float]
    steps: list[Step] = field(default_factory=list)
    signals: dict[str, str] = field(default_factory=dict)
    slopes: dict[str, str] = field(default_factory=dict)
    events: list[tuple[float, dict[str, str]]] = field(default_factory=list)


def equations_of(scheme: Scheme) -> Equations:
    """With Arrhenius' law, the stopping of steps and the protocol all written out."""
    model, ids, protocol = scheme.model, Identifiers(scheme.model), scheme.protocol or Protocol((0.0,))
    starts = dict(zip(ids.species.values(), scheme.x0 or [0.0] * len(model.species), strict=True))
    result = Equations(ids, starts, {ids.parameters[name]: value for name, value in scheme.values.items()})
    symbols = {name: as_expression(symbol) for name, symbol in (ids.parameters | ids.species).items()}
    for name, energy in scheme.energies.items():
        energy_id = Parameter(ids.parameters[name]).energy_name
        symbols[name] *= exp(_log_arrhenius(energy_id))
        result.parameters[energy_id] = energy
    if scheme.energies or model.uses_temperature:
        result.parameters[TEMPERATURE] = (*protocol.temperature, scheme.reference_temperature or 0.0)[0]
    if scheme.energies:
        result.parameters |= {REFERENCE: scheme.reference_temperature or 0.0, GAS: GAS_CONSTANT}

    plain = is_mass_action(model)
    # As in `simulate`: a real-valued network can push a species below zero, where it stops reacting.
    real = plain and not is_mechanism(model.changes(scheme.values), model.orders(scheme.values))
    limits = [Limiting((), ())] * len(model.reactions) if plain else limiting_species(model, scheme.values)
    for number, (reaction, limiting) in enumerate(zip(model.reactions, limits, strict=True), 1):
        floors = dict.fromkeys(model.species if real else _under_roots(reaction.rate), _ZERO)
        floors |= dict.fromkeys(limiting.forward, as_expression(TRACE))
        clipped = {x: _call("max", symbols[x], floors[x]) for x in ids.species if x in floors}
        rate = _stopped(reaction.rate.substitute(symbols | clipped), limiting, symbols)
        result.steps.append(_step(f"reaction{number}", reaction, rate, scheme, ids))
    if any(limiting.forward or limiting.backward for limiting in limits):
        added = [
            amount for column in (*protocol.doses.values(), *protocol.feed.values()) for amount in column
        ]
        result.parameters[TRACE] = trace_amount([*starts.values(), *added])
    result.signals = {ids.signals[name]: _text(x.substitute(symbols)) for name, x in model.signals.items()}
    _add_protocol(result, protocol)
    return result


def _call(function: str, *operands: Expression) -> Expression:
    return Expression(function, operands)


def _text(formula: Expression) -> str:
    # In both formats a bare `log` is to base ten.
    return format_expression(
        formula.rewrite(lambda x: _call("ln", *x.operands) if x.operation == "log" else x)
    )


def _log_arrhenius(energy: str) -> Expression:
    law = log_arrhenius(as_expression(energy), as_expression(TEMPERATURE), as_expression(REFERENCE))
    return law.rewrite(lambda node: -as_expression(GAS) if node.value == -GAS_CONSTANT else node)


def _under_roots(rate: Expression) -> list[str]:
    """The names that would make the rate undefined by falling just below zero."""
    powers = [node.operands for node in rate.walk() if node.operation == "^"]
    bases = [base for base, power in powers if power.operation != "number" or power.value % 1]
    return [name for x in (*bases, *(x for x in rate.walk() if x.operation == "sqrt")) for name in x.names]


def _stopped(rate: Expression, limiting: Limiting, symbols: dict[str, Expression]) -> Expression:
    directions = [rate, rate]
    for at, names in enumerate(limiting):
        for symbol in (symbols[name] for name in names):
            # A negative factor undoes an overshoot past zero, but two would let the step run on.
            left = _call("max", symbol, _ZERO) if names[1:] else symbol
            directions[at] *= left / (_call("abs", symbol) + as_expression(TRACE))
    if limiting.backward or (limiting.forward and any(node.operation == "-" for node in rate.walk())):
        return _call("piecewise", directions[0], _call("gt", rate, _ZERO), directions[1])
    return directions[0]


def _step(identifier: str, reaction: Reaction, rate: Expression, scheme: Scheme, ids: Identifiers) -> Step:
    sides: tuple[dict[str, float], dict[str, float]] = ({}, {})
    yields = {}
    for name in dict.fromkeys([*reaction.reactants, *reaction.products]):
        counts = reaction.reactants.get(name, 0.0), reaction.products.get(name, 0.0)
        amounts = [as_expression(count).evaluate(scheme.values) for count in counts]
        shift = max(0.0, -min(amounts))
        for at, (count, amount) in enumerate(zip(counts, amounts, strict=True)):
            if isinstance(count, str) and not shift:
                yields[at, ids.species[name]] = ids.parameters[count]
            if amount + shift or (at, ids.species[name]) in yields:
                sides[at][ids.species[name]] = amount + shift
    modifiers = [x for x in ids.species.values() if x in rate.names and x not in sides[0] | sides[1]]
    text = _text(rate) if rate.operation not in "+-" else f"({_text(rate)})"
    name = format_equation(reaction)
    return Step(identifier, name, sides, modifiers, f"{COMPARTMENT} * {text}", reaction.reversible, yields)


def _add_protocol(result: Equations, protocol: Protocol) -> None:
    """Events set the feeds and the slopes of volume and temperature, so that no solver can step over them."""
    times, species = protocol.times, result.ids.species
    settings = {f"feed_{species[name]}": column for name, column in protocol.feed.items()}
    if protocol.volume:
        settings |= {INFLOW: protocol.flow, VOLUME: protocol.volume}
        for name, symbol in species.items():
            gain = f"(feed_{symbol} - {symbol})" if name in protocol.feed else f"-{symbol}"
            rate = f"{COMPARTMENT} * {INFLOW} / {VOLUME} * {gain}"
            step = Step(f"inflow_{symbol}", f"flow of {name}", ({}, {symbol: 1.0}), [], rate, True, {})
            result.steps.append(step)
    if protocol.temperature and TEMPERATURE in result.parameters:
        settings[TEMPERATURE] = protocol.temperature
    for variable, slope in ((VOLUME, SWELLING), (TEMPERATURE, HEATING)):
        if len(set(settings.get(variable, ()))) > 1:
            result.slopes[variable], settings[slope] = slope, protocol.slopes(settings[variable])
    last = {time: row for row, time in enumerate(times)}
    result.parameters |= {name: column[last[times[0]]] for name, column in settings.items()}
    for time, row in last.items():
        changes = {name: number_text(x[row]) for name, x in settings.items() if time and len(set(x)) > 1}
        for name, column in protocol.doses.items():
            if column[row]:
                changes[species[name]] = f"{species[name]} + {number_text(column[row])}"
        if changes:
            result.events.append((time, changes))
