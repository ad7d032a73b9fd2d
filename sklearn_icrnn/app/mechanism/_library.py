"""The library of catalytic mechanisms, as text in the names of the user's columns."""

from collections.abc import Sequence

from ...datasets import catalytic_mechanisms
from ...formats.text import parse_listing, rename
from ...model import free_name
from ._choices import ROLES, Choices

_SYMBOLS = dict(zip(ROLES, ("S", "P", "cat"), strict=True))


def library_text(choices: Choices, columns: Sequence[str]) -> str:
    ticked = {symbol: choices.ticked(role, columns) for role, symbol in _SYMBOLS.items()}
    new = {symbol: names[0] for symbol, names in ticked.items() if len(names) == 1}
    if len(set(new.values())) < len(_SYMBOLS):
        raise ValueError("Tick one reactant, one product and one catalyst, each a different column.")
    library = {name: "; ".join(text.strip().splitlines()) for name, text in catalytic_mechanisms().items()}
    used = {name for text in library.values() for name in parse_listing(text).places}
    # A column may be called as one of the library's unmeasured species is.
    new |= {name: free_name(name, [*used, *columns]) for name in used & set(columns) - set(new)}
    return "\n".join(f"{name}: {rename(text, new)}" for name, text in library.items())
