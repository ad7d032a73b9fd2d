"""Reactions and candidate mechanisms, from the command line or from files."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ._reading import is_model
from ._values import ARROW, as_path, read_text

_ROLES = {"substrate": "S", "product": "P", "catalyst": "cat"}
_LIBRARY = "library"


def add_candidate_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_argument_group("candidates").add_argument
    add(
        "--candidates",
        metavar="SOURCE",
        help=f"a text file of lines such as 'direct: A -> P'; '{_LIBRARY}', for twenty catalytic mechanisms; "
        f"or some of those, as in M1,M9,M12 ({default})",
    )
    for role, symbol in _ROLES.items():
        add(f"--{role}", metavar="COLUMN", help=f"the column that the candidates call {symbol}")


def given_roles(arguments: argparse.Namespace) -> dict[str, str]:
    """The column for each role that the command line names."""
    return {role: column for role in _ROLES if (column := getattr(arguments, role, None)) is not None}


def read_reactions(
    values: Sequence[str],
    flag: str,
    columns: Sequence[str],
    signals: Iterable[str] = (),
    wildcard: bool = False,
) -> str:
    """One text from values that are each reactions, a text file of them, a saved model or SBML."""
    from ..formats import is_sbml
    from ..formats.text import parse_listing

    texts = []
    for value in values:
        path = as_path(value)
        if path is None and not ARROW.search(value) and re.fullmatch(r"[^;+=\n]*", value):
            raise ValueError(
                f"{flag} {value!r} is neither a file nor a reaction. Check the file's name, or put reactions "
                f'in quotes, as in {flag} "A + B -> C; C <=> D".'
            )
        text = value if path is None else _model_text(path)
        if is_sbml(text):
            if values[1:] or flag != "--reactions":
                raise ValueError(
                    f"{value} is SBML, which states a whole model. Give it alone, after --reactions."
                )
            return text
        try:
            parse_listing(text, [name for name in columns if name not in signals], wildcard)
        except ValueError as error:
            raise ValueError(f"{flag if path is None else value}: {error}") from None
        texts.append(text)
    if not parse_listing(texts, [name for name in columns if name not in signals], wildcard).steps:
        raise ValueError(f"{flag} {values[0]} holds no reaction. Write them as in 'A + B -> C; C <=> D'.")
    return "\n".join(texts)


def _model_text(path: str) -> str:
    from ..formats import read_model_file
    from ..network import ReactionNetwork
    from ..saving import refit_text

    if path.lower().endswith((".xml", ".sbml")):
        return read_model_file(path)
    if not is_model(path):
        return read_text(path)
    return refit_text(ReactionNetwork.load(path), path)


def saved_options(values: Sequence[str]) -> dict[str, Any]:
    """Those of a saved fit among the values of --reactions."""
    from ..saving import refit_options

    paths = [path for path in map(as_path, values) if path and is_model(path)]
    return {name: value for path in paths for name, value in refit_options(path).items()}


def read_candidates(
    arguments: argparse.Namespace, columns: Sequence[str], stated: Sequence[str]
) -> dict[str, str]:
    """The candidates, in the names of the columns. `stated` are the species that --initial names."""
    from ..formats.text import parse_candidate_file

    source, roles = arguments.candidates or _LIBRARY, given_roles(arguments)
    for role, column in roles.items():
        if column not in (*columns, *stated):
            raise ValueError(f"--{role} {column} is not among the columns: {', '.join(columns)}.")
    if len(set(roles.values())) < len(roles):
        raise ValueError("--substrate, --product and --catalyst must name different columns.")
    if source != _LIBRARY and (path := as_path(source)):
        return _renamed(parse_candidate_file(read_text(path), source, columns), roles, columns)
    candidates = _from_library(source)
    have = {
        role: role in roles or (symbol in (*columns, *stated) and symbol not in roles.values())
        for role, symbol in _ROLES.items()
    }
    spare = set(columns) - {roles.get(role, symbol) for role, symbol in _ROLES.items()}
    # One of substrate and product is enough, unless a spare column may well be the other.
    if not (have["catalyst"] and (all(have.values()) or (sum(have.values()) == 2 and not spare))):
        flags = " ".join(f"--{role} COLUMN" for role in _ROLES if not have[role])
        raise ValueError(
            "The library's mechanisms turn a substrate S into a product P with a catalyst cat, but the "
            f"columns are {', '.join(columns)}. Say which is which with {flags}, or give your own mechanisms "
            "with --candidates FILE. A catalyst's loading is a column filled in only in a run's first row."
        )
    return _renamed(candidates, roles, columns)


def _from_library(source: str) -> dict[str, str]:
    from ..datasets import catalytic_mechanisms

    library = catalytic_mechanisms()
    names = list(library) if source == _LIBRARY else re.split(r"[,\s]+", source.strip().upper())
    if not set(names) <= set(library):
        raise ValueError(
            f"--candidates {source!r} is neither a file nor names from the library, M1 to M{len(library)}. "
            "Put your own in a text file, one to a line, as in 'stepwise: A -> I; I -> P'."
        )
    return {name: library[name] for name in names}


def _renamed(candidates: dict[str, str], roles: dict[str, str], columns: Sequence[str]) -> dict[str, str]:
    """With the columns' names in place of S, P and cat."""
    if not roles:
        return candidates
    from ..formats.text import parse_listing, rename
    from ..model import free_name

    used = {name for text in candidates.values() for name in parse_listing(text, columns).places}
    for role in roles:
        if _ROLES[role] not in used:
            raise ValueError(
                f"--{role} names the column of {_ROLES[role]}, which no candidate has. Leave it out."
            )
    new = {_ROLES[role]: column for role, column in roles.items()}
    # A column may be called as some other species of the candidates is, such as X or I.
    for name in sorted(used & set(new.values()) - set(new)):
        new[name] = free_name(name, [*used, *new.values()])
    return {title: rename(text, new) for title, text in candidates.items()}
