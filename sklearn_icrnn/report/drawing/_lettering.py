"""Users' text in a plot: never mathematics, and in a font that has its characters."""

import warnings
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from .._typesetting import printable

# Matplotlib ships this font, so it is the one that can be relied on.
_SHIPPED = "DejaVu Sans"
_LONGEST = 48


class PageFigure(Figure):
    """A figure whose text a browser will draw, with fonts of its own."""


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(character: str) -> str | None:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name != _SHIPPED, font.name))
    for font in fonts:
        upright = font.style == "normal" and font.stretch == "normal" and font.weight in (400, "normal")
        # A last-resort font claims every character and draws a box for each.
        boxes = "lastresort" in font.name.lower().replace(" ", "")
        if upright and not boxes and ord(character) in _characters(font.fname):
            return font.name
    return None


@cache
def _warn_of_missing_font() -> None:
    warnings.warn(
        "No installed font has all the characters in these names, so the plots give their code points. "
        "Install one, such as Noto Sans CJK, and delete Matplotlib's font cache. The HTML report needs none.",
        stacklevel=2,
    )


def shortened(text: str, longest: int = _LONGEST) -> str:
    """The middle goes, since names tend to differ at their ends."""
    text = printable(text)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def letter(ax: Axes, *texts: str) -> tuple[list[str], dict[str, Any]]:
    """The texts as they can be drawn, and the properties to draw them with."""
    style: dict[str, Any] = {"parse_math": False, "usetex": False}
    lines = ["\n".join(map(printable, text.split("\n"))) for text in texts]
    if isinstance(ax.figure, PageFigure):
        return lines, style
    families = {each: _family_with(each) for each in sorted(set("".join(lines))) if not each.isascii()}
    style["fontfamily"] = [*mpl.rcParams["font.family"], *dict.fromkeys(filter(None, families.values()))]
    missing = {ord(each): f"[U+{ord(each):04X}]" for each, family in families.items() if family is None}
    if missing:
        _warn_of_missing_font()
    return [line.translate(missing) for line in lines], style


def label(ax: Axes, x: str, y: str, title: str = "") -> None:
    (x, y, title), style = letter(ax, x, y, title)
    ax.set_xlabel(x, **style)
    ax.set_ylabel(y, **style)
    if title:
        ax.set_title(title, fontsize="medium", **style)


def with_unit(quantity: str, unit: str | None) -> str:
    return f"{quantity} ({shortened(unit, 20)})" if unit else quantity


def say_instead(ax: Axes, text: str) -> None:
    """For a plot with nothing to show."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center")
    ax.set_axis_off()
