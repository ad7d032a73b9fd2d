"""Loading Matplotlib to draw into files, which needs no backend."""

import os
import sys
from contextlib import suppress


def load_matplotlib() -> None:
    """Import it even if MPLBACKEND names a backend that is not installed.

    Jupyter hands its own backend down to every command that it runs, in whatever environment. A backend that
    is valid still takes effect, for the caller's own plots.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
