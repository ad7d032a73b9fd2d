"""The results, in the order in which they are wanted. All that is said of the fit comes from its summary."""

from htmltools import Tag, TagList, tags

from ...inference import Result
from ...report import Section
from ...report._quantities import weight
from ...report._typesetting import printable, with_arrows
from .._markup import blocks, button, cautions, figures, fold, grid, hint, prose, sends, slot
from ._fitting import Fitted

_MOST_RIVALS = 12
# The scheme may shrink to this share of its size, to stand beside the constants.
_SMALLEST_SCHEME = 0.72
# The sections of the summary that have a place of their own. Any other follows the half-lives.
_PLACED = (
    "Reactions",
    "Fit",
    "Corrected errors",
    "Half-lives",
    "Rivals",
    "Ranking",
    "Cautions",
    "Notes on the data",
    "Fitted starts",
)


def verdict(fitted: Fitted) -> Tag:
    look = "verdict doubtful" if fitted.model._result.doubts else "verdict"
    return tags.p(
        tags.strong("Verdict: "), prose(fitted.summary.verdict), class_=look, tabindex=-1, data_arrive=True
    )


def _rivals(result: Result, section: Section | None) -> TagList:
    rows = []
    for at, rival in enumerate(result.rivals[:_MOST_RIVALS]):
        words = (rival.difference or "the same steps, with other parameters") if at else "the network above"
        text = with_arrows(printable(f"{rival.name}: {words}" if rival.name else words))
        dot = tags.input(sends("rival"), type="radio", name="rival", value=at, checked=not at)
        rows.append(
            [tags.label(dot, " ", text), weight(rival.weight), button("State and edit", "restate", at)]
        )
    if len(rows) < 2:
        return blocks(section)
    # The table above stands for the summary's, and for its count of the rest.
    remarks = (
        [x for x in section.blocks if isinstance(x, str) and not x.startswith("And ")] if section else []
    )
    rest = [f"And {len(result.rivals) - len(rows)} more, in the workbook."] * (len(result.rivals) > len(rows))
    return TagList(
        hint(
            "Choose one to see its curves over those of the best. A weight says how far the data favour it."
        ),
        grid(["Network", "Weight", ""], rows),
        slot("overlay"),
        blocks(Section("", [*rest, *remarks])),
    )


def results(fitted: Fitted) -> TagList:
    result, plates = fitted.model._result, fitted.plates
    sections = {section.title: section for section in fitted.summary.sections}
    doubts = [*(doubt.text for doubt in result.doubts), *fitted.warnings]
    shown, runs = len(plates["fits"][0].pictures), len(result.fit.x0)
    some = f" These are {shown} of {runs} runs, from the worst fitted to the best." * (shown < runs)
    width = sum(plate.pictures[0].width for plate in plates.get("scheme", []))
    room = f"flex: 1 1 {_SMALLEST_SCHEME * width:.0f}px; max-width: min({width}px, 100%)"
    scheme = tags.div(figures(plates.get("scheme", [])), style=room)
    edit = button("State and edit this network", "restate", 0) if len(result.network.k) else None
    errors = TagList(blocks(sections.get("Corrected errors")), figures(plates["errors"]))
    parts = {
        "Reactions and constants": tags.div(
            scheme, tags.div(blocks(sections.get("Reactions")), edit), class_="flow"
        ),
        "Fits": TagList(
            figures(plates["fits"], f"Readings, fitted curves and their 95 % bands.{some}"),
            fold(
                "Residuals and noise",
                figures(
                    plates["residuals"], "Noise alone shows no pattern, and leaves 19 in 20 inside the band."
                ),
                blocks(sections.get("Fit")),
                is_open=result.fails,
            ),
        ),
        "Corrected errors": errors if "Corrected errors" in sections else tags.p("None was corrected."),
        "Half-lives": blocks(sections["Half-lives"])
        if "Half-lives" in sections
        else tags.p("No species falls by half."),
        **{title: blocks(section) for title, section in sections.items() if title not in _PLACED},
    }
    if result.rivals:
        parts["Rivals"] = _rivals(result, sections.get("Rivals") or sections.get("Ranking"))
    details = {
        "Arrhenius plot": figures(plates.get("arrhenius", [])),
        "Profiles of doubtful constants": figures(
            plates.get("profiles", []), "Values under the dashed line are in the 95 % interval."
        ),
        **{title: blocks(sections.get(title)) for title in ("Fitted starts", "Notes on the data")},
    }
    return TagList(
        verdict(fitted),
        hint(printable(fitted.summary.heading) + "."),
        cautions(doubts),
        *(tags.section(tags.h2(title), part) for title, part in parts.items()),
        tags.div(*(fold(title, part) for title, part in details.items() if len(part)), class_="details"),
    )
