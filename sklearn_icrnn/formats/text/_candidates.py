"""Several named mechanisms in one text."""

import re
from collections.abc import Sequence

from ._parsing import parse_listing

_NAMED = re.compile(r"""\s*([^\s"'#:][^"#:]*?)\s*:(.*)""")
_ARROW = re.compile(r"->|=>|[⇌⇄↔→⟶]")


def parse_candidate_file(text: str, place: str, columns: Sequence[str] = ()) -> dict[str, str]:
    """`name: reactions`, which may go on over further lines. With no names, each line is a candidate."""
    candidates: dict[str, str] = {}
    name = None
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        named = _NAMED.fullmatch(line)
        named = named if named and not _ARROW.search(named[1]) and named[1] != "signal" else None
        try:
            parse_listing(named[2].rjust(len(line)) if named else line, columns)
        except ValueError as error:
            raise ValueError(f"{place}: {str(error).replace('line 1,', f'line {number},', 1)}") from None
        if named:
            key = name = named[1]
            line = named[2]
        elif name is None:
            key = line.strip()
        else:
            candidates[name] += f"\n{line}"
            continue
        if key in candidates:
            raise ValueError(f"{place}, line {number}: the candidate {key!r} is there twice. Rename one.")
        candidates[key] = line
    if not candidates:
        raise ValueError(
            f"{place} holds no candidate. Write one to a line, as in 'stepwise: A -> I; I -> P'."
        )
    return candidates
