"""The network in the terms that SBML and Antimony share: identifiers, parameters and rate formulas."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ._checks import as_temperature
from ._simulation import GAS_CONSTANT, is_mechanism

if TYPE_CHECKING:
    from ._network import ReactionNetwork

COMPARTMENT = "vessel"
# 1/T_ref - 1/T, written without a bare number, whose unit a validator could not check.
_WARMING = "(temperature - reference_temperature) / (temperature * reference_temperature)"

# Identifiers that the exports use themselves, and words with a meaning in SBML's formulas or in Antimony.
_OWN = re.compile(r"(?:k|Ea|reaction)[0-9]+|vessel|network|temperature|reference_temperature|gas_constant")
_RESERVED = re.compile(
    r"""(?:a|ar|arc)?(?:sin|cos|tan|sec|csc|cot)h?|abs|ceil|ceiling|floor
    |exp|ln|log|log2|log10|pow|power|root|sqr|sqrt
    |factorial|piecewise|delay|max|min|rem|quotient|implies|rateof|rate|plus|minus|times|divide|sign
    |and|or|not|xor|eq|neq|gt|lt|geq|leq|equals|true|false|lambda
    |pi|avogadro|exponentiale|time|inf|infinity|nan|notanumber
    |after|at|compartment|const|delete|deletion|dna|end|event|ext|formula|function|gene|has|import|in|is
    |model|module|operator|reaction|species|substanceonly|unit|var|constraint|maximize|minimize|geneproduct
    |area|extent|length|substance|volume|time_unit
    |bernoulli|binomial|cauchy|chisquare|laplace|lognormal|rayleigh|uniform
    |(?:truncated)?(?:exponential|gamma|normal|poisson)""",
    re.VERBOSE | re.IGNORECASE,
)


class SymbolicReaction(NamedTuple):
    """A reaction in identifiers. Modifiers enter the rate but stand on neither side."""

    id: str
    reactants: dict[str, float]
    products: dict[str, float]
    modifiers: list[str]
    rate: str


def species_ids(species: Sequence[str]) -> dict[str, str]:
    """Each name's identifier in SBML and Antimony: the name itself wherever that is allowed."""
    taken = set(filter(_is_allowed, species))
    ids = {}
    for name in species:
        candidate = name
        if not _is_allowed(name):
            stem = re.sub("[^A-Za-z0-9]+", "_", "".join(map(_spelled, name))).strip("_")
            candidate = stem = stem if _is_allowed(stem) else f"s_{stem}"
            copies = 1
            while candidate in taken:
                copies += 1
                candidate = f"{stem}_{copies}"
            taken.add(candidate)
        ids[name] = candidate
    return ids


def parameter_values(network: "ReactionNetwork", temperature: float | None) -> dict[str, float]:
    """k1, k2, ...; with activation energies also Ea1, Ea2, ... and what Arrhenius' law needs."""
    if temperature is not None:
        temperature = as_temperature(temperature, "temperature")
    values = {f"k{number}": k for number, k in enumerate(network.k.tolist(), 1)}
    if network.activation_energy is not None and network.reference_temperature is not None:
        values |= {f"Ea{number}": Ea for number, Ea in enumerate(network.activation_energy.tolist(), 1)}
        values["temperature"] = temperature or network.reference_temperature
        values["reference_temperature"] = network.reference_temperature
        values["gas_constant"] = GAS_CONSTANT
    return values


def symbolic_reactions(network: "ReactionNetwork") -> list[SymbolicReaction]:
    """The reactions with non-negative coefficients, and rates in amount per time."""
    ids = list(species_ids(network.species).values())
    # As in `simulate`: a real-valued network can push a species below zero, where it stops reacting.
    amount = "{}" if is_mechanism(network.Q_delta, network.Q_re) else "max({}, 0)"
    reactions = []
    columns = zip(network.Q_re.T.tolist(), network.Q_delta.T.tolist(), strict=True)
    for number, (orders, changes) in enumerate(columns, 1):
        factors = [COMPARTMENT, f"k{number}"]
        if network.activation_energy is not None:
            factors.append(f"exp(Ea{number} / gas_constant * {_WARMING})")
        reactants, products, modifiers = {}, {}, []
        for name, order, change in zip(ids, orders, changes, strict=True):
            consumed = max(order, -change, 0.0)
            if consumed:
                reactants[name] = consumed
            if consumed + change:
                products[name] = consumed + change
            if order:
                power = number_text(order) if order > 0 else f"({number_text(order)})"
                factors.append(amount.format(name) + ("" if order == 1 else f"^{power}"))
                if not consumed and not change:
                    modifiers.append(name)
        reactions.append(
            SymbolicReaction(f"reaction{number}", reactants, products, modifiers, " * ".join(factors))
        )
    return reactions


def number_text(value: float) -> str:
    """The shortest text that gives the number back."""
    return repr(float(value)).removesuffix(".0")


def printable(text: str) -> str:
    """The text with spaces for the control characters that no format can hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def _is_allowed(name: str) -> bool:
    is_word = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name)
    return bool(is_word) and not _OWN.fullmatch(name) and not _RESERVED.fullmatch(name)


def _spelled(character: str) -> str:
    plain = unicodedata.normalize("NFKD", character)[0]
    words = unicodedata.name(plain, "").split()
    return words[-1].lower() if words[:1] == ["GREEK"] else plain
