"""How each column was understood, the reader's options, and its questions."""

import re
from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagList, tags

from ...data.reading import ReadColumn
from .._markup import box, button, field, grid, menu, problem
from ._source import Data, Refusal, Source

_ROLES = {
    "species": "a measured species",
    "time": "the time",
    "experiment": "the name of the run",
    "temperature": "the temperature",
    "label": "a label of the run",
    "volume": "the reactor's volume",
    "flow": "the inflow",
    "names": "the names of the species",
    "skip": "not used",
}
_MOST_COLUMNS = 250
# With more species than this, a dose or a feed is told by its heading, as the menus would be too long.
_MOST_DOSED = 30
_MENUS = {
    "decimal": ("Decimal mark", {".": "a point: 1.5", ",": "a comma: 1,5"}),
    "separator": ("Separator", {",": "comma", ";": "semicolon", "tab": "tab", "space": "space"}),
    "temperature_unit": ("Temperature unit", {"C": "°C", "K": "kelvin", "F": "°F"}),
    "time_format": (
        "Time format",
        {
            "day-first": "day first: 31/12",
            "month-first": "month first: 12/31",
            "h:mm": "hours:minutes",
            "mm:ss": "minutes:seconds",
        },
    ),
}
_BOXES = {
    "header": ("Header", "its row; 0 for none"),
    "time": ("Time", "its column's name"),
    "experiment": ("Experiment", "its column, or none"),
    "sheet": ("Sheet", "names, with ; between"),
    "species": ("Species", "names, with ; between"),
    "encoding": ("Encoding", "such as cp1251"),
    "detection_limit": ("Detection limit", "for <LOQ and n.d."),
}


def _in_words(role: str) -> str:
    kind, _, species = role.partition(" ")
    return _ROLES.get(role) or (f"a {kind} of {species}" if species else role)


def distinct(columns: list[ReadColumn]) -> list[ReadColumn]:
    """A heading that recurs in several sheets or files is one column."""
    return list({(column.heading, column.role): column for column in columns}.values())


def column_table(data: Data) -> TagList:
    species, rows, columns = data.everything.species, [], distinct(data.columns)
    for at, column in enumerate(columns[:_MOST_COLUMNS]):
        others = [name for name in species if name != column.name and len(species) <= _MOST_DOSED]
        roles = [*_ROLES, *(f"{kind} {name}" for kind in ("dose", "feed") for name in others), column.role]
        options = {role: _in_words(role) for role in roles}
        role = menu("role", at, options, column.role, aria_label=f"Role of {column.heading}")
        unit = box("unit", at, column.unit or "", aria_label=f"Unit of {column.heading}", data_when="done")
        has_unit = column.role not in ("experiment", "label", "names", "unit", "skip")
        rows.append([column.heading, role, unit if has_unit else tags.small(column.reason)])
    rest = f"And {len(columns) - _MOST_COLUMNS} more columns." if columns[_MOST_COLUMNS:] else None
    return TagList(grid(["Column", "Is read as", "Unit"], rows), rest)


def option_fields(source: Source) -> Tag:
    given = {
        name: "; ".join(x) if isinstance(x, tuple) else x
        for name, x in source.options.items()
        if name in (*_MENUS, *_BOXES)
    }
    menus = [
        field(title, menu("option", name, {"": "as found", **options}, given.get(name, "")))
        for name, (title, options) in _MENUS.items()
    ]
    boxes = [
        field(title, box("option", name, str(given.get(name, "")), placeholder=example, data_when="done"))
        for name, (title, example) in _BOXES.items()
    ]
    return tags.div(*menus, *boxes, class_="fields")


def option_value(name: str, text: str) -> Any:
    """A number that is not one is left as text, for the reader to refuse."""
    if name not in (*_MENUS, *_BOXES) or not (text := text.strip()):
        return None
    if name in ("sheet", "species"):
        return tuple(part.strip() for part in text.split(";"))
    try:
        return int(text) if name == "header" else float(text) if name == "detection_limit" else text
    except ValueError:
        return text


def _answer(option: str, choice: Any) -> str:
    if isinstance(choice, Mapping):
        return "; ".join(f"{column} is {_in_words(role)}" for column, role in choice.items())
    if (option, choice) == ("experiment", "none"):
        return "It is all one run"
    text = _MENUS.get(option, ("", {}))[1].get(choice, str(choice))
    return text[0].upper() + text[1:]


def refusal_box(refusal: Refusal, kept: Data | None) -> Tag | None:
    """`kept` is what stays in use."""
    if not refusal.choices:
        still = tags.p(f"Nothing was changed: {kept.source.title} is still in use.") if kept else None
        return problem(refusal.message, still)
    spelt = rf"`{refusal.option}=[^`]*`"
    text = re.sub(
        rf"(?:Give {spelt}(?: or {spelt})*\.|[:,] (?:or give )?{spelt}.*)$", "", refusal.message
    ).strip()
    answers = [button(_answer(refusal.option, x), "answer", at) for at, x in enumerate(refusal.choices)]
    lead = tags.p(tags.strong("One question. "), text if text.endswith(".") else f"{text}.")
    return tags.div(lead, tags.div(*answers, class_="buttons"), class_="question", role="alert")
