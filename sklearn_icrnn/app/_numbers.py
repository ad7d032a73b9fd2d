"""Numbers as they are typed."""

import math
from contextlib import suppress


def number(text: object, what: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(str(text))):
            return value
    given = f"is “{text}”" if text else "is empty"
    raise ValueError(f"{what} {given}. Give a number, with a point for decimals and no unit.")
