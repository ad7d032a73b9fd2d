"""Parsing the command line, and turning whatever stops a command into a message and a status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

from .._version import __version__
from . import _app, _compare, _fit, _optimize, _predict, _show, _suggest
from ._output import say
from ._process import INTERRUPTED, take_over_process
from ._wording import as_flags

# Each module has `add_parser(commands)`, whose parser sets `run`, a function of the parsed arguments.
# Modules import anything heavy inside `run`, so that `--help` stays quick.
_COMMANDS = (_fit, _compare, _suggest, _predict, _optimize, _show, _app)

_MISTAKE = 1
_BAD_USAGE = 2
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_USAGE, f"icrnn: error: {message}. See `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the icrnn command with these arguments (by default, the process's) and return its exit status."""
    # A process that was started with a stream closed has None in its place.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with take_over_process() if argv is None else nullcontext():
            status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("icrnn: interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _BROKEN_PIPE
    except (ValueError, OSError, ImportError, MemoryError) as error:
        if os.environ.get("ICRNN_TRACEBACK"):
            raise
        say(f"icrnn: error: {_describe(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        return _MISTAKE
    return status


def _run(argv: Sequence[str] | None) -> int:
    parser = _Parser(
        prog="icrnn",
        description="Reactions and rate constants from concentrations measured over time.",
        epilog="Start with `icrnn fit FILE`. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"icrnn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for command in _COMMANDS:
        command.add_parser(commands)
    try:
        arguments, strays = parser.parse_known_args(argv)
        if strays:
            _take_strays(parser, arguments, strays)
    except SystemExit as stop:
        return int(stop.code or 0)
    arguments.words = list(sys.argv[1:] if argv is None else argv)
    if not hasattr(arguments, "run"):
        parser.print_help(sys.stderr)
        return _BAD_USAGE
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        return arguments.run(arguments) or 0


def _take_strays(parser: argparse.ArgumentParser, arguments: argparse.Namespace, strays: list[str]) -> None:
    """Files may follow the options too, which argparse does not allow for."""
    if arguments.command and all(map(os.path.isfile, strays)):
        arguments.files = [*arguments.files, *strays]
        return
    parser.prog = f"icrnn {arguments.command or ''}".strip()
    if flags := [word for word in strays if word.startswith("--")]:
        parser.error(f"there is no option {flags[0]}")
    if getattr(arguments, "json", False) and strays[0].endswith(".json"):
        parser.error(f"--json takes no name. Write --json > {strays[0]}")
    parser.error(
        f"{' '.join(strays)} is not a file, nor the value of an option. Put a value with spaces in quotes, "
        "and repeat an option for each of its values"
    )


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or use fewer rows."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return as_flags(str(error))


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, which would fail again, with a traceback."""
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
    except (OSError, ValueError):
        return
