"""The options that say what a column is, whatever it looks like."""

from ..._reactor import FEED, FLOW, VOLUME, reactor_unit, split_reactor_unit
from ..._units import Unit, parse_unit
from .._options import Options
from ..cells._vocabulary import DOSE
from ..grid._sheet import listed
from ._column import Column, Role
from ._tables import Table, find_column

_ROLES = {"experiment": Role.RUN, "temperature": Role.TEMPERATURE, "label": Role.LABEL, "names": Role.SPECIES}


def named(columns: list[Column], table: Table, wanted: str | int) -> list[Column]:
    """The columns that an option names."""
    found = [column for column in columns if wanted in (column.name, column.text)]
    indices = find_column(table.header, wanted, table.sheet.offset)
    return found or [column for column in columns if column.index in indices]


def given_unit(text: str) -> Unit | None:
    return parse_unit(text) or reactor_unit(text) or (Unit(text, text.lower()) if text else None)


def apply_units(columns: list[Column], table: Table, options: Options) -> None:
    for wanted, text in options.units.items():
        for column in named(columns, table, wanted):
            column.unit, column.fixed_unit, column.scale = given_unit(text), True, 1.0
            table.sheet.found.add(("units", wanted))


def apply_roles(columns: list[Column], table: Table, options: Options) -> None:
    _choose_experiment(columns, table, options)
    wishes = [("labels", wanted, "label") for wanted in options.labels]
    for option, wanted, role in wishes + [("roles", *wish) for wish in options.roles.items()]:
        for column in named(columns, table, wanted) if role != "time" else []:
            table.sheet.found.add((option, wanted))
            _set_role(column, role, wanted)


def _set_role(column: Column, role: str, wanted: str | int) -> None:
    column.told = True
    if role == "label":
        column.alias = wanted if isinstance(wanted, str) and not wanted.isdecimal() else ""
        column.role = Role.RUN if column.role is Role.RUN else Role.LABEL
    elif role in _ROLES:
        column.role = _ROLES[role]
    elif role == "skip":
        column.skip("it was left out")
    elif role in (VOLUME, FLOW):
        column.describe_reactor(role, split_reactor_unit(column.text)[1])
    elif added := DOSE.fullmatch(role) or FEED.fullmatch(role):
        column.role, column.name = Role.VALUE, f"{role[:4].lower()} {added[1]}"
    else:
        plain = column.text if column.is_added or column.spread else column.name
        column.role, column.name, column.reactor = Role.VALUE, plain, False


def _choose_experiment(columns: list[Column], table: Table, options: Options) -> None:
    if options.experiment is None and "experiment" not in options.roles.values():
        return
    for column in columns:
        if column.role is Role.RUN:
            column.role = Role.LABEL
    if options.experiment is None or options.experiment == "none":
        return
    if not (found := named(columns, table, options.experiment)):
        raise ValueError(
            f"{table.sheet.place} has no column for {options.spell('experiment', options.experiment)}. "
            f"Its columns are {listed(column.text for column in columns)}."
        )
    for column in found:
        column.role, column.told = Role.RUN, True


def choose_species(columns: list[Column], table: Table, options: Options) -> None:
    values = [column for column in columns if column.is_species]
    if table.top is None:
        names = [str(name) for name in options.species] or [
            chr(65 + n) if len(values) <= 19 else f"species {n + 1}" for n in range(len(values))
        ]
        if len(names) != len(values):
            raise ValueError(
                f"{table.sheet.place} has no header and {len(values)} columns beside the time, but "
                f"{options.spell('species', names)} names {len(names)}. Give one name for each."
            )
        for column, name in zip(values, names, strict=True):
            column.name = name
        if not options.species:
            table.sheet.note(
                f"has no header, so its species were called {listed(names)}; "
                f"name them as in {options.spell('species', names[:2])}."
            )
    elif kept := {column.index for wanted in options.species for column in named(columns, table, wanted)}:
        for column in columns:
            if column.index in kept and not (
                column.spread and any(c.name == column.name and not c.spread for c in values)
            ):
                column.role, column.name, column.picked = Role.VALUE, column.name or column.text, True
                column.reactor = False
            elif column.is_species and not column.told:
                column.skip("it is not among the species asked for")
