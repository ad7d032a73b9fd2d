"""Writing reactions as the text that `_parsing` reads."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from .._typing import Floats
from ._names import quote_name
from ._parsing import EXACT

if TYPE_CHECKING:
    from ._network import ReactionNetwork


def format_reaction(
    species: Sequence[str], reactant_counts: Iterable[float], product_counts: Iterable[float]
) -> str:
    """An equation such as `2 A -> B`, from one count per species on each side."""
    return _equation(species, map(_decimal, reactant_counts), map(_decimal, product_counts), "")


def format_equations(network: "ReactionNetwork", spec: str = "") -> list[str]:
    """One equation per column: exact, or with coefficients in the number format `spec`."""
    return [
        _equation(network.species, map(_decimal, orders), exact_products(orders, changes), spec)
        for orders, changes in zip(network.Q_re.T, network.Q_delta.T, strict=True)
    ]


def exact_products(orders: Floats, changes: Floats) -> list[Decimal]:
    """`orders + changes` without rounding, so that subtracting `orders` gives `changes` back."""
    return [EXACT.add(_decimal(a), _decimal(b)) for a, b in zip(orders, changes, strict=True)]


def format_network(network: "ReactionNetwork", spec: str = "") -> str:
    """A line per reaction. With no `spec`, numbers are exact and further lines hold all else it knows."""
    equations = format_equations(network, spec)
    width = max(map(len, equations), default=0)
    lines = [f"{text:{width}}   k = {float(k):{spec}}" for text, k in zip(equations, network.k, strict=True)]
    if network.activation_energy is not None:
        width = max(map(len, lines), default=0)
        energies = network.activation_energy.tolist()
        lines = [f"{line:{width}}   Ea = {Ea:{spec}}" for line, Ea in zip(lines, energies, strict=True)]
    lines = lines or ["# no reactions"]
    if network.reference_temperature is not None:
        lines.append(f"reference_temperature: {network.reference_temperature:{'.6g' if spec else ''}} K")
    return "\n".join(lines if spec else lines + _settings(network))


def _settings(network: "ReactionNetwork") -> list[str]:
    lines = []
    appearance: dict[int, None] = {}
    for orders, changes in zip(network.Q_re.T, network.Q_delta.T, strict=True):
        appearance |= dict.fromkeys([*orders.nonzero()[0], *changes.nonzero()[0]])
    if network.x0 is not None or list(appearance) != list(range(len(network.species))):
        lines.append("species: " + ", ".join(map(quote_name, network.species)))
    if network.x0 is not None:
        lines.append("x0: " + ", ".join(map(repr, network.x0.tolist())))
    for name in ("time_unit", "concentration_unit"):
        if unit := getattr(network, name):
            lines.append(f"{name}: {quote_name(unit)}")
    return lines


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _equation(species: Sequence[str], left: Iterable[Decimal], right: Iterable[Decimal], spec: str) -> str:
    return f"{_side(species, left, spec)} -> {_side(species, right, spec)}"


def _side(species: Sequence[str], counts: Iterable[Decimal], spec: str) -> str:
    terms = []
    for name, count in zip(species, counts, strict=True):
        if count:
            if spec and count != int(count):
                number = format(float(count), spec)
            else:
                number = format(EXACT.normalize(count), "f" if abs(count.adjusted()) < 7 else "e")
            terms.append(quote_name(name) if number == "1" else f"{number} {quote_name(name)}")
    return " + ".join(terms) or "0"
