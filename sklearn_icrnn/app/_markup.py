"""The pieces that the steps are built of. Text given to a tag is escaped, so names stay text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import groupby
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
    """An error. Its indented lines point at a place in a model, so they keep their spacing."""
    lines: list[Tag] = []
    for is_indented, group in groupby(text.splitlines(), lambda line: line.startswith(" ")):
        part = list(group)
        lines += [tags.pre("\n".join(part))] if is_indented else [tags.p(HTML(with_code(x))) for x in part]
    return tags.div(*lines, *children, class_="problem", role="alert") if text else None


def cautions(texts: Iterable[str]) -> TagList:
    return TagList(*(tags.p(prose(text), class_="caution") for text in texts))


def grid(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> HTML:
    """Cells are text or tags. As tags, this and the legend would take a slider longer than its curves do."""

    def cell(content: str | Tag) -> str:
        if isinstance(content, Tag):
            return f"<td>{content}</td>"
        return f'<td class="{"short" * (len(content) < _SHORT)}">{escape(content)}</td>'

    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return HTML(
        f'<div class="tabular"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def table(block: Table) -> HTML:
    shown = [with_powers if name == "unit" else with_arrows for name in block.header]
    rows = [[show(printable(cell)) for show, cell in zip(shown, row, strict=True)] for row in block.rows]
    return grid(block.header, rows)


def blocks(section: Section | None) -> TagList:
    parts = section.blocks if section else []
    return TagList(*(tags.p(prose(each)) if isinstance(each, str) else table(each) for each in parts))


def legend(entries: Iterable[Entry]) -> HTML:
    def item(entry: Entry) -> str:
        line = f'<path d="M-13 0H13" stroke="{entry.colour}" stroke-dasharray="{entry.dashes}"/>'
        marker = f'<polygon points="{entry.marker}" fill="{entry.colour}"/>'
        sign = line * bool(entry.dashes) + marker * bool(entry.marker)
        text = f"<bdi>{escape(entry.text)}</bdi>"
        return f'<li><svg viewBox="-13 -6 26 12" aria-hidden="true">{sign}</svg> {text}</li>'

    return HTML(f'<ul class="legend">{"".join(map(item, entries))}</ul>')


def figures(plates: Sequence[Plate], caption: str = "") -> TagList:
    def figure(plate: Plate) -> Tag:
        images = [
            tags.img(src=each.source, alt=printable(each.description), width=each.width, height=each.height)
            for each in plate.pictures
        ]
        return tags.figure(legend(plate.legend) if plate.legend else None, tags.div(*images))

    text = " ".join([caption, *plates[0].remarks]).strip() if plates else ""
    return TagList(*map(figure, plates), hint(text) if text else None)
