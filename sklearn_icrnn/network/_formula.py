"""Reading molecular formulas."""

import re
from collections import Counter

_ELEMENTS = frozenset(
    re.findall(
        r"\w+",
        """H D T He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br
        Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb
        Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db
        Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og""",
    )
)
_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−", "01234567890123456789+--")
_CHARGE = re.compile(r"(?:[\^ ]|(?<=\]))([0-9]+)([+-])$|\^?([+-])([0-9]+)$|[\^ ]?(\++|-+)$")
_PART = re.compile(r"([A-Z][a-z]?|[)\]}])([1-9][0-9]*)?|[(\[{]")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_REMEDY = "Write formulas as in C2H5OH, Ca(OH)2, CuSO4·5H2O, NH4+, Fe+3 or SO4^2-."


def parse_formula(formula: str) -> dict[str, int]:
    """The number of atoms of each element, and the net charge under "charge" if there is one.

    Digits just before a sign count atoms (`H3+`), so a multiple charge is `Fe+3`, `Fe^3+`, `Fe³⁺` or `Fe+++`.
    `Fe3+`, which could be either, is refused.
    """
    if not isinstance(formula, str):
        raise TypeError(f"A formula must be text, not {formula!r}. {_REMEDY}")
    text = re.sub("(?=[⁰¹²³⁴⁵⁶⁷⁸⁹]+[⁺⁻]$)", "^", formula.strip(), count=1).translate(_PLAIN)
    text = re.sub(r"\s*\((?:aq|s|l|g)\)$", "", text)
    if text in ("e", "e-"):
        return {"charge": -1}
    unclear = re.fullmatch(r"([A-Z][a-z]?)([2-9])([+-])", text)
    if unclear and unclear[1] not in ("H", "D", "C", "N", "O", "F", "Cl", "Br", "I"):
        element, number, sign = unclear.groups()
        raise ValueError(
            f"The formula {formula!r} is ambiguous. Write {element}^{number}{sign} for a charge of "
            f"{number}{sign}, or {element}{number}^{sign} for {number} atoms."
        )
    charge = 0
    if found := _CHARGE.search(text):
        signs = found[2] or found[3] or found[5]
        charge = int(signs[0] + (found[1] or found[4] or str(len(signs))))
        text = text[: found.start()]
    atoms: Counter[str] = Counter()
    for unit in re.split("[·•*]", text):
        unit = unit.strip()
        body = unit.lstrip("0123456789") if atoms else unit
        for element, count in _count_atoms(body, formula).items():
            atoms[element] += count * int(unit.removesuffix(body) or 1)
    return {**atoms, "charge": charge} if charge else dict(atoms)


def _count_atoms(text: str, formula: str) -> Counter[str]:
    def refusal(problem: str) -> ValueError:
        return ValueError(f"Cannot read the formula {formula!r}: {problem}. {_REMEDY}")

    groups: list[Counter[str]] = [Counter()]
    awaited: list[str] = []
    position = 0
    while position < len(text):
        part = _PART.match(text, position)
        if part is None:
            raise refusal(f"{text[position:]!r} was not expected")
        position, symbol, count = part.end(), part[1], int(part[2] or 1)
        if symbol is None:
            groups.append(Counter())
            awaited.append(_CLOSING[part[0]])
        elif symbol in _ELEMENTS:
            groups[-1][symbol] += count
        elif symbol.isalpha():
            raise refusal(f"{symbol!r} is not an element")
        elif not awaited or awaited.pop() != symbol:
            raise refusal(f"{symbol!r} closes no bracket")
        else:
            inner = groups.pop()
            groups[-1].update({element: number * count for element, number in inner.items()})
    if awaited:
        raise refusal(f"a closing {awaited[-1]!r} is missing")
    if not groups[0]:
        raise refusal("it names no element")
    return groups[0]
