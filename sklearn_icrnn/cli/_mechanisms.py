"""Reactions and candidate mechanisms, from the command line or from files."""

import argparse
import re
from collections.abc import Sequence

from ._reading import is_model
from ._values import ARROW, as_path, read_text

_ROLES = {"substrate": "S", "product": "P", "catalyst": "cat"}
_LIBRARY = "library"
_NAMED = re.compile(r"""\s*([^\s"'#:][^"#:]*?)\s*:(.*)""")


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


def read_reactions(values: Sequence[str], flag: str, wildcard: bool = False) -> str:
    """One text from values that are each reactions, a text file of them, or a saved model."""
    from ..network import parse_reactions

    texts = []
    for value in values:
        path = as_path(value)
        if path is None and not ARROW.search(value) and re.fullmatch(r"[^;+=\n]*", value):
            raise ValueError(
                f"{flag} {value!r} is neither a file nor a reaction. Check the file's name, or put reactions "
                f'in quotes, as in {flag} "A + B -> C; C <=> D".'
            )
        text = value if path is None else saved_reactions(path) if is_model(path) else read_text(path)
        try:
            steps = parse_reactions(text, wildcard)
        except ValueError as error:
            raise ValueError(f"{flag if path is None else value}: {error}") from None
        if not steps:
            raise ValueError(f"{flag} {value} holds no reaction. Write them as in 'A + B -> C; C <=> D'.")
        texts.append(text)
    return "\n".join(texts)


def saved_reactions(path: str) -> str:
    """The equations of a saved model, to be fitted again."""
    from ..network import ReactionNetwork

    network = ReactionNetwork.load(path)
    if (network.Q_re + network.Q_delta < 0).any() or (network.Q_delta % 0.25).any():
        raise ValueError(
            f"{path} is a real-valued network: a curve fit, whose columns are not reactions to fit again. "
            "Leave it out, to search for a mechanism."
        )
    return "\n".join(network.equations)


def parse_candidate_file(text: str, place: str) -> dict[str, str]:
    """`name: reactions`, which may go on over further lines. With no names, each line is a candidate."""
    from ..network import parse_reactions

    candidates: dict[str, str] = {}
    name = None
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        named = _NAMED.fullmatch(line)
        named = named if named and not ARROW.search(named[1]) else None
        try:
            parse_reactions(named[2].rjust(len(line)) if named else line)
        except ValueError as error:
            raise ValueError(f"{place}: {str(error).replace('line 1,', f'line {number},', 1)}") from None
        if named:
            key = name = named[1]
            line = named[2]
        elif name is None:
            key = line.strip()
        else:
            candidates[name] += f"\n{line}"
            continue
        if key in candidates:
            raise ValueError(f"{place}, line {number}: the candidate {key!r} is there twice. Rename one.")
        candidates[key] = line
    if not candidates:
        raise ValueError(
            f"{place} holds no candidate. Write one to a line, as in 'stepwise: A -> I; I -> P'."
        )
    return candidates


def read_candidates(
    arguments: argparse.Namespace, columns: Sequence[str], stated: Sequence[str]
) -> dict[str, str]:
    """The candidates, in the names of the columns. `stated` are the species that --initial names."""
    source, roles = arguments.candidates or _LIBRARY, given_roles(arguments)
    for role, column in roles.items():
        if column not in (*columns, *stated):
            raise ValueError(f"--{role} {column} is not among the columns: {', '.join(columns)}.")
    if len(set(roles.values())) < len(roles):
        raise ValueError("--substrate, --product and --catalyst must name different columns.")
    if source != _LIBRARY and (path := as_path(source)):
        return _renamed(parse_candidate_file(read_text(path), source), roles)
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
    return _renamed(candidates, roles)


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


def _renamed(candidates: dict[str, str], roles: dict[str, str]) -> dict[str, str]:
    if not roles:
        return candidates
    from ..inference import parse_candidates
    from ..likelihood import species_of
    from ..network import format_reaction

    parsed = parse_candidates(candidates)
    used = species_of(step for steps in parsed.values() for step in steps)
    for role in roles:
        if _ROLES[role] not in used:
            raise ValueError(
                f"--{role} names the column of {_ROLES[role]}, which no candidate has. Leave it out."
            )
    new = {_ROLES[role]: column for role, column in roles.items()}
    for name in used:
        if name not in new:
            # A column may be called as some other species of the candidates is, such as X or I.
            free = name
            while free in new.values() or (free != name and free in used):
                free += "_"
            new[name] = free
    species = [new[name] for name in used]
    return {
        title: "; ".join(
            format_reaction(
                species, *([side.get(name, 0.0) for name in used] for side in (step.reactants, step.products))
            )
            for step in steps
        )
        for title, steps in parsed.items()
    }
