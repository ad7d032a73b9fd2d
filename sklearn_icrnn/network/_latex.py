"""The reactions and their rate equations as LaTeX, for pdfLaTeX with amsmath."""

import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._symbols import printable

if TYPE_CHECKING:
    from ._network import ReactionNetwork

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_IN_MATH = {
    **{chr(ord("α") + place): f"\\{name}" for place, name in enumerate(_GREEK.split())},
    **{letter: f"\\{name}" for letter, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITALS.split(), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−", "ABEZHIKMNOPTXo-", strict=True)),
    **{mark: f"{{}}_{plain}" for mark, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
    **{mark: f"{{}}^{plain}" for mark, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    "µ": r"\mu",
    "·": r"\cdot",
    "•": r"\bullet",
    "′": "{}'",
    "″": "{}''",
    "°": r"{}^\circ",
    "±": r"\pm",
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
    "`": r"\textasciigrave{}",
}


def write_latex(network: "ReactionNetwork") -> str:
    """Two `align*` blocks: the reactions with their constants, then one rate equation per species."""
    names = [_text(name) for name in network.species]
    reactions, rates = [], []
    for column, (orders, changes) in enumerate(zip(network.Q_re.T, network.Q_delta.T, strict=True)):
        k = f"k_{{{column + 1}}}"
        left, right = _sum(orders, names), _sum(orders + changes, names)
        line = rf"{left} &\xrightarrow{{{k}}} {right} & {k} &= {_number(network.k[column])}"
        line += _unit(network, orders.sum())
        if network.activation_energy is not None:
            energy = _number(network.activation_energy[column] / 1000)
            line += rf" & E_{{\mathrm{{a}},{column + 1}}} &= {energy}\ \text{{kJ/mol}}"
        reactions.append(line)
        factors = [_power(f"[{name}]", order) for name, order in zip(names, orders, strict=True)]
        rates.append(k + "".join(factors))
    if reactions and network.reference_temperature is not None:
        reactions.append(rf"& & T &= {network.reference_temperature:g}\ \text{{K}}")
    equations = [
        rf"\frac{{\mathrm{{d}}[{name}]}}{{\mathrm{{d}}t}} &= {_sum(changes, rates)}"
        for name, changes in zip(names, network.Q_delta, strict=True)
    ]
    blocks = [" \\\\\n  ".join(lines) for lines in (reactions, equations) if lines]
    return "".join(f"\\begin{{align*}}\n  {block}\n\\end{{align*}}\n" for block in blocks)


def _text(name: str) -> str:
    characters = unicodedata.normalize("NFC", printable(name))
    return r"\text{" + "".join(_ESCAPES.get(character, character) for character in characters) + "}"


def _number(value: float) -> str:
    if value == round(value) and abs(value) < 1e4:
        return str(round(value))
    mantissa, _, exponent = f"{value:.3g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _power(base: str, exponent: float) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}^{{{_number(exponent)}}}"


def _sum(weights: Iterable[float], terms: list[str]) -> str:
    text = ""
    for weight, term in zip(weights, terms, strict=True):
        if weight:
            sign = (" - " if text else "-") if weight < 0 else (" + " if text else "")
            text += sign + ("" if abs(weight) == 1 else _number(abs(weight)) + r"\,") + term
    return text or "0"


def _unit(network: "ReactionNetwork", order: float) -> str:
    if not network.time_unit or (order != 1 and not network.concentration_unit):
        return ""
    powers = [(network.concentration_unit or "", 1 - order), (network.time_unit, -1)]
    return "".join(
        r"\ " + _power(_text(unit if unit.isalpha() else f"({unit})"), exponent)
        for unit, exponent in powers
        if exponent
    )
