"""A page of sections, laid out as plain text and as HTML."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from textwrap import fill
from typing import NamedTuple, Self

from ._typesetting import with_code

_WIDTH = 100


class Table(NamedTuple):
    """Cells are plain text."""

    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[str]]) -> "Table":
        """Columns with nothing in them are left out."""
        kept = {name: cells for name, cells in columns.items() if any(cells)}
        return cls(tuple(kept), list(zip(*kept.values(), strict=True)))


class Section(NamedTuple):
    """A title over paragraphs and tables, all plain text."""

    title: str
    blocks: list[str | Table]


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _wrapped(text: str, first: str, later: str) -> str:
    return fill(
        _one_line(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _as_text(block: str | Table) -> str:
    if isinstance(block, str):
        return _wrapped(block, "  ", "    ")
    rows = [block.header, *block.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, last in rows:
        lead = "  " + "".join(
            _one_line(cell).ljust(width + 2) for cell, width in zip(cells, widths, strict=True)
        )
        long = last and len(lead) < _WIDTH // 2
        lines.append(_wrapped(last, lead, " " * len(lead)) if long else (lead + _one_line(last)).rstrip())
    return "\n".join(lines)


def _section_text(section: Section) -> str:
    """A blank line parts a table from one before it."""
    lines, after_table = [section.title], False
    for block in section.blocks:
        lines += [""] * (after_table and isinstance(block, Table)) + [_as_text(block)]
        after_table = isinstance(block, Table)
    return "\n".join(lines)


def _as_html(block: str | Table) -> str:
    if isinstance(block, str):
        return f"<p>{with_code(block)}</p>"

    def row(cells: tuple[str, ...], tag: str) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    body = "".join(row(cells, "td") for cells in block.rows)
    return f"<table><thead>{row(block.header, 'th')}</thead><tbody>{body}</tbody></table>"


class Summary(str):
    """The text of a page, which also shows as itself at the prompt and as HTML in a notebook.

    Attributes
    ----------
    heading, verdict : str
        The verdict follows the heading. It is also the last line, where a terminal leaves the eye.
    sections : list of Section
    """

    heading: str
    sections: list[Section]
    verdict: str

    @classmethod
    def of(cls, heading: str, sections: Iterable[Section], verdict: str) -> Self:
        """Sections with nothing in them are left out."""
        kept = [section for section in sections if section.blocks]
        parts = [_section_text(section) for section in kept]
        line = f"Verdict: {_one_line(verdict)}"
        page = cls("\n\n".join([f"{_wrapped(heading, '', '')}\n{_wrapped(line, '', '  ')}", *parts, line]))
        page.heading, page.sections, page.verdict = heading, kept, verdict
        return page

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        parts = [
            f"<h4>{escape(title)}</h4>" + "".join(map(_as_html, blocks)) for title, blocks in self.sections
        ]
        # The classes keep notebooks from reading a dollar sign in a name as mathematics.
        return (
            '<div class="icrnn-summary tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.heading)}</strong></p>"
            f"<p><strong>Verdict: {with_code(self.verdict)}</strong></p>{''.join(parts)}</div>"
        )
