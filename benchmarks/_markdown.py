"""How results are written."""

import textwrap
from collections.abc import Iterable

import numpy as np


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 110, break_long_words=False, break_on_hyphens=False)


def section(heading: str, method: str, *blocks: str) -> str:
    """A heading, a few sentences on the method, and its tables."""
    return "\n\n".join([f"### {heading}", paragraph(method), *blocks])


def share(flags: Iterable[bool]) -> str:
    hits = list(flags)
    return f"{sum(hits)}/{len(hits)} ({100 * np.mean(hits):.3g} %)" if hits else "-"


def count(flags: Iterable[bool]) -> str:
    hits = list(flags)
    return f"{sum(hits)}/{len(hits)}"


def rounded(value: float, digits: int = 2) -> str:
    """To this many significant digits, with an exponent only if it is very small or large."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.{max(digits, 6)}g}"


def percent(fraction: float) -> str:
    return f"{rounded(100 * fraction)} %" if fraction >= 1e-5 else "under 0.001 %"
