"""Equations and units as they are printed in a journal."""

import re
from html import escape

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def with_arrows(text: str) -> str:
    """A name in quotes is left as it is."""
    return re.sub(r'"(?:[^"\\]|\\.)*"| -> ', lambda found: " → " if found[0] == " -> " else found[0], text)


def with_code(text: str) -> str:
    """As HTML, in which what stands between backticks is code."""
    return re.sub(r"(`{1,2})([^`]+)\1", r"<code>\2</code>", escape(text))


def with_powers(unit: str) -> str:
    return re.sub(r"\^(-?\d+)(?![\d.])", lambda found: found[1].translate(_RAISED), unit)
