"""The files and reading options that the commands share."""

import argparse
import glob
import os
from typing import TYPE_CHECKING

from ._output import say

if TYPE_CHECKING:
    import pandas as pd

    from ..data.reading._options import Options

_SINGLE = (
    "time",
    "experiment",
    "header",
    "separator",
    "decimal",
    "encoding",
    "time_format",
    "temperature_unit",
)


def add_reading_arguments(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    """Add `FILE...` and the options of `read_experiments`."""
    parser.add_argument("files", nargs=nargs, metavar="FILE", help="a CSV, TSV or TXT file, or a workbook")
    add = parser.add_argument_group(
        "reading options", "Needed only where a message asks for one. Rows, columns and sheets count from 1."
    ).add_argument
    add("--time", metavar="COLUMN", help="the column of times")
    add(
        "--experiment", metavar="COLUMN", help="the column that names the runs, or 'none' for one run a table"
    )
    add("--species", metavar="NAME", action="append", help="a species to read; repeat it for each")
    add("--sheet", metavar="NAME", action="append", help="a sheet to read; repeat it for each")
    add("--header", metavar="ROW", type=int, help="the row that names the columns, or 0 if there is none")
    add("--separator", metavar="MARK", help="the character between cells, or 'tab' or 'space'")
    add("--decimal", metavar="MARK", help="the decimal mark: '.' or ','")
    add("--encoding", metavar="NAME", help="the encoding of text files, such as cp1251")
    add(
        "--time-format",
        metavar="FORMAT",
        help="day-first or month-first for 01/02/2024; h:mm or mm:ss for 1:30",
    )
    add("--temperature-unit", metavar="UNIT", help="C, K or F, for a temperature column that states none")
    add("--runs", metavar="NAMES", action="append", help="the runs to use, by name, as in --runs 1,3")
    add(
        "--labels",
        metavar="COLUMN",
        action="append",
        help="a column that labels the runs; repeat it for each",
    )
    add(
        "--roles",
        metavar="COLUMN=ROLE",
        action="append",
        help="what a column is: species, temperature, label, volume, flow, 'dose A', 'feed A' or skip",
    )
    add("--units", metavar="COLUMN=UNIT", action="append", help="a column's unit; repeat it for each")
    add(
        "--detection-limit",
        metavar="[NAME=]VALUE",
        action="append",
        help="what <LOQ and n.d. lie under: one value, or one for each species",
    )


def reading_options(arguments: argparse.Namespace) -> "Options":
    """With these, messages and notes spell options as flags."""
    from ..data.reading._options import Options

    return Options(
        species=tuple(arguments.species or ()),
        sheet=tuple(arguments.sheet or ()),
        as_flags=True,
        runs=tuple(arguments.runs or ()),
        labels=tuple(arguments.labels or ()),
        roles=dict(_pairs(arguments.roles, "--roles", "pH=species")),
        units=dict(_pairs(arguments.units, "--units", "A=mM")),
        detection_limit=_detection_limit(arguments.detection_limit),
        **{name: getattr(arguments, name) for name in _SINGLE},
    )


def _pairs(texts: list[str] | None, flag: str, example: str) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text[1:]:
            raise ValueError(f"{flag} {text} names no column. Write it as in {flag} {example}.")
    return [
        (name.strip(), value.strip()) for name, _, value in (text.rpartition("=") for text in texts or ())
    ]


def _detection_limit(texts: list[str] | None) -> float | dict[str, float] | None:
    if not texts:
        return None
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {name: float(value) for name, value in _pairs(texts, "--detection-limit", "A=0.01")}
    except ValueError:
        raise ValueError(
            f"--detection-limit {' '.join(texts)} is not understood. Give one number for all species, or "
            "one for each, as in --detection-limit A=0.01 --detection-limit B=0.05."
        ) from None


def named_paths(arguments: argparse.Namespace) -> list[str]:
    """Windows shells leave patterns such as *.csv to the program."""
    return [
        path
        for name in arguments.files
        for path in ([name] if os.path.exists(name) else sorted(glob.glob(name)) or [name])
    ]


def read_arguments(arguments: argparse.Namespace) -> "list[pd.DataFrame]":
    """The experiments that the command line names."""
    from ..data.reading._read import read_files

    paths = named_paths(arguments)
    for path in filter(is_model, paths):
        raise ValueError(
            f"{path} is not a table of measurements. Give a CSV file or a workbook; a saved model goes to "
            "`icrnn predict`, or after --reactions."
        )
    return read_files(paths, reading_options(arguments))


def is_model(path: str) -> bool:
    """Whether this is meant as a saved model, be it sound or not."""
    if path.lower().endswith(".json"):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return b'"sklearn-icrnn network"' in file.read(100)


def report_notes(frames: "list[pd.DataFrame]") -> None:
    """Print what the reader skipped or assumed, each note once."""
    for note in dict.fromkeys(note for frame in frames for note in frame.attrs["notes"]):
        say(f"note: {note}")
