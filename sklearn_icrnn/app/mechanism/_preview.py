"""A model as it is typed: drawn, and with each of its names explained."""

from collections.abc import Sequence
from typing import NamedTuple

from htmltools import Tag, TagList, tags

from ...report._figures import Plate, draw_model
from .._markup import box, cautions, figures, fold, grid, hint, menu
from ._choices import Choices

# Drawing more would lag behind the typing.
_MOST_DRAWN, _MOST_REACTIONS = 6, 40
MEASURED, UNMEASURED, PARAMETER, UNUSED = "measured", "unmeasured", "parameters", "not in the model"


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


def names(shown: Preview) -> Tag:
    rows = []
    for kind in (MEASURED, UNMEASURED, PARAMETER, UNUSED):
        own = [
            tags.span(name, class_=f"kind {kind.split()[0]}") for name, x in shown.kinds.items() if x == kind
        ]
        rows += [tags.dt(kind.capitalize()), tags.dd(*own)] if own else []
    return tags.dl(*rows, class_="names")


def settings(shown: Preview, choices: Choices, labels: Sequence[str]) -> Tag:
    """What the user may know of the parameters and the unmeasured species."""
    groups = {"": "nothing", "run": "run", **{label: label for label in labels}}
    starts, parameters = [], []
    for name, kind in shown.kinds.items():
        start, held, varies = (x.get(name, "") for x in (choices.initial, choices.fixed, choices.vary))
        if kind == UNMEASURED:
            starts.append(
                [name, box("initial", name, start, placeholder="automatic", aria_label=f"{name} starts at")]
            )
        elif kind == PARAMETER:
            hold = box("fixed", name, held, placeholder="fitted", aria_label=f"Hold {name} at")
            parameters.append(
                [name, hold, menu("vary", name, groups, varies, aria_label=f"{name} differs by")]
            )
    given = [x.get(name) for x in (choices.initial, choices.fixed, choices.vary) for name in shown.kinds]
    return fold(
        "Values that you know",
        grid(["Parameter", "Hold at", "Differs by"], parameters),
        grid(["Unmeasured", "Starts at"], starts) if starts else None,
        hint("In the units of the data. A start may also be the word fit."),
        is_open=any(given),
    )
