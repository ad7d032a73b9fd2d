"""A result: its measurements, its best fit and its rivals; and a record of what was concluded from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inference import Result
from ..likelihood import Candidate
from ._data import data_document, data_from
from ._fields import Field, plain
from ._fits import Reader, Writer
from ._profiles import estimates_from, profiles_document

_FIELDS = (
    "best",
    "rivals",
    "optima",
    "profiles",
    "hidden",
    "may_hide",
    "hints",
    "remarks",
    "weightings",
    "data",
)
_RIVAL = ("name", "weight", "fit", "equivalents")
_MAX_RIVALS = 2000
CHANGED = (
    "The saved values do not suit the saved readings as they did: the file was edited, or this release "
    "weighs readings differently. Fit again for intervals that can be trusted."
)


def findings_document(result: Result) -> dict[str, Any]:
    """For people and other programs to read. An end of an interval that is null is no bound."""
    numbers = ("value", "stderr", "lower", "upper", "unit", "fixed")
    return {
        "verdict": result.verdict,
        "cautions": [each.text for each in result.doubts],
        "warning": result.warning,
        "fails": bool(result.fails),
        "parameters": {
            x.name: {name: plain(getattr(x, name)) for name in numbers} for x in result.quantities
        },
    }


def result_document(result: Result) -> dict[str, Any]:
    """The first of the rivals is the best, and does not repeat its fit."""
    write = Writer()
    return {
        "best": write(result.fit),
        "rivals": [
            {
                "name": each.name,
                "weight": float(each.weight),
                "fit": write(each.fit) if at else None,
                "equivalents": [write(fit) for fit in each.equivalents],
            }
            for at, each in enumerate(result.candidates)
        ],
        "optima": [write(each.fit) for each in result.estimates.optima[1:]],
        "profiles": [profiles_document(each) for each in result.estimates.optima],
        "hidden": list(result.hidden),
        "may_hide": bool(result.may_hide),
        "hints": list(result.hints),
        "remarks": list(result.remarks),
        "weightings": write.weightings,
        "data": data_document(result.fit.problem.experiments),
    }


def result_from(field: Field, remarks: Sequence[str] = ()) -> Result:
    """With these further remarks, and with `CHANGED` if its values no longer suit its measurements."""
    read = Reader(data_from(field.only(_FIELDS)["data"]), field["weightings"])
    with np.errstate(all="ignore"):
        best = read(field["best"])
        candidates = tuple(
            Candidate(
                read(each["fit"]) if at else best,
                each.only(_RIVAL)["weight"].number(0.0, 1.0),
                tuple(map(read, each["equivalents"].entries(_MAX_RIVALS))),
                each["name"].text(),
            )
            for at, each in enumerate(field["rivals"].entries(_MAX_RIVALS))
        )
        others = tuple(map(read, field["optima"].entries(_MAX_RIVALS)))
    if candidates and abs(sum(each.weight for each in candidates) - 1.0) > 1e-3:
        raise field["rivals"].fault("has weights that do not add up to 1")
    result = Result(
        best,
        candidates,
        hidden=field["hidden"].texts(),
        may_hide=field["may_hide"].flag(),
        hints=field["hints"].texts(),
        others=others,
        remarks=(*[CHANGED] * read.changed, *remarks, *field["remarks"].texts()),
    )
    if not read.changed:
        profiles = field["profiles"].entries(1 + len(others), 1 + len(others))
        with np.errstate(all="ignore"):
            estimates, *further = map(estimates_from, profiles, (best, *others))
        estimates.optima += further
        vars(result)["estimates"] = estimates
    return result
