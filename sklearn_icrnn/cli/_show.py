"""`icrnn show`: the table as it was understood."""

import argparse

from ._output import say, write_csv
from ._reading import add_reading_arguments, read_arguments, report_notes

# Colder than this, a bare number would not be read back as kelvin.
_PLAINLY_KELVIN = 250.0


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "show",
        help="print the measurements as they were understood",
        description=(
            "Print the measurements as CSV. Units, and what was skipped or assumed, go to standard error."
        ),
    )
    add_reading_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    frames = read_arguments(arguments)
    report_notes(frames)
    if units := frames[0].attrs["units"]:
        say("units: " + ", ".join(f"{name} in {unit}" for name, unit in units.items()))
    header = ["experiment", *frames[0].columns]
    if header[-1] == "temperature" and any(
        (frame["temperature"] <= _PLAINLY_KELVIN).any() for frame in frames
    ):
        header[-1] = "temperature (K)"
    write_csv(header, ([frame.attrs["name"], *row] for frame in frames for row in frame.to_numpy().tolist()))
    return 0
