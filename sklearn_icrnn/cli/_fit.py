"""`icrnn fit`: reactions and constants from measurements."""

import argparse
import sys

from ._destinations import add_output_arguments, check_exportable, check_outputs, write_outputs
from ._each_run import run_each
from ._flags import add_fitting_arguments, add_search_arguments
from ._json import describe, print_json
from ._modelling import fit_model, make_model, read_data
from ._reading import add_reading_arguments


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "fit",
        usage="icrnn fit FILE... [options]",
        help="find reactions and rate constants, or fit stated reactions",
        description="Find the reactions and their rate constants, and say how sure they are.",
        epilog="Example: icrnn fit runs.xlsx --report runs.html --save model.json",
    )
    add_output_arguments(parser)
    add_search_arguments(parser)
    add_fitting_arguments(parser)
    add_reading_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ..solver import solver_compiling

    with solver_compiling():
        return run_each(arguments) if arguments.each_run else _run_together(arguments)


def _run_together(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    frames, experiments = read_data(arguments)
    check_exportable(arguments, experiments)
    outcome = fit_model(make_model(arguments, experiments.species), frames)
    # Neither a closed pipe nor a full disk may cost the other output.
    try:
        if arguments.json:
            print_json(describe(outcome))
        else:
            print(outcome.summary)
        sys.stdout.flush()
        outcome.warn(summary_is_shown=not arguments.json)
    except OSError:
        write_outputs(arguments, outcome)
        raise
    write_outputs(arguments, outcome)
    return 0
