"""Any text as LaTeX that pdfLaTeX compiles with no package but amsmath."""

import unicodedata

from ._identifiers import printable

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_IN_MATH = {
    **{chr(ord("α") + place): f"\\{name}" for place, name in enumerate(_GREEK.split())},
    **{letter: f"\\{name}" for letter, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITALS.split(), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−", "ABEZHIKMNOPTXo-", strict=True)),
    "µ": r"\mu",
    "·": r"\cdot",
    "•": r"\bullet",
    "′": "{}'",
    "″": "{}''",
    "°": r"{}^\circ",
    "±": r"\pm",
    "≡": r"\equiv",
    "×": r"\times",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "⇌": r"\rightleftharpoons",
    "∞": r"\infty",
    "†": r"\dagger",
    "‡": r"\ddagger",
    "∗": "*",
    "⋅": r"\cdot",
    "∙": r"\bullet",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "∆": r"\Delta",
    "∅": r"\emptyset",
    "⁄": "/",
}
_ESCAPES = {
    **{character: rf"\ensuremath{{{math}}}" for character, math in _IN_MATH.items()},
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
}
_LETTERS = dict(zip("ßæÆœŒøØłŁı", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"], strict=True))
_ESCAPES |= {letter: f"\\{command}{{}}" for letter, command in _LETTERS.items()}
_ESCAPES |= {"–": "--", "—": "---", "‐": "-", "‘": "`", "’": "'", "“": "``", "”": "''"}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
# The standard fonts have no Cyrillic, so it is romanised.
_ROMAN = "a b v g d e zh z i j k l m n o p r s t u f kh ts ch sh shch '' y ' e yu ya yo i yi ye g"
_CYRILLIC = dict(zip("абвгдежзийклмнопрстуфхцчшщъыьэюяёіїєґ", _ROMAN.split(), strict=True))
_CYRILLIC |= {letter.upper(): roman.capitalize() for letter, roman in _CYRILLIC.items()}


def latex_text(text: str) -> str:
    r"""The text in `\text{}`. A character that the fonts lack is given by its code point."""
    return r"\text{" + "".join(map(_character, unicodedata.normalize("NFC", printable(text)))) + "}"


def is_respelt(text: str) -> bool:
    """Whether a reader needs to be told what the text was."""
    return any(character in _CYRILLIC for character in text) or "[U+" in latex_text(text)


def _character(character: str) -> str:
    if known := _ESCAPES.get(character) or _CYRILLIC.get(character):
        return known
    if character.isascii():
        return character
    parts = unicodedata.normalize("NFKD", character)
    first, rest = parts[0], parts[1:]
    script = {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character).partition(" ")[0])
    if rest and first.isascii() and first.isalpha() and all(mark in _ACCENTS for mark in rest):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in reversed(rest)) + first + "}" * len(rest)
    if parts != character and not any(map(unicodedata.combining, parts)):
        inner = "".join(map(_character, parts))
        return rf"\ensuremath{{{{}}{script}{{\text{{{inner}}}}}}}" if script else inner
    return f"[U+{ord(character):04X}]"
