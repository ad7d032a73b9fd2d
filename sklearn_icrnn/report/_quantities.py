"""Numbers, intervals and units as a reader expects them."""

import numpy as np

from ..network import ReactionNetwork


def number(value: float, digits: int = 3) -> str:
    if np.isnan(value):
        return "-"
    if 10**digits <= abs(value) < 1e5:
        return f"{value:.0f}"
    text = f"{value:#.{digits}g}" if value else "0"
    return text.replace(".e", "e").replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").rstrip(".")


def value_and_interval(value: float, low: float, high: float, floor: float = 0.0) -> tuple[str, str]:
    """With enough digits to tell the ends apart. A value with an open end means nothing, and is not shown."""
    if low <= floor and high == np.inf:
        return "-", "not determined"
    if low <= floor:
        return "-", f"at most {number(high)}"
    if high == np.inf:
        return "-", f"at least {number(low)}"
    digits = int(np.clip(np.ceil(np.log10(abs(value) / max(high - low, 1e-300) + 1e-300)) + 1, 3, 6))
    return number(value, digits), f"{number(low, digits)} to {number(high, digits)}"


def unit(network: ReactionNetwork, amount: float, time: float) -> str:
    """Concentration and time to these powers; empty if the data name neither unit."""
    if not (network.concentration_unit or network.time_unit):
        return ""
    parts = []
    for name, power in ((network.concentration_unit or "conc", amount), (network.time_unit or "time", time)):
        if power == 1:
            parts.append(name)
        elif power:
            parts.append(f"{name if name.isalpha() else f'({name})'}^{power:g}")
    return " ".join(parts)


def weight(value: float) -> str:
    """A probability that is never rounded to certainty."""
    return ">0.99" if value > 0.99 else "<0.01" if value < 0.01 else f"{value:.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
