"""The identifiers that SBML and Antimony share."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

from ..model import Model, is_mass_action

COMPARTMENT, REFERENCE, GAS, TRACE = "vessel", "reference_temperature", "gas_constant", "trace_amount"
VOLUME, INFLOW, SWELLING, HEATING = "reactor_volume", "reactor_inflow", "reactor_growth", "heating_rate"

# Identifiers that the exports use themselves, and words with a meaning in SBML's formulas or in Antimony.
_OWN = re.compile(
    r"(?:Ea|event)[0-9]+|reaction[0-9]+(?:_(?:uses|makes)_.*)?|(?:Ea|feed|inflow)_.*|network|temperature|"
    + "|".join((COMPARTMENT, REFERENCE, GAS, TRACE, VOLUME, INFLOW, SWELLING, HEATING))
)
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


class Identifiers:
    """The identifier of each species, parameter and signal, and the `names` by identifier."""

    def __init__(self, model: Model) -> None:
        self.species = species_ids(model.species)
        names = [parameter.name for parameter in model.parameters]
        if is_mass_action(model):
            names = [name for factors in model.factors for name in factors.parameters]
            self.parameters = {name: f"k{number}" for number, name in enumerate(names, 1)}
        else:
            self.parameters = _identifiers(names, self.species.values())
        self.signals = _identifiers(model.signals, [*self.species.values(), *self.parameters.values()])
        kinds = self.species, self.parameters, self.signals
        self.names = {identifier: name for kind in kinds for name, identifier in kind.items()}


def species_ids(species: Sequence[str]) -> dict[str, str]:
    """Each name's identifier in SBML and Antimony: the name itself wherever that is allowed."""
    return _identifiers(species, (), barred="k[0-9]+")


def _identifiers(names: Collection[str], others: Iterable[str], barred: str = "") -> dict[str, str]:
    def is_allowed(name: str) -> bool:
        is_word = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name)
        return bool(is_word) and not any(re.fullmatch(x, name) for x in (_OWN, _RESERVED, re.compile(barred)))

    taken = set(others)
    kept = set(filter(is_allowed, names)) - taken
    taken |= kept
    ids = {}
    for name in names:
        candidate = name
        if name not in kept:
            stem = re.sub("[^A-Za-z0-9]+", "_", "".join(map(_spelled, name))).strip("_")
            candidate = stem = stem if is_allowed(stem) else f"s_{stem}"
            copies = 1
            while candidate in taken or not is_allowed(candidate):
                copies += 1
                candidate = f"{stem if is_allowed(stem + '_2') else 's_' + stem}_{copies}"
            taken.add(candidate)
        ids[name] = candidate
    return ids


def printable(text: str) -> str:
    """The text with spaces for the control characters that no format can hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def _spelled(character: str) -> str:
    plain = unicodedata.normalize("NFKD", character)[0]
    words = unicodedata.name(plain, "").split()
    return words[-1].lower() if words[:1] == ["GREEK"] else plain
