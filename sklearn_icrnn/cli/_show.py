"""`icrnn show`: the table as it was understood."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ._output import say, write_csv
from ._reading import add_reading_arguments, read_arguments, report_notes

if TYPE_CHECKING:
    import pandas as pd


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
    from ..data._units import SURELY_KELVIN

    frames = read_arguments(arguments)
    report_notes(frames)
    if units := frames[0].attrs["units"]:
        say("units: " + ", ".join(f"{name} in {unit}" for name, unit in units.items()))
    # The column that named the runs is already the first.
    labels = list(
        dict.fromkeys(
            key
            for frame in frames
            for key, label in frame.attrs["labels"].items()
            if label != frame.attrs["name"] and key.lower() != "experiment"
        )
    )
    header = list(frames[0].columns)
    if header[-1] == "temperature" and any((frame["temperature"] <= SURELY_KELVIN).any() for frame in frames):
        header[-1] = "temperature (K)"
    write_csv(["experiment", *header, *labels], (row for frame in frames for row in _rows(frame, labels)))
    return 0


def _rows(frame: "pd.DataFrame", labels: list[str]) -> Iterator[list[object]]:
    import numpy as np

    from ..data._censoring import place_limits

    cells = frame.to_numpy().tolist()
    for name, entry in frame.attrs["limits"].items():
        limits = place_limits(entry, frame["time"].to_numpy(), frame[name].to_numpy())
        assert limits is not None
        for row in np.flatnonzero(~np.isnan(limits)):
            cells[row][list(frame).index(name)] = f"<{limits[row]:.15g}"
    entries = [frame.attrs["labels"].get(key, "") for key in labels]
    return ([frame.attrs["name"], *row, *entries] for row in cells)
