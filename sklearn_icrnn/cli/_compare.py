"""`icrnn compare`: stated mechanisms, ranked."""

import argparse

from . import _fit
from ._destinations import add_output_arguments
from ._flags import add_fitting_arguments
from ._mechanisms import add_candidate_arguments
from ._reading import add_reading_arguments


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "compare",
        usage="icrnn compare FILE... [options]",
        help="rank stated mechanisms, which may hold unmeasured species",
        description="Fit each candidate mechanism with no guess, and say how far the data favour each.",
        epilog="Example: icrnn compare runs.xlsx --substrate alkene --product alkane --catalyst Ru",
    )
    add_candidate_arguments(parser, "default: library")
    add_output_arguments(parser)
    add_fitting_arguments(parser)
    add_reading_arguments(parser)
    parser.set_defaults(run=_fit.run, candidates="library")
