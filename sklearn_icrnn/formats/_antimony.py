"""Antimony, the text format of Tellurium."""

from ..model import Scheme
from ._equations import equations_of
from ._identifiers import COMPARTMENT, printable
from .text import number_text, quote_name


def write_antimony(scheme: Scheme) -> str:
    """The model as text. A name that cannot be an identifier is kept as a display name."""
    equations = equations_of(scheme)
    units = {"time": scheme.time_unit, "concentration": scheme.concentration_unit}
    lines = [f"// Unit of {quantity}: {quote_name(unit)}" for quantity, unit in units.items() if unit]
    lines.append(f"compartment {COMPARTMENT} = 1;")
    lines += [
        f"species {x} in {COMPARTMENT} = {number_text(start)};" for x, start in equations.starts.items()
    ]
    for step in equations.steps:
        left, right = map(_side, step.sides)
        # In Antimony `=>` is the irreversible arrow.
        lines.append(f"{step.id}: {left} {'->' if step.reversible else '=>'} {right}; {step.rate};")
        lines += [
            f"// The coefficient of {x} above is the value of {y}." for (_, x), y in step.yields.items()
        ]
    lines += [f"{name} = {number_text(value)};" for name, value in equations.parameters.items()]
    lines += [f"{name} := {formula};" for name, formula in equations.signals.items()]
    lines += [f"{name}' = {slope};" for name, slope in equations.slopes.items()]
    for number, (time, changes) in enumerate(equations.events, 1):
        assignments = ", ".join(f"{name} = {formula}" for name, formula in changes.items())
        lines.append(f"event{number}: at (time >= {number_text(time)}), t0 = false: {assignments};")
    lines += [f'{x} is "{_display(name)}";' for x, name in equations.ids.names.items() if name != x]
    return "model network()\n" + "".join(f"  {line}\n" for line in lines) + "end\n"


def _side(counts: dict[str, float]) -> str:
    return " + ".join(
        name if count == 1 else f"{number_text(count)} {name}" for name, count in counts.items()
    )


def _display(name: str) -> str:
    # A double quote would end Antimony's string, and a backslash could hide the closing one.
    return printable(name).replace('"', "″").replace("\\", "∖")
