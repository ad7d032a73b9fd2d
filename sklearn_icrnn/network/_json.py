"""The saved model: the arguments of `ReactionNetwork` as versioned JSON."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files import FilePath, write_atomic

if TYPE_CHECKING:
    from ._network import ReactionNetwork

FORMAT = "sklearn-icrnn network"
VERSION = 1
MAX_BYTES = 20_000_000  # 100 species by 1,000 reactions take about 1 MB

# How deeply each numeric field is nested.
_DEPTHS = {"Q_delta": 2, "Q_re": 2, "k": 1, "activation_energy": 1, "x0": 1, "reference_temperature": 0}
_FIELDS = ("species", *_DEPTHS, "time_unit", "concentration_unit")
_REMEDY = "Give a file written by `icrnn fit --save` or `ReactionNetwork.save`, or save the model again."


def save_network(network: "ReactionNetwork", path: FilePath) -> None:
    """Write one field to a line."""
    document = {"format": FORMAT, "version": VERSION, **network.__getstate__()}
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in document.items()]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if len(text) > MAX_BYTES:
        raise ValueError(
            f"This network needs more than the {MAX_BYTES // 10**6} MB that a saved model may take."
        )
    write_atomic(path, text)


def load_network(cls: type["ReactionNetwork"], path: FilePath) -> "ReactionNetwork":
    """Read and check a saved model."""
    document = _read(path)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise ValueError(f"{path} is not a saved model. {_REMEDY}")
    version = document.pop("version", None)
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{path} was saved by a newer sklearn-icrnn, in format version {version}; this one reads up to "
            f"version {VERSION}. Upgrade sklearn-icrnn to load it."
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError(f"Its format version is {version!r}.")
        _check_fields(document)
        return cls(**document)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged. {error} {_REMEDY}") from None


def _read(path: FilePath) -> Any:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise type(error)(f"Cannot read the model {path}: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise ValueError(
            f"{path} is larger than the {MAX_BYTES // 10**6} MB that a saved model may take. {_REMEDY}"
        )
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise ValueError(
            f"{path} is damaged or is not a saved model: it is not JSON{place}. {_REMEDY}"
        ) from None


def _check_fields(document: dict[str, Any]) -> None:
    if missing := [name for name in _FIELDS if name not in document]:
        raise ValueError(f"The field {missing[0]!r} is missing.")
    if unknown := [name for name in document if name not in _FIELDS]:
        raise ValueError(f"The field {unknown[0]!r} is not part of the format.")
    if not isinstance(document["species"], list):
        raise ValueError("The field 'species' is not a list.")
    for name, depth in _DEPTHS.items():
        if document[name] is not None and not _holds_numbers(document[name], depth):
            raise ValueError(
                f"The field {name!r} is not {('a number', 'a list of numbers', 'a table of numbers')[depth]}."
            )


def _holds_numbers(value: Any, depth: int) -> bool:
    if depth == 0:
        return type(value) in (int, float)
    return isinstance(value, list) and all(_holds_numbers(item, depth - 1) for item in value)
