"""Reading a protocol: doses at set times, and the feeds and ramps of our own exports."""

import math
from collections.abc import Mapping
from typing import Any

from ...model import TEMPERATURE, Protocol
from .._identifiers import HEATING, INFLOW, SWELLING, VOLUME
from ._math import CLOCK, Converter, check_formula, refuse

SLOPES = {VOLUME: SWELLING, TEMPERATURE: HEATING}


def read_protocol(
    model: Any, converter: Converter, species: Mapping[str, str], values: Mapping[str, float], is_own: bool
) -> Protocol | None:
    """`species` are the names by identifier, and `values` the parameters' starting values."""
    feeds = {f"feed_{symbol}": name for symbol, name in species.items()}
    settable = (*feeds, INFLOW, *SLOPES, *SLOPES.values()) if is_own else ()
    rows = [(0.0, {name: values[name] for name in settable if name in values})]
    for time, changes in sorted(_events(model, converter, species, values, settable), key=lambda x: x[0]):
        before, state = rows[-1]
        if time == before:
            state |= {
                name: x + (state.get(name, 0.0) if name in species else 0.0) for name, x in changes.items()
            }
            continue
        state = {name: value for name, value in state.items() if name not in species}
        for name in SLOPES.keys() & state.keys():
            state[name] += state.get(SLOPES[name], 0.0) * (time - before)
        if not all(math.isclose(state[x], changes[x]) for x in SLOPES.keys() & state.keys() & changes.keys()):
            rows.append((time, state))
        rows.append((time, state | changes))
    if any(rows[-1][1].get(slope) for slope in SLOPES.values()):
        refuse("a <rateRule>", "changes the volume or the temperature without end")

    def series(symbol: str) -> tuple[float, ...]:
        return tuple(state.get(symbol, 0.0) for _, state in rows) if any(symbol in x for _, x in rows) else ()

    doses, feed = ({name: series(x) for x, name in names.items() if series(x)} for names in (species, feeds))
    kelvin = series(TEMPERATURE)
    if all(value == values.get("reference_temperature", kelvin[0]) for value in kelvin):
        kelvin = ()
    if not (doses or kelvin or series(VOLUME)):
        return None
    return Protocol(tuple(time for time, _ in rows), doses, feed, series(VOLUME), series(INFLOW), kelvin)


def _events(
    model: Any, converter: Converter, species: Mapping[str, str], values: Mapping[str, float], settable: Any
) -> list[tuple[float, dict[str, float]]]:
    events = []
    for event in model.events:
        element = f"the <event> {event.getId()}".strip()

        def number(formula: Any, element: str = element) -> float:
            if not set(formula.names) <= set(values):
                refuse(element, "is not a set dose at a set time")
            return float(check_formula(formula, element).evaluate(values))

        if event.isSetDelay() or not event.isSetTrigger():
            refuse(element, "has a <delay> or no <trigger>")
        trigger = converter.formula(event.getTrigger().getMath(), element)
        if trigger.operation not in ("<geq>", "<gt>") or [x.name for x in trigger.operands[:-1]] != [CLOCK]:
            refuse(element, "has a <trigger> other than a set time")
        time, changes = number(trigger.operands[1]), {}
        if not time >= 0 or (
            time == 0 and trigger.operation == "<geq>" and event.getTrigger().getInitialValue()
        ):
            refuse(element, "has a <trigger> that never fires")
        for assignment in event.getListOfEventAssignments():
            symbol, formula = assignment.getVariable(), converter.formula(assignment.getMath(), element)
            added = [part for part in formula.operands if part.name != symbol]
            if symbol in species and formula.operation == "+" and len(added) == 1:
                changes[symbol] = number(added[0])
            elif symbol in settable:
                changes[symbol] = number(formula)
            else:
                refuse(element, f"changes {symbol} other than by a dose")
        events.append((time, changes))
    return events
