"""The sliders, and the forms that ask for a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from htmltools import Tag, TagList, tags

from .._markup import box, button, field, fold, grid, hint, menu, sends, slot
from ._dials import TEMPERATURE, TIME, Dial


def _title(dial: Dial) -> str:
    name = dial.name.capitalize() if dial.name in (TEMPERATURE, TIME) else f"{dial.name} at the start"
    return f"{name} ({dial.unit})" if dial.unit else name


def _slider(dial: Dial, value: object) -> Tag:
    (low, high), title = dial.reach, _title(dial)
    low += dial.step * (dial.name == TIME)
    ends: dict[str, Any] = {"min": f"{low:g}", "max": f"{high:g}", "step": f"{dial.step:g}"}
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    return tags.div(
        field(title, box("dial", dial.name, shown, inputmode="decimal")),
        tags.input(
            sends("dial", dial.name), ends, type="range", value=shown, aria_label=f"Slider for {title}"
        ),
        class_="dial",
    )


def sliders(dials: Mapping[str, Dial], settings: Mapping[str, object]) -> TagList:
    drawn = {name: _slider(dial, settings.get(name, dial.value)) for name, dial in dials.items()}
    idle = [name for name, dial in dials.items() if dial.is_idle]
    others = fold("Other species", *(drawn[x] for x in idle), is_open=any(settings.get(x) for x in idle))
    return TagList(*(slider for name, slider in drawn.items() if name not in idle), others if idle else None)


def planning(dials: Mapping[str, Dial], species: Sequence[str], typed: Mapping[str, str]) -> TagList:
    def ends(dial: Dial) -> list[Tag]:
        keys = [f"{end} {dial.name}" for end in ("from", "to")]
        return [
            box(
                "plan",
                key,
                typed.get(key, ""),
                placeholder=f"{usual:g}",
                aria_label=f"{_title(dial)}, {key.split()[0]}",
            )
            for key, usual in zip(keys, dial.usual, strict=True)
        ]

    names, unit = {name: name for name in species}, dials[species[0]].unit
    goal = tags.div(
        field("Most of", menu("plan", "target", names, typed["target"])),
        field("With a cap on", menu("plan", "impurity", {"": "nothing", **names}, typed.get("impurity", ""))),
        field(f"At most ({unit})" if unit else "At most", box("plan", "cap", typed.get("cap", ""))),
        class_="fields",
    )
    used, idle = (
        [[_title(x), *ends(x)] for x in dials.values() if x.is_idle == kind] for kind in (False, True)
    )
    header = ["", "From", "To"]
    ranges = TagList(grid(header, used), fold("Other species", grid(header, idle)) if idle else None)
    plans = tags.div(
        tags.h2("The best yield"),
        goal,
        button("Find the best conditions", "ask", "best"),
        slot("best", aria_live="polite"),
        tags.h2("The next experiment"),
        button("Suggest the next experiment", "ask", "next"),
        slot("next", aria_live="polite"),
    )
    limits = tags.div(
        tags.h2("What you can set up"),
        hint("The best yield and the next experiment keep within these. An empty box follows the data."),
        ranges,
    )
    return TagList(tags.div(plans, limits, class_="halves"))
