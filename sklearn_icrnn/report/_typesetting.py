"""Equations and units as they are printed in a journal."""

import re

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def with_arrows(text: str) -> str:
    """A name in quotes is left as it is."""
    return re.sub(r'"(?:[^"\\]|\\.)*"| -> ', lambda found: " → " if found[0] == " -> " else found[0], text)


def with_powers(unit: str) -> str:
    return re.sub(r"\^(-?\d+)(?![\d.])", lambda found: found[1].translate(_RAISED), unit)
