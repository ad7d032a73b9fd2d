"""The saved model as versioned JSON.

Version 1 holds the arguments of `ReactionNetwork`. Version 2 keeps them, and may add the model with its
values and energies, a protocol, and a fit, which is not read here.
"""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from .._files import FilePath, write_atomic
from ._documents import check_record, check_type

FORMAT = "sklearn-icrnn network"
VERSION = 2
MAX_BYTES = 20_000_000  # 100 species by 1,000 reactions take about 1 MB

# How deeply each numeric field is nested.
_DEPTHS = {"Q_delta": 2, "Q_re": 2, "k": 1, "activation_energy": 1, "x0": 1, "reference_temperature": 0}
_FIELDS = ("species", *_DEPTHS, "time_unit", "concentration_unit")
_LAWS = ("model", "values", "energies")
_PROTOCOL = dict.fromkeys(("times", "volume", "flow", "temperature"), (list,)) | {
    "doses": (dict,),
    "feed": (dict,),
}
_REMEDY = "Give a file written by `icrnn fit --save` or `ReactionNetwork.save`, or save the model again."


def as_document(state: dict[str, Any]) -> dict[str, Any]:
    """A network's state under the oldest version that can hold it."""
    return {"format": FORMAT, "version": 1 if set(state) <= set(_FIELDS) else VERSION, **state}


def write_document(path: FilePath, document: dict[str, Any]) -> None:
    """Write one field to a line. A document with a "fit" is of version 2."""
    document = as_document({name: x for name, x in document.items() if name not in ("format", "version")})
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in document.items()]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if len(text) > MAX_BYTES:
        raise ValueError(f"This needs more than the {MAX_BYTES // 10**6} MB that a saved model may take.")
    write_atomic(path, text)


def read_model_file(path: FilePath) -> str:
    """The text of a saved model or of SBML."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise type(error)(f"Cannot read the model {path}: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise ValueError(
            f"{path} is larger than the {MAX_BYTES // 10**6} MB that a saved model may take. {_REMEDY}"
        )
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?i:(iso-8859-1|windows-1252))["']""", data)
    try:
        return codecs.decode(data, declared[1].decode() if declared else json.detect_encoding(data))
    except UnicodeError:
        raise ValueError(
            f"{path} is damaged or is not a saved model: it is not JSON or SBML. {_REMEDY}"
        ) from None


def read_document(path: FilePath) -> dict[str, Any]:
    """All that a saved model holds, with its format and version checked."""
    return parse_document(read_model_file(path), path)


def parse_document(text: str, path: FilePath) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise ValueError(
            f"{path} is damaged or is not a saved model: it is not JSON{place}. {_REMEDY}"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved model. {_REMEDY}")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise damaged(path, f"Its format version is {version!r}.")
    if version > VERSION:
        raise ValueError(
            f"{path} was saved by a newer sklearn-icrnn, in format version {version}; this one reads up to "
            f"version {VERSION}. Upgrade sklearn-icrnn to load it."
        )
    return document


def damaged(path: FilePath, cause: object) -> ValueError:
    return ValueError(f"{path} is damaged. {cause} {_REMEDY}")


def network_state(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of the network, with their types checked."""
    added = (*_LAWS, "protocol", "fit") if document.get("version") == VERSION else ()
    needed = (*_FIELDS, *(_LAWS if added and any(name in document for name in _LAWS) else ()))
    if missing := [name for name in needed if name not in document]:
        raise ValueError(f"The field {missing[0]!r} is missing.")
    if unknown := [name for name in document if name not in ("format", "version", *_FIELDS, *added)]:
        raise ValueError(f"The field {unknown[0]!r} is not part of the format.")
    if not isinstance(document["species"], list):
        raise ValueError("The field 'species' is not a list.")
    for name, depth in _DEPTHS.items():
        if document[name] is not None:
            _check_numbers(document[name], depth, name)
    for name in ("values", "energies"):
        _check_numbers(list(check_type(document.get(name, {}), (dict,), name).values()), 1, name)
    if "protocol" in document:
        for name, value in check_record(document["protocol"], _PROTOCOL, "protocol").items():
            _check_numbers(list(value.values()) if isinstance(value, dict) else [value], 2, name)
    return {name: value for name, value in document.items() if name not in ("format", "version", "fit")}


def _check_numbers(value: Any, depth: int, name: str) -> None:
    if not _holds_numbers(value, depth):
        raise ValueError(
            f"The field {name!r} is not {('a number', 'a list of numbers', 'a table of numbers')[depth]}."
        )


def _holds_numbers(value: Any, depth: int) -> bool:
    if depth == 0:
        return type(value) in (int, float)
    return isinstance(value, list) and all(_holds_numbers(item, depth - 1) for item in value)
