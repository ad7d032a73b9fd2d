"""The reactions and their rate equations as LaTeX, for pdfLaTeX with amsmath."""

import re
from collections.abc import Iterable, Mapping

from ..model import (
    TEMPERATURE,
    TIME,
    Count,
    Expression,
    Scheme,
    as_expression,
    dimensions,
    is_mass_action,
    limiting_species,
)
from ._identifiers import printable
from ._lettering import is_respelt, latex_text
from .text import binding

_GREEK = r"alpha|beta|gamma|delta|eta|theta|kappa|lambda|mu|nu|rho|sigma|tau|phi|omega"
_PRODUCT = binding(as_expression("a") * 2)


def write_latex(scheme: Scheme) -> str:
    """`align*` blocks: the reactions with their constants, then one rate equation per species."""
    return _Writer(scheme).write()


class _Writer:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.model = scheme, scheme.model
        self.names = _distinct(
            {name: latex_text(name) for name in (*self.model.species, *self.model.signals)}
        )
        self.plain = is_mass_action(self.model)
        symbols = {x: f"k_{{{at}}}" if self.plain else _symbol(x) for at, x in enumerate(scheme.values, 1)}
        self.symbols = _distinct(symbols)
        self.powers = (
            dimensions(self.model, scheme.values) if scheme.time_unit or scheme.concentration_unit else {}
        )

    def write(self) -> str:
        scheme, model = self.scheme, self.model
        sides = [(self.side(each.reactants), self.side(each.products)) for each in model.reactions]
        values = [self.value(name) for name in scheme.values]
        if self.plain:
            rates = [self.formula(reaction.rate) for reaction in model.reactions]
            arrows = zip(sides, self.symbols.values(), values, strict=True)
            blocks = [
                [rf"{left} &\xrightarrow{{{k}}} {right} & {value}" for (left, right), k, value in arrows]
            ]
        else:
            rates = [f"r_{{{at + 1}}}" for at in range(len(sides))]
            blocks = [list(self.laws(sides, rates)), values]
        if model.reactions and scheme.reference_temperature is not None:
            blocks[-1].append("& & " * self.plain + rf"T &= {scheme.reference_temperature:g}\ \text{{K}}")
        signals = [f"{self.names[name]} &= {self.formula(signal)}" for name, signal in model.signals.items()]
        blocks.append([self.balance(name, rates) for name in model.species] + signals)
        remarks = [
            f"{text} stands for {printable(x)}"
            for x, text in (self.names | self.symbols).items()
            if is_respelt(x)
        ]
        if scheme.protocol and scheme.protocol.doses:
            remarks.append("The doses of the first run are not shown.")
        texts = [" \\\\\n  ".join(lines) for lines in blocks if lines]
        return "".join(f"% {remark}\n" for remark in remarks) + "".join(
            f"\\begin{{align*}}\n  {text}\n\\end{{align*}}\n" for text in texts
        )

    def laws(self, sides: list[tuple[str, str]], rates: list[str]) -> Iterable[str]:
        limits = limiting_species(self.model, self.scheme.values)
        for at, (reaction, (left, right)) in enumerate(zip(self.model.reactions, sides, strict=True)):
            arrow = r"\rightleftharpoons" if reaction.reversible else r"\longrightarrow"
            needed = ", ".join(f"[{self.names[name]}]" for name in limits[at].forward)
            proviso = rf"\quad \text{{while }} {needed} > 0" if needed else ""
            yield f"{left} &{arrow} {right} & {rates[at]} &= {self.formula(reaction.rate)}{proviso}"

    def value(self, name: str) -> str:
        scheme = self.scheme
        line = f"{self.symbols[name]} &= {_number(scheme.values[name])}"
        powers = zip(
            (scheme.concentration_unit, scheme.time_unit), self.powers.get(name) or (0, 0), strict=True
        )
        units = [(unit or "", power) for unit, power in powers if power]
        if all(unit for unit, _ in units):
            for unit, power in units:
                text = latex_text(unit if unit.isalpha() or power == 1 else f"({unit})")
                line += rf"\ {text}" + ("" if power == 1 else f"^{{{_number(power)}}}")
        if name in scheme.energies:
            index = self.symbols[name][3:-1] if self.plain else self.symbols[name]
            line += (
                rf" & E_{{\mathrm{{a}},{index}}} &= {_number(scheme.energies[name] / 1000)}\ \text{{kJ/mol}}"
            )
        return line

    def side(self, counts: Mapping[str, Count]) -> str:
        return self.sum((count, self.names[name]) for name, count in counts.items())

    def balance(self, name: str, rates: list[str]) -> str:
        terms: list[tuple[Count, str]] = []
        for reaction, rate in zip(self.model.reactions, rates, strict=True):
            used, made = reaction.reactants.get(name, 0.0), reaction.products.get(name, 0.0)
            if isinstance(used, str):
                terms += [(made, rate), (-1.0, rf"{self.symbols[used]}\,{rate}")]
            else:
                terms += [(made, rate), (-used, rate)] if isinstance(made, str) else [(made - used, rate)]
        amount, protocol = f"[{self.names[name]}]", self.scheme.protocol
        if protocol and protocol.volume:
            fed = rf"\frac{{F}}{{V}}\left({amount}_\text{{feed}} - {amount}\right)"
            terms.append((1.0, fed) if name in protocol.feed else (-1.0, rf"\frac{{F}}{{V}}{amount}"))
        return rf"\frac{{\mathrm{{d}}{amount}}}{{\mathrm{{d}}t}} &= {self.sum(terms)}"

    def sum(self, terms: Iterable[tuple[Count, str]]) -> str:
        text = ""
        for weight, term in terms:
            if isinstance(weight, str):
                text += (" + " if text else "") + rf"{self.symbols[weight]}\,{term}"
            elif weight:
                sign = (" - " if text else "-") if weight < 0 else (" + " if text else "")
                text += sign + ("" if abs(weight) == 1 else _number(abs(weight)) + r"\,") + term
        return text or "0"

    def formula(self, node: Expression) -> str:
        operation, parts = node.operation, [self.formula(operand) for operand in node.operands]

        def held(at: int, loose: bool) -> str:
            return rf"\left({parts[at]}\right)" if loose else parts[at]

        if operation == "name":
            if node.name in self.model.species:
                return f"[{self.names[node.name]}]"
            return {TIME: "t", TEMPERATURE: "T"}.get(node.name) or self.symbols[node.name]
        if operation == "number":
            return _number(node.value, digits=6)
        is_sum = [binding(operand) < _PRODUCT for operand in node.operands]
        is_loose = [loose or part[0] == "-" for loose, part in zip(is_sum, parts, strict=True)]
        if operation in ("+", "-"):
            return f"{parts[0]} {operation} {held(1, is_loose[1])}"
        if operation == "*":
            gap = r" \cdot " if parts[1][0].isdigit() else "" if parts[1][0] == "[" else r"\,"
            return held(0, is_sum[0]) + gap + held(1, is_loose[1])
        if operation == "/":
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        if operation == "^":
            base = held(
                0,
                bool(node.operands[0].operands)
                or is_loose[0]
                or "^{" in parts[0][-6:]
                or parts[0][-1] == "'",
            )
            return (
                f"{base}^{{{parts[1] if node.operands[1].names else _number(node.operands[1].evaluate({}))}}}"
            )
        if operation == "negative":
            return "-" + held(0, is_loose[0])
        if operation == "sqrt":
            return rf"\sqrt{{{parts[0]}}}"
        return {"exp": r"\exp", "log": r"\ln"}[operation] + held(0, True)


def _symbol(name: str) -> str:
    """`Km` as K with a subscript, and `mu` as the Greek letter."""
    found = re.fullmatch(f"({_GREEK})(?:_?(max|[0-9]+))?|([A-Za-z])_?([A-Za-z0-9_-]*)", name)
    if not found or (found[3] and found[3] not in "kKVvEy" and found[4].isalpha() and "_" not in name):
        return latex_text(name)
    letter, index = ("{\\" + found[1] + "}", found[2]) if found[1] else (found[3], found[4])
    return letter + (f"_{{{index if index.isdigit() else latex_text(index)}}}" if index else "")


def _distinct(texts: dict[str, str]) -> dict[str, str]:
    """Names that would look alike are told apart by primes."""
    seen: dict[str, int] = {}
    for name, text in texts.items():
        seen[text] = copies = seen.get(text, -1) + 1
        texts[name] = text + "'" * copies
    return texts


def _number(value: float, digits: int = 3) -> str:
    if abs(value) < 1e4 and value == round(value):
        return str(round(value))
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
