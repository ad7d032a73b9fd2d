"""The library's advice, with its Python names turned into the command's flags."""

import re
import shlex
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..report import Summary

# The options whose flags have the same names, and the others.
_ALIKE = (
    *("max_order", "n_reactions", "n_times", "duration", "initial", "noise", "stoichiometry", "systematic"),
    *("calibration", "signals", "fixed", "vary", "arrhenius", "rate_laws", "chemistry"),
    *("reactants", "products", "catalysts"),
)
_FLAGS = {
    "known_reactions": "--known",
    "forbidden_reactions": "--forbidden",
    "formulas": "--formula",
    "n_hidden": "--hidden",
    "random_state": "--seed",
    "n_jobs": "--jobs",
    "ranges": "--range",
    "limits": "--limit",
    "target": "--target",
}
_PHRASES = {
    "suggest_experiment()": "`icrnn suggest`, with the same files and options,",
    'ICRNNRegressor(stoichiometry="integer") or MassActionRegressor': "--stoichiometry integer",
    "with MassActionRegressor": "with --reactions",
    "with KineticRegressor": "with --reactions",
    "use ICRNNRegressor with ": "use ",
    "more, in notes_": "more, which `icrnn show` lists",
    "in parameters_": "which --json lists",
    "in half_lives()": "which --json lists",
    "with n_hidden": "with --hidden auto",
    "try n_hidden.": "try --hidden auto.",
    "robust=True": "--robust",
    "; the columns of an array are x0, x1 and so on": "",
    " Raise `max_iter` or `tol`.": " Try another --seed, or a smaller --n-reactions.",
}
_NAMES = "|".join([*_FLAGS, *_ALIKE])
_OPTION = re.compile(rf'`({_NAMES})`|`?\b({_NAMES})=("[\w-]+"|\[[^]]*\]|\{{[^}}]*\}})`?')


def flag_of(option: str) -> str:
    return _FLAGS.get(option) or f"--{option.replace('_', '-')}"


def _as_flag(found: re.Match[str]) -> str:
    """``fixed={"Km": 0.1, "n": 2}`` is ``--fixed Km=0.1,n=2``."""
    if found[1]:
        return flag_of(found[1])
    value = re.sub(r"""["']""", "", found[3][1:-1].replace(": ", "=").replace(", ", ","))
    return f"{flag_of(found[2])} {shlex.quote(value)}"


def as_flags(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    # Some advice gives both spellings already.
    return re.sub(r"(--[\w-]+ \S+), or \1", r"\1", _OPTION.sub(_as_flag, text))


def reworded(summary: "Summary") -> "Summary":
    """Tables are left as they are: they hold the user's names, and no advice."""
    sections = [
        section._replace(blocks=[as_flags(b) if isinstance(b, str) else b for b in section.blocks])
        for section in summary.sections
    ]
    return summary.of(summary.heading, sections, as_flags(summary.verdict))
