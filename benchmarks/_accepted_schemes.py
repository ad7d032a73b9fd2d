"""The search on measured sets that have an accepted scheme, judged by the scorer that comes with them."""

import contextlib
import io
import json
import runpy
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ._markdown import paragraph, rounded, section, table
from ._public_data import FOLDER

SETS = FOLDER / "measured"


def _score_one(score: Callable, name: str, scheme: dict, told: bool) -> dict[str, object]:
    """The scorer's counts for one set, with the weight and the reactions from the line that it prints."""
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            counts = score(SETS, {name: scheme}, told)
        except Exception as error:
            # One set's failure must not cost the others their run.
            failed = {"right": 0, "sets": int(bool(scheme["required"])), "seconds": np.nan}
            return failed | {"name": name, "found": f"**failed**: {type(error).__name__}: {error}"}
    _, _, weight, *found = printed.getvalue().split()
    seconds = time.process_time() - began
    return counts | {"name": name, "weight": weight, "found": f"`{' '.join(found)}`", "seconds": seconds}


def _row(outcome: dict) -> list[str]:
    faults = [fault for fault in ("false steps supported", "sure and wrong") if outcome.get(fault)]
    judged = "right" if outcome["right"] else "wrong" if outcome["sets"] else "no scheme"
    seconds = rounded(outcome["seconds"])
    return [
        outcome["name"],
        ", ".join([judged, *faults]),
        outcome.get("weight", ""),
        seconds,
        outcome["found"],
    ]


def accepted_schemes(told: bool, only: Sequence[str] = ()) -> str:
    heading = f"Accepted schemes, with {'the field and roles' if told else 'nothing'} told"
    if not (SETS / "score.py").is_file():
        return section(heading, "Skipped: the sets and their scorer are not in `../shared/data/measured`.")
    score, schemes = (
        runpy.run_path(str(SETS / "score.py"))["score"],
        json.loads((SETS / "schemes.json").read_text()),
    )
    if unknown := set(only) - set(schemes):
        sys.exit(f"There is no set called {min(unknown)!r}. Choose from {', '.join(schemes)}.")
    outcomes = [_score_one(score, name, schemes[name], told) for name in only or schemes]
    frame = pd.DataFrame(outcomes).reindex(
        columns=["right", "sets", "false steps supported", "sure and wrong", "seconds"]
    )
    right, sets, false, sure = frame.sum().iloc[:4].astype(int)
    return section(
        heading,
        """An answer is right if its steps have the net changes of the scheme that the set's authors accept.
        The schemes are model-labelled, and the sets were at hand during development.""",
        table(["set", "answer", "weight", "CPU seconds", "found"], map(_row, outcomes)),
        paragraph(
            f"""Right in {right} of {sets}. A false step has a support over 0.9 in {false}, and {sure} are
            wrong with a weight over 0.9 and no warning. The median set takes
            {rounded(frame.seconds.median())} s, and the slowest {rounded(frame.seconds.max())} s."""
        ),
    )
