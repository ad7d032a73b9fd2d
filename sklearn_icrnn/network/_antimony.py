"""Antimony, the text format of Tellurium."""

from typing import TYPE_CHECKING

from .._typing import Floats
from ..formats.text import quote_name
from ._symbols import COMPARTMENT, number_text, parameter_values, printable, species_ids, symbolic_reactions

if TYPE_CHECKING:
    from ._network import ReactionNetwork


def write_antimony(network: "ReactionNetwork", x0: Floats, temperature: float | None) -> str:
    """The model as text. A name that cannot be an identifier is kept as a display name."""
    ids = species_ids(network.species)
    units = {"time": network.time_unit, "concentration": network.concentration_unit}
    lines = [f"// Unit of {quantity}: {quote_name(unit)}" for quantity, unit in units.items() if unit]
    lines.append(f"compartment {COMPARTMENT} = 1;")
    for identifier, start in zip(ids.values(), x0, strict=True):
        lines.append(f"species {identifier} in {COMPARTMENT} = {number_text(start)};")
    for reaction in symbolic_reactions(network):
        # In Antimony `=>` is the irreversible arrow.
        lines.append(
            f"{reaction.id}: {_side(reaction.reactants)} => {_side(reaction.products)}; {reaction.rate};"
        )
    lines += [
        f"{name} = {number_text(value)};" for name, value in parameter_values(network, temperature).items()
    ]
    lines += [
        f'{identifier} is "{_display(name)}";' for name, identifier in ids.items() if name != identifier
    ]
    return "model network()\n" + "".join(f"  {line}\n" for line in lines) + "end\n"


def _side(counts: dict[str, float]) -> str:
    return " + ".join(
        name if count == 1 else f"{number_text(count)} {name}" for name, count in counts.items()
    )


def _display(name: str) -> str:
    # A double quote would end Antimony's string, and a backslash could hide the closing one.
    return printable(name).replace('"', "″").replace("\\", "∖")
