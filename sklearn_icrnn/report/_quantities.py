"""Numbers, intervals and units as a reader expects them."""

from collections.abc import Sequence

import numpy as np

from ..inference import Quantity

# The most items of any list, which keeps the summary to a page.
ROWS = 6


def number(value: float, digits: int = 3) -> str:
    if np.isnan(value):
        return "-"
    if 10**digits <= abs(value) < 1e5:
        return f"{value:.0f}"
    text = f"{value:#.{digits}g}" if value else "0"
    return text.replace(".e", "e").replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").rstrip(".")


def value_and_interval(value: float, low: float, high: float, floor: float = 0.0) -> tuple[str, str]:
    """With enough digits to tell the ends apart. A value with an open end means nothing, and is not shown."""
    if np.isnan(low + value) or (low <= floor and high == np.inf):
        return "-", "not determined"
    if low <= floor:
        return "-", f"at most {number(high)}"
    if high == np.inf:
        return "-", f"at least {number(low)}"
    digits = int(np.clip(np.ceil(np.log10(abs(value) / max(high - low, 1e-300) + 1e-300)) + 1, 3, 6))
    return number(value, digits), f"{number(low, digits)} to {number(high, digits)}"


def shown(quantity: Quantity) -> tuple[str, str, str]:
    """Its value, interval and unit. Energies are in kJ/mol."""
    scale, unit = (1e3, "kJ/mol") if quantity.kind == "energy" else (1.0, quantity.unit)
    value, low, high = quantity.value / scale, quantity.lower / scale, quantity.upper / scale
    if quantity.fixed:
        return f"{value:.4g}", "held", unit
    # Only a logarithm's open end gives a bound of exactly zero; a delay may well be zero.
    return *value_and_interval(
        value, low, high, 0.0 if low == 0 and quantity.kind != "delay" else -np.inf
    ), unit


def with_interval(quantity: Quantity) -> str:
    """In one cell, without its unit."""
    value, ends, _ = shown(quantity)
    return ends if value == "-" else f"{value} ({ends})"


def in_columns(quantities: Sequence[Quantity], title: str = "value") -> dict[str, list[str]]:
    cells = [shown(each) for each in quantities]
    return {name: [row[at] for row in cells] for at, name in enumerate((title, "95 % interval", "unit"))}


def headed(title: str, unit: str | None) -> str:
    return f"{title}, {unit}" if unit else title


def some(items: Sequence[str], separator: str = "; ") -> str:
    return separator.join(items[:ROWS]) + (f"{separator}and {len(items) - ROWS} more" if items[ROWS:] else "")


def weight(value: float) -> str:
    """A probability that is never rounded to certainty."""
    return ">0.99" if value > 0.99 else "<0.01" if value < 0.01 else f"{value:.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
