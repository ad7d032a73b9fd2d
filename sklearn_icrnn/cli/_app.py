"""`icrnn app`: the local web page."""

import argparse
import io
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec

from ._process import tidy_interruption
from ._values import count


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "app",
        help="open a page in the browser that does all this without a terminal",
        description="Serve a page to this computer alone, and open it. Ctrl-C or its Quit button stops it.",
    )
    add = parser.add_argument
    add("--no-browser", action="store_true", help="only print the address")
    add("--port", metavar="N", type=count(0, 65535), default=0, help="default: any that is free")
    add("--stop-when-closed", action="store_true", help="stop soon after the last tab is closed")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if find_spec("shiny") is None:
        raise ImportError(
            'The page needs Shiny. In a copy of the repository, install it with: pip install ".[app]"'
        )
    from ..app._serving import serve

    with tidy_interruption(), suppress(KeyboardInterrupt):
        serve(arguments.port, browser=not arguments.no_browser, stop_when_closed=arguments.stop_when_closed)
    return 0


def double_click() -> int:
    """`icrnn-app`, which may have no terminal to be stopped from, or to complain in."""
    from ._main import main

    with redirect_stderr(io.StringIO()) as said:
        status = main(["app", "--stop-when-closed"])
    if status:
        _show(said.getvalue())
    return status


def _show(message: str) -> None:
    try:
        from tkinter import messagebox

        messagebox.showerror("sklearn-icrnn", message)
    except Exception:
        # Python was built without Tk, or there is no display.
        raise SystemExit(message.rstrip()) from None
