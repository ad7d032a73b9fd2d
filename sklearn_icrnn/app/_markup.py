"""The pieces that the steps are built of. Text given to a tag is escaped, so names stay text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags

from ..report import Section, Table
from ..report._figures import Entry, Plate
from ..report._typesetting import printable, with_arrows, with_code, with_powers
from ._wording import reworded

# A cell shorter than this is kept on one line.
_SHORT = 24


def slot(name: str, **attributes: Any) -> Tag:
    """A place that `Tab.shows` fills."""
    return tags.div({"class": "shiny-html-output"}, id=name, **attributes)


def sends(name: str, key: object = "") -> dict[str, Any]:
    """The attributes that make a control call the handler of `Tab.on`."""
    return {"data-send": name, "data-key": str(key)}


def button(text: str, name: str, key: object = "", *, main: bool = False, **attributes: Any) -> Tag:
    look = "btn btn-primary" if main else "btn btn-outline-secondary"
    return tags.button(text, sends(name, key), type="button", class_=look, **attributes)


def tick(name: str, key: object, ticked: bool, **attributes: Any) -> Tag:
    return tags.input(sends(name, key), type="checkbox", checked=ticked, **attributes)


def box(name: str, key: object, text: str, **attributes: Any) -> Tag:
    return tags.input(sends(name, key), type="text", value=text, autocomplete="off", **attributes)


def menu(name: str, key: object, options: Mapping[str, str], chosen: str, **attributes: Any) -> Tag:
    entries = [tags.option(text, value=value, selected=value == chosen) for value, text in options.items()]
    return tags.select(sends(name, key), *entries, **attributes)


def field(text: TagChild, control: Tag, hint: TagChild = None) -> Tag:
    return tags.label(tags.span(text), control, hint and tags.small(hint), class_="field")


def fold(title: str, *children: TagChild, is_open: bool = False) -> Tag:
    return tags.details(tags.summary(title), *children, open=is_open)


def prose(text: str) -> HTML:
    """A sentence of the library's."""
    return HTML(with_code(with_arrows(printable(reworded(text)))))


def hint(*children: TagChild) -> Tag:
    return tags.p(*children, class_="hint")


def problem(text: str, *children: TagChild) -> Tag | None:
    """An error. Its later lines may point at a place in a model, so they keep their spacing."""
    first, _, rest = text.partition("\n")
    lines = [tags.p(HTML(with_code(first))), tags.pre(rest) if rest else None]
    return tags.div(*lines, *children, class_="problem", role="alert") if text else None


def cautions(texts: Iterable[str]) -> TagList:
    return TagList(*(tags.p(prose(text), class_="caution") for text in texts))


def grid(header: Sequence[TagChild], rows: Iterable[Sequence[Any]]) -> Tag:
    def cell(content: TagChild) -> Tag:
        return tags.td(
            content, class_="short" if isinstance(content, str) and len(content) < _SHORT else None
        )

    head = tags.thead(tags.tr(*(tags.th(name, scope="col") for name in header)))
    return tags.div(
        tags.table(head, tags.tbody(*(tags.tr(*map(cell, row)) for row in rows))), class_="tabular"
    )


def table(block: Table) -> Tag:
    shown = [with_powers if name == "unit" else with_arrows for name in block.header]
    rows = [[show(printable(cell)) for show, cell in zip(shown, row, strict=True)] for row in block.rows]
    return grid(block.header, rows)


def blocks(section: Section | None) -> TagList:
    parts = section.blocks if section else []
    return TagList(*(tags.p(prose(each)) if isinstance(each, str) else table(each) for each in parts))


def legend(entries: Iterable[Entry]) -> Tag:
    def sign(entry: Entry) -> Tag:
        line = Tag("path", d="M-13 0H13", stroke=entry.colour, stroke_dasharray=entry.dashes, stroke_width=2)
        marker = Tag("polygon", points=entry.marker, fill=entry.colour)
        parts = [line if entry.dashes else None, marker if entry.marker else None]
        return tags.svg(*parts, viewBox="-13 -6 26 12", width=26, height=12, aria_hidden="true")

    return tags.ul(*(tags.li(sign(entry), " ", tags.bdi(entry.text)) for entry in entries), class_="legend")


def figures(plates: Sequence[Plate], caption: str = "") -> TagList:
    def figure(plate: Plate) -> Tag:
        images = [
            tags.img(src=each.source, alt=printable(each.description), width=each.width, height=each.height)
            for each in plate.pictures
        ]
        return tags.figure(legend(plate.legend) if plate.legend else None, tags.div(*images))

    text = " ".join([caption, *plates[0].remarks]).strip() if plates else ""
    return TagList(*map(figure, plates), hint(text) if text else None)
