"""The command and the Python that repeat a fit."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from ...formats.text._names import QUOTED_NAME
from ..data._source import Data, Source
from ..data._table import as_source
from ..mechanism._choices import changed_options

CANDIDATES = "candidates.txt"
# Longer arguments get a line each.
_ONE_LINE = 60
# The options whose flags have other names.
_FLAGS = {
    "known_reactions": "known",
    "forbidden_reactions": "forbidden",
    "formulas": "formula",
    "n_hidden": "hidden",
    "random_state": "seed",
}


def source_for(data: Data) -> Source:
    """The user's own files if options can say all that was done to them, and otherwise a workbook."""
    source = data.source
    if not source.on_disk or source.left_points:
        return as_source(data.experiments)
    return source.with_option(
        "runs", tuple(run.name for run in data.experiments) if source.left_runs else None
    )


def _one_line(reactions: str) -> str:
    """Some shells cannot pass a line break on. It is kept only where a # might begin a comment."""
    lines = [re.sub(f"#.*|({QUOTED_NAME})", r"\1", line).strip() for line in reactions.splitlines()]
    return ("\n" if any("#" in line for line in lines) else "; ").join(filter(None, lines))


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = f"--{_FLAGS.get(name, name).replace('_', '-')}"
    if name == "candidates":
        value = CANDIDATES
    elif isinstance(value, Mapping):
        value = [f"{key}={each}" for key, each in value.items()]
    elif isinstance(value, str) and name.endswith("reactions"):
        value = _one_line(value)
    if value is True:
        yield flag
        return
    for each in map(str, value if isinstance(value, list | tuple) else [value]):
        yield from [f"{flag}={each}"] if each.startswith("-") else [flag, each]


def command(source: Source, model: Any) -> str:
    options = changed_options(model)
    files = [f"./{name}" if name.startswith("-") else name for name in source.files]
    flags = [word for name, value in {**source.options, **options}.items() for word in _flags(name, value)]
    words = ["icrnn", "compare" if "candidates" in options else "fit", *files, *flags]
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    """Its shells take a bare > for a redirection, which Python's own quoting does not allow for."""
    quoted = subprocess.list2cmdline([word])
    return quoted if quoted.startswith('"') or re.fullmatch(r"[\w.=/-]+", word) else f'"{quoted}"'


def _literal(value: Any) -> str:
    if isinstance(value, Mapping) and len(repr(value)) > _ONE_LINE:
        return "".join(["{\n", *(f"        {key!r}: {_literal(x)},\n" for key, x in value.items()), "    }"])
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_literal(x)}' for key, x in value.items())}}}"
    return repr(
        list(value) if isinstance(value, tuple) else value.rstrip("\n") if isinstance(value, str) else value
    )


def _call(function: str, arguments: list[str], options: Mapping[str, Any]) -> str:
    parts = [*arguments, *(f"{name}={_literal(value)}" for name, value in options.items())]
    if len(", ".join(parts)) <= _ONE_LINE:
        return f"{function}({', '.join(parts)})"
    return "".join([f"{function}(\n", *(f"    {part},\n" for part in parts), ")"])


def python(source: Source, model: Any) -> str:
    kind, files = type(model).__name__, list(source.files)
    return (
        f"from sklearn_icrnn import {kind}, read_experiments\n\n"
        f"runs = {_call('read_experiments', [repr(files if files[1:] else files[0])], source.options)}\n"
        f"model = {_call(kind, [], changed_options(model))}.fit(runs)\n"
        "print(model.summary())"
    )
