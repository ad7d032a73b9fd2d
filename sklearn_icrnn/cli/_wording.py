"""The library's advice, with its Python names turned into the command's flags."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..report import Summary

_FLAGS = {
    "known_reactions": "--known",
    "forbidden_reactions": "--forbidden",
    "formulas": "--formula",
    "max_order": "--max-order",
    "n_reactions": "--n-reactions",
    "n_hidden": "--hidden",
    "random_state": "--seed",
    "n_jobs": "--jobs",
    "n_times": "--n-times",
    "ranges": "--range",
    "duration": "--duration",
    "initial": "--initial",
    "noise": "--noise",
    "stoichiometry": "--stoichiometry",
}
_PHRASES = {
    "suggest_experiment()": "`icrnn suggest`, with the same files and options,",
    'ICRNNRegressor(stoichiometry="integer") or MassActionRegressor': "--stoichiometry integer",
    "with MassActionRegressor": "with --reactions",
    "use ICRNNRegressor with ": "use ",
    "more, in notes_": "more, which `icrnn show` lists",
    "with n_hidden": "with --hidden auto",
    "try n_hidden.": "try --hidden auto.",
    "robust=True": "--robust",
    "; the columns of an array are x0, x1 and so on": "",
    " Raise `max_iter` or `tol`.": " Try another --seed, or a smaller --n-reactions.",
}
_NAMES = "|".join(_FLAGS)
_OPTION = re.compile(rf'`({_NAMES})`|\b({_NAMES})="([\w-]+)"')


def as_flags(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    return _OPTION.sub(lambda found: _FLAGS[found[1]] if found[1] else f"{_FLAGS[found[2]]} {found[3]}", text)


def reworded(summary: "Summary") -> "Summary":
    """Tables are left as they are: they hold the user's names, and no advice."""
    sections = [
        section._replace(blocks=[as_flags(b) if isinstance(b, str) else b for b in section.blocks])
        for section in summary.sections
    ]
    return summary.of(summary.heading, sections, as_flags(summary.verdict))
