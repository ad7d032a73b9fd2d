"""Bare reactions and patterns of them, for the search's lists of what is known or forbidden."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ..formats.text import QUOTES, parse_listing


@dataclass(frozen=True)
class Reaction:
    """One direction of a reaction. An open side was written with `*` and may hold further species."""

    reactants: dict[str, float]
    products: dict[str, float]
    open_reactants: bool = False
    open_products: bool = False


def parse_reactions(
    text_or_list: str | Iterable[str], wildcard: bool = False, columns: Collection[str] = ()
) -> list[Reaction]:
    """The reactions in a text, or in a list of texts; `<=>` gives forward then backward.

    With `wildcard`, `*` stands for any further species: `P + * -> *` is any reaction that has P among its
    reactants. Constants written beside the reactions are passed over; rate laws and named yields are refused.
    """
    listing = parse_listing(text_or_list, columns, wildcard)
    for place in listing.yields.values():
        place.fail("a named yield cannot be used here", f"Give a number. {QUOTES}")
    for step in listing.steps:
        if "rate" in step.beside or "K" in step.beside:
            step.place.fail("a rate law cannot be used here", "Write the reaction alone.")
    return [
        Reaction(
            {name: float(count) for name, count in left.counts.items()},
            {name: float(count) for name, count in right.counts.items()},
            left.is_open,
            right.is_open,
        )
        for left, right, *_ in listing.steps
    ]
