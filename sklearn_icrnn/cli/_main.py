"""Parsing the command line, and turning whatever stops a command into a message and a status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .._version import __version__
from . import _show
from ._output import say

# Each module has `add_parser(commands)`, whose parser sets `run`, a function of the parsed arguments.
# Modules import anything heavy inside `run`, so that `--help` stays quick.
_COMMANDS = (_show,)

_MISTAKE = 1
_BAD_USAGE = 2
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_USAGE, f"icrnn: error: {message}. See `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the icrnn command with these arguments (by default, the process's) and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("icrnn: interrupted.")
        return _INTERRUPTED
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
        prog="icrnn", description="Reactions and rate constants from concentrations measured over time."
    )
    parser.add_argument("--version", action="version", version=f"icrnn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in _COMMANDS:
        command.add_parser(commands)
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if not hasattr(arguments, "run"):
        parser.print_help(sys.stderr)
        return _BAD_USAGE
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        return arguments.run(arguments) or 0


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or use fewer rows."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, which would fail again, with a traceback."""
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
    except (OSError, ValueError):
        return
