"""The controls that say what to fit."""

from collections.abc import Sequence

from htmltools import Tag, TagChild, TagList, tags

from ...data import Experiments
from ...formats.text import quote_name
from .._markup import button, field, fold, grid, hint, menu, sends, tick
from ._choices import ROLES, Choices

_MODES = {
    "find": ("Find", "Search for the reactions. Nothing more is needed."),
    "state": ("State", "Type the reactions, and fit their constants."),
    "compare": ("Compare", "Type several mechanisms, and rank them."),
}
MENUS = {
    "chemistry": {
        "auto": "Let the data decide",
        "general": "General chemistry",
        "degradation": "Degradation: a parent and its metabolites",
        "compartments": "Compartments: pharmacokinetics",
    },
    "rate_laws": {"auto": "Mass action, unless the data reject it", "mass-action": "Mass action only"},
    "noise": {
        "auto": "Let the data decide",
        "constant": "Constant: ordinary least squares",
        "proportional": "Proportional to the reading",
        "two-component": "Constant and proportional",
    },
    "systematic": {"auto": "Correct those that the data show", "none": "Take the readings as they are"},
}
_UNCALIBRATED = "Uncalibrated: a peak area or an absorbance, which is only proportional to a concentration."
_SYNTAX = [
    ("2 A + B -> C", "a step, by mass action"),
    ("A <=> B", "a reversible step"),
    ("A -> 0", "a loss to something that was not followed"),
    ("S -> P  rate = Vmax * S / (Km + S)", "any rate law"),
    ("signal: total = A + B", "a column that measures a sum"),
]


def mode_buttons(choices: Choices) -> Tag:
    def card(mode: str, title: str, text: str) -> Tag:
        dot = tags.input(
            sends("choice", "mode"), type="radio", name="mode", value=mode, checked=mode == choices.mode
        )
        return tags.label(dot, tags.strong(title), tags.small(text))

    cards = [card(mode, *words) for mode, words in _MODES.items()]
    return tags.div(*cards, class_="modes", role="radiogroup", aria_label="What to do")


def _menu(title: str, name: str, choices: Choices, text: str | None = None) -> Tag:
    return field(title, menu("choice", name, MENUS[name], getattr(choices, name)), text)


def _lines(title: str, name: str, choices: Choices, example: str, rows: int) -> Tag:
    area = tags.textarea(
        sends("choice", name),
        getattr(choices, name),
        rows=rows,
        placeholder=example,
        spellcheck="false",
    )
    return field(title, area)


def _switch(title: str, name: str, choices: Choices) -> Tag:
    return tags.label(tick("choice", name, getattr(choices, name)), " ", title, class_="field")


def _ticks(choices: Choices, data: Experiments | None, roles: Sequence[str]) -> TagList:
    if data is None:
        return TagList(hint("The columns will be listed here once there are data."))
    titles = {role: role.removesuffix("s").capitalize() for role in roles}

    def cell(role: str, name: str) -> Tag:
        by_unit = role == "uncalibrated" and name in data.uncalibrated
        ticked = by_unit or (role, name) in choices.ticks
        return tick("tick", f"{role} {name}", ticked, aria_label=f"{name}: {titles[role]}", disabled=by_unit)

    rows = [[name, *(cell(role, name) for role in titles)] for name in data.species]
    return TagList(
        tags.div(grid(["Column", *titles.values()], rows), class_="ticks"),
        hint(_UNCALIBRATED) if "uncalibrated" in roles else None,
    )


def _more(choices: Choices, *first: Tag) -> Tag:
    fields = [
        _menu("Noise", "noise", choices),
        _menu(
            "Errors of the bench",
            "systematic",
            choices,
            "Response factors, baselines, late starts, dilution.",
        ),
        _switch("Set aside outliers", "robust", choices),
    ]
    usual = Choices()
    names = ("noise", "systematic", "robust", "rate_laws", "known_reactions", "forbidden_reactions")
    in_use = any(getattr(choices, name) != getattr(usual, name) for name in names)
    return fold("More options", tags.div(*first, *fields, class_="fields wide"), is_open=in_use)


def _inherited(choices: Choices) -> Tag | None:
    text = ", ".join(f"{name}={value!r}" for name, value in choices.inherited.items())
    parts: list[TagChild] = [
        "These options of the saved fit apply too: ",
        tags.code(text),
        " ",
        button("Drop them", "disinherit"),
    ]
    return tags.p(*parts, class_="caution") if text else None


def _library(choices: Choices, data: Experiments | None) -> Tag:
    return fold(
        "Twenty usual catalytic mechanisms",
        hint("Tick one of each. A catalyst's loading is a column filled in only in each run's first row."),
        _ticks(choices, data, ROLES),
        button("Write them in the box", "library"),
    )


def form(choices: Choices, data: Experiments | None) -> TagList:
    names = [quote_name(name) for name in data.species] if data else []
    first, last = (names[0], names[-1]) if names[1:] else (names[0], "0") if names else ("A", "P")
    if choices.mode == "find":
        known = [
            _lines("Known reactions", "known_reactions", choices, f"such as {first} -> {last}", 2),
            _lines("Forbidden reactions", "forbidden_reactions", choices, f"such as * -> {first} + *", 2),
        ]
        return TagList(
            _inherited(choices),
            tags.h2("What you know, if anything"),
            _ticks(choices, data, (*ROLES, "uncalibrated")),
            _menu("Field", "chemistry", choices),
            _switch("Allow unmeasured species, such as an intermediate", "hidden", choices),
            _more(choices, *known, _menu("Rate laws", "rate_laws", choices)),
        )
    if choices.mode == "state":
        text = _lines("Reactions, one to a line", "reactions", choices, f"such as\n{first} -> {last}", 7)
    else:
        example = f"such as\ndirect: {first} -> {last}\nstepwise: {first} -> X; X -> {last}"
        text = _lines("Mechanisms, one to a line, each after its name", "candidates", choices, example, 7)
    return TagList(
        _inherited(choices),
        text,
        hint("Your columns: ", tags.code(", ".join(names))) if names else None,
        _library(choices, data) if choices.mode == "compare" else None,
        fold("How to write reactions", grid(["Write", "For"], [[tags.code(x), why] for x, why in _SYNTAX])),
        fold(
            "Uncalibrated signals",
            _ticks(choices, data, ["uncalibrated"]),
            is_open=any(role == "uncalibrated" for role, _ in choices.ticks),
        ),
        _more(choices),
    )
