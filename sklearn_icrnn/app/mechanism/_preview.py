"""A model as it is typed: drawn, and with each of its names explained."""

from collections.abc import Sequence
from typing import NamedTuple

from htmltools import Tag, TagList, tags

from ...report._figures import Plate, draw_model
from .._markup import box, cautions, field, figures, grid, hint, menu
from ._choices import Choices

# Drawing more would lag behind the typing.
_MOST_DRAWN, _MOST_REACTIONS = 6, 40
MEASURED, UNMEASURED, PARAMETER, UNUSED = "measured", "unmeasured", "parameter", "not in the model"


class Preview(NamedTuple):
    """`schemes` are by the name of the model, and `kinds` say what each name in any of them is."""

    schemes: dict[str, Plate]
    kinds: dict[str, str]
    slips: list[str]
    undrawn: int


def preview(choices: Choices, columns: Sequence[str]) -> Preview:
    stated = choices.models(columns)
    models = {name: each.model for name, each in stated.items()}
    small = [name for name, model in models.items() if len(model.reactions) <= _MOST_REACTIONS][:_MOST_DRAWN]
    named = {name for model in models.values() for name in (*model.species, *model.signals)}
    kinds = {name: MEASURED for name in columns if name in named}
    kinds |= {name: UNMEASURED for model in models.values() for name in model.species if name not in columns}
    kinds |= {each.name: PARAMETER for model in models.values() for each in model.parameters}
    kinds |= {name: UNUSED for name in columns if name not in kinds}
    slips = list(dict.fromkeys(slip for each in stated.values() for slip in (*each.warnings, *each.notes)))
    schemes = {name: draw_model(models[name], columns) for name in small}
    return Preview(schemes, kinds, slips[:_MOST_DRAWN], len(models) - len(small))


def schemes(shown: Preview) -> TagList:
    drawn = [
        tags.div(tags.h3(name) if name else None, figures([plate._replace(remarks=())]))
        for name, plate in shown.schemes.items()
    ]
    signs = dict.fromkeys(remark for plate in shown.schemes.values() for remark in plate.remarks)
    undrawn = [f"Not drawn, for lack of room: {shown.undrawn}."] * bool(shown.undrawn)
    return TagList(
        cautions(shown.slips), tags.div(*drawn, class_="schemes"), hint(" ".join([*signs, *undrawn]))
    )


def names_table(shown: Preview, choices: Choices, labels: Sequence[str]) -> Tag:
    groups = {"": "nothing", "run": "run", **{label: label for label in labels}}

    def controls(name: str, kind: str) -> Tag | None:
        if kind == UNMEASURED:
            start = box(
                "initial",
                name,
                choices.initial.get(name, ""),
                placeholder="automatic",
                aria_label=f"{name} starts at",
            )
            return tags.div(field("Starts at", start), class_="inline")
        if kind == PARAMETER:
            held = box(
                "fixed", name, choices.fixed.get(name, ""), placeholder="fitted", aria_label=f"Hold {name} at"
            )
            varies = menu("vary", name, groups, choices.vary.get(name, ""), aria_label=f"{name} differs by")
            return tags.div(field("Hold at", held), field("Differs by", varies), class_="inline")
        return None

    rows = [
        [name, tags.span(kind, class_=f"kind {kind.split()[0]}"), controls(name, kind)]
        for name, kind in shown.kinds.items()
    ]
    return grid(["Name", "Is", "If you know more"], rows)
