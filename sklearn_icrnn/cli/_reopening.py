"""A saved fit for a command to work from, with what was said against it."""

import warnings
from typing import Any, NamedTuple

from ._wording import as_flags


class Reopened(NamedTuple):
    model: Any
    verdict: str
    cautions: list[str]


def reopen(path: str) -> Reopened:
    from ..estimators._saving import load

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = load(path)
    if (result := getattr(model, "_result", None)) is None:
        return Reopened(model, model.summary().verdict, [])
    others = [text for each in caught if (text := str(each.message)) != result.warning]
    return Reopened(
        model, as_flags(result.verdict), [*map(as_flags, (*(x.text for x in result.doubts), *others))]
    )
