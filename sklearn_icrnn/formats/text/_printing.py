"""Writing models as the text that `_parsing` reads."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from ...model import Protocol, Reaction, Scheme
from ._formulas import format_expression, number_text
from ._names import quote_name
from ._sides import EXACT


def format_reaction(
    species: Sequence[str], reactant_counts: Iterable[float], product_counts: Iterable[float]
) -> str:
    """An equation such as `2 A -> B`, from one count per species on each side."""
    left, right = (dict(zip(species, counts, strict=True)) for counts in (reactant_counts, product_counts))
    return f"{_side(left)} -> {_side(right)}"


def format_equation(reaction: Reaction, spec: str = "") -> str:
    """The stoichiometry as written: exact, or with coefficients in the number format `spec`."""
    arrow = "<=>" if reaction.reversible else "->"
    return f"{_side(reaction.reactants, spec)} {arrow} {_side(reaction.products, spec)}"


def format_column(
    species: Sequence[str], orders: Iterable[float], changes: Iterable[float], spec: str
) -> str:
    """A mass-action step. Its products are not rounded, so that subtracting `orders` gives `changes` back."""
    left = {name: _decimal(order) for name, order in zip(species, orders, strict=True)}
    right = {name: EXACT.add(left[name], _decimal(x)) for name, x in zip(species, changes, strict=True)}
    return f"{_side(left, spec)} -> {_side(right, spec)}"


def write_text(scheme: Scheme, spec: str = "", columns: Sequence[str] | None = None) -> str:
    """A line per reaction. With no `spec`, numbers are exact and further lines hold all else that is known.

    `columns` are the equations of plain mass action, whose constants then stand beside them.
    """
    model = scheme.model
    lines = [f"{quote_name(name)} = {value:{spec}}" for name, value in scheme.values.items()]
    if columns is not None:
        lines = _beside(columns, [f"k = {value:{spec}}" for value in scheme.values.values()])
    energies = [scheme.energies.get(name) for name in scheme.values]
    lines = _beside(lines, ["" if energy is None else f"Ea = {energy:{spec}}" for energy in energies])
    if columns is None:
        equations = [format_equation(reaction, spec) for reaction in model.reactions]
        rates = [f"rate = {format_expression(reaction.rate)}" for reaction in model.reactions]
        signals = [
            f"signal: {quote_name(name)} = {format_expression(x)}" for name, x in model.signals.items()
        ]
        lines = [*_beside(equations, rates), *signals, *lines]
    lines = lines or ["# no reactions"]
    if scheme.reference_temperature is not None:
        lines.append(f"reference_temperature: {scheme.reference_temperature:{'.6g' if spec else ''}} K")
    return "\n".join(lines if spec else lines + _settings(scheme))


def _beside(lines: Sequence[str], additions: Sequence[str]) -> list[str]:
    width = max(map(len, lines), default=0)
    return [f"{line:{width}}   {more}" if more else line for line, more in zip(lines, additions, strict=True)]


def _settings(scheme: Scheme) -> list[str]:
    lines, model = [], scheme.model
    reacting = dict.fromkeys(name for each in model.reactions for name in (*each.reactants, *each.products))
    if scheme.x0 is not None or tuple(reacting) != model.species:
        lines.append("species: " + ", ".join(map(quote_name, model.species)))
    if scheme.x0 is not None:
        lines.append("x0: " + ", ".join(map(repr, scheme.x0)))
    for name in ("time_unit", "concentration_unit"):
        if unit := getattr(scheme, name):
            lines.append(f"{name}: {quote_name(unit)}")
    return lines + (_rows(scheme.protocol) if scheme.protocol else [])


def _rows(protocol: Protocol) -> list[str]:
    series = {f"dose {quote_name(name)}": column for name, column in protocol.doses.items()}
    series |= {f"feed {quote_name(name)}": column for name, column in protocol.feed.items()}
    series |= {"volume": protocol.volume, "flow": protocol.flow, "temperature": protocol.temperature}
    return [
        f"at {number_text(time)}: "
        + ", ".join(f"{name} = {number_text(column[row])}" for name, column in series.items() if column)
        for row, time in enumerate(protocol.times)
    ]


def _decimal(value: float | Decimal) -> Decimal:
    return value if isinstance(value, Decimal) else Decimal(repr(float(value)))


def _side(counts: Mapping[str, float | Decimal | str], spec: str = "") -> str:
    terms = []
    for name, count in counts.items():
        if isinstance(count, str):
            # Without the sign, a species called k1 would be read as the reaction's constant.
            terms.append(f"{quote_name(count)} {'* ' * name.startswith('k')}{quote_name(name)}")
        elif count:
            exact = _decimal(count)
            if spec and exact != int(exact):
                number = format(float(exact), spec)
            else:
                number = format(EXACT.normalize(exact), "f" if abs(exact.adjusted()) < 7 else "e")
            terms.append(quote_name(name) if number == "1" else f"{number} {quote_name(name)}")
    return " + ".join(terms) or "0"
