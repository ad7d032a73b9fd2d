"""Run the benchmarks and write one Markdown document, part by part."""

import argparse
import contextlib
import importlib
import inspect
import os
import platform
import re
import shlex
import sys
import time
import traceback
from importlib import metadata
from pathlib import Path

from joblib import cpu_count

from ._markdown import paragraph
from ._running import option_parser

PARTS = {
    "recovery": "Finding the true mechanism",
    "bench_errors": "Through the errors of a bench",
    "rate_laws": "Finding the rate law",
    "fields": "Simulated fields",
    "measured": "Published measurements",
    "peers": "Against other tools",
    "scaling": "Speed and memory",
    "questions": "Saved fits, half-lives and optima",
    "uncertainty": "How far to trust an answer",
    "catalysis": "Ranking stated mechanisms",
    "paper": "The paper's results",
}
PACKAGES = ("sklearn-icrnn", "numpy", "scipy", "scikit-learn", "pandas", "numba", "autograd")
PEERS = ("pysindy", "copasi-basico", "python-copasi")


def _hardware() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    return f"{cpu_count()} cores of {processor}, under {platform.system()}"


def _versions() -> str:
    versions = [f"Python {platform.python_version()}"]
    for name in (*PACKAGES, *PEERS):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return ", ".join(versions)


def _heading(quick: bool, seed: int) -> str:
    threads = [f"{name}={value}" for name, value in os.environ.items() if name.endswith("_NUM_THREADS")]
    command = shlex.join([*threads, "python", "-m", "benchmarks", *sys.argv[1:]])
    warning = "**This is a quick run, too small to be quoted.**" if quick else ""
    setting = f"{warning} Measured on {_hardware()}, with seeds from {seed:,}. Versions: {_versions()}."
    return f"# Benchmarks\n\n```text\n{command}\n```\n\n{paragraph(setting)}"


def _measure(part: str, options: argparse.Namespace) -> str:
    try:
        module = importlib.import_module(f".{part}", __package__)
    except ModuleNotFoundError as error:
        if error.name not in ("pysindy", "basico"):
            raise
        return "Skipped: this part needs `pip install pysindy copasi-basico`."
    offered = vars(options) | ({"folder": options.output.parent} if options.output else {})
    return module.run(
        **{name: offered[name] for name in inspect.signature(module.run).parameters if name in offered}
    )


def main() -> int:
    parser = option_parser(__doc__, "python -m benchmarks")
    parser.add_argument("--output", type=Path, metavar="FILE", help="write here, not to standard output")
    parser.add_argument("--full", action="store_true", help="add the long tables")
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout of a release to compare with")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    options = parser.parse_intermixed_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part called {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if options.seed < 0:
        parser.error(f"the seed is {options.seed}. Give a whole number of at least 0.")
    if options.output is not None:
        options.output.parent.mkdir(parents=True, exist_ok=True)
    failed = False
    with (
        options.output.open("w", encoding="utf-8")
        if options.output
        else contextlib.nullcontext(sys.stdout) as file
    ):
        print(_heading(options.quick, options.seed), file=file, flush=True)
        for part in options.parts or PARTS:
            began = time.perf_counter()
            try:
                text = _measure(part, options)
            except Exception as error:
                # One part's failure must not cost the others their run.
                traceback.print_exc()
                failed, text = True, f"**Failed** with `{type(error).__name__}`."
            print(f"\n## {PARTS[part]}\n\n{text}", file=file, flush=True)
            print(f"{part}: {time.perf_counter() - began:.0f} s", file=sys.stderr)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
