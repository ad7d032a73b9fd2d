"""Whether the search returns the accepted scheme of simulated studies that look like real ones."""

import zlib
from functools import partial

import numpy as np

from . import _studies as studies
from ._families import FAMILIES, Study
from ._markdown import count, section, share, table
from ._schemes import judge

BATCHES = 20
NAMES = tuple(FAMILIES)
MODES = ("nothing", "told")


def make(name: str, seed: int) -> Study:
    """One study of a family: its ``table``, its ``scheme``, and what its owner could have ``told``."""
    return FAMILIES[name](np.random.default_rng([seed, zlib.crc32(name.encode())]))


def _study(name: str, seed: int, told: bool) -> studies.Outcome:
    study = make(name, seed)
    measured = list(study.table.columns.drop(["experiment", "time"]))
    outcome = studies.search(
        study.table, partial(judge, measured=measured, scheme=study.scheme), **(study.told if told else {})
    )
    return outcome | {"truth": study.truth + " TOLD" * told}


def measure(plan: studies.Plan, modes: tuple[str, ...] = MODES) -> str:
    blocks = []
    for mode in modes:
        outcomes = studies.run_studies(partial(_study, told=mode == "told"), NAMES, BATCHES, plan)
        rows = [
            [
                name,
                share(each["right"] for each in row),
                count(each.get("false step", False) for each in row),
                *studies.trust(row),
            ]
            for name, row in studies.with_total(outcomes).items()
        ]
        heading = "told" if mode == "told" else "nothing told"
        blocks += [table([heading, "right", "false step supported", *studies.TRUST], rows)]
        blocks += studies.failures(outcomes)
    return section(
        "Studies like those of four fields",
        """Each study has one to six runs and the flaws of its field: trace metabolites, gaps, constants that
        differ by soil or subject, derived columns, runs of unequal speed, and a smooth misfit of 1 to 2 %. An
        answer is right if its steps have the net changes of the scheme, and are first order where that is.
        "Told" adds the field, the roles of the columns, the highest order or the formulas.""",
        *blocks,
    )


def run(quick: bool, seed: int) -> str:
    return measure(studies.plan_for(quick, seed))


if __name__ == "__main__":
    parser = studies.study_parser(__doc__, NAMES)
    parser.add_argument("--mode", choices=MODES, help="what the search is told; by default both in turn")
    options = vars(parser.parse_args())
    mode = options.pop("mode")
    print(measure(studies.Plan(**options), (mode,) if mode else MODES))
