"""The reactions, and the numbers that were fitted to them."""

import numpy as np

from ...inference import Result, temperature_text, unit_text
from ...likelihood import FIXED, SHARED
from ...model import equilibrium_constants, is_mass_action
from ...network import describe_law, format_expression, quote_name
from .._names import of_kind
from .._page import Section, Table
from .._quantities import (
    ROWS,
    headed,
    in_columns,
    number,
    shown,
    some,
    value_and_interval,
    weight,
    with_interval,
)

_STRONG_CORRELATION = 0.9
# The most runs or groups whose own values are listed.
_GROUPS = 24
# A spread that may be this factor or more has no upper bound worth giving.
_BOUNDLESS = 100.0
_ARRHENIUS = {"energy": "activation energy", "pre-exponential": "pre-exponential factor"}


def _steps(result: Result) -> list[str | Table]:
    """Under mass action each constant stands beside its reaction; other laws need a table of parameters."""
    network, model = result.network, result.fit.model
    parameters = of_kind(result, "constant", "parameter")
    names = [each.name for each in parameters]
    support = {"support": [weight(result.support[step]) if result.rivals else "" for step in result.steps]}
    if is_mass_action(model):
        return [
            Table.of({"": names, "reaction": network.equations, **in_columns(parameters, "k"), **support})
        ]
    blocks: list[str | Table] = [
        Table.of({"reaction": network.equations, "rate": network.rate_laws, **support})
    ]
    blocks += [
        f"{quote_name(column)} measures {format_expression(x)}." for column, x in model.signals.items()
    ]
    return blocks + [Table.of({"parameter": names, **in_columns(parameters)})] * bool(names)


def _arrhenius(result: Result) -> list[Table]:
    found, model = of_kind(result, *_ARRHENIUS), result.fit.model
    ratios = {name for each in model.reactions for name in equilibrium_constants(each.rate, model.species)}
    meanings = [
        f"reaction enthalpy, from {x.of}"
        if x.kind == "energy" and x.of in ratios
        else f"{_ARRHENIUS[x.kind]} of {x.of}"
        for x in found
    ]
    return (
        [Table.of({"": [x.name for x in found], "meaning": meanings, **in_columns(found)})] if found else []
    )


def _correlations(result: Result) -> list[str]:
    names = result.estimates.names[: result.fit.parameters.n_kinetic]
    matrix = np.triu(result.estimates.correlation.to_numpy()[: len(names), : len(names)], 1)
    pairs = sorted(
        np.argwhere(np.abs(matrix) > _STRONG_CORRELATION).tolist(), key=lambda at: -abs(matrix[*at])
    )
    strong = [f"{names[i]} and {names[j]} ({matrix[i, j]:+.2f})" for i, j in pairs]
    return [f"Strongly correlated: {some(strong)}."] if strong else []


def _conservation(result: Result) -> str:
    network, runs = result.network, result.fit.problem.experiments
    laws = [describe_law(network.species, law) for law in network.conservation_laws()]
    is_open = any(run.flow is not None or run.doses is not None for run in runs)
    subject = "Conserved, but for what is added or diluted" if is_open else "Conserved"
    return f"{subject}: {some(laws)}." if laws else "No sum of the species is conserved."


def reactions(result: Result) -> Section:
    network, estimates, problem = result.network, result.estimates, result.fit.problem
    if not len(network.k):
        return Section("Reactions", ["None."])
    remark = "Intervals are conditional on this network being right."
    if network.reference_temperature is not None:
        kelvin = temperature_text(network.reference_temperature, problem.experiments.celsius)
        remark = f"Constants are at {kelvin}. {remark}"
    if profiled := [name for name, flag in zip(estimates.names, estimates.profiled, strict=True) if flag]:
        which = "All" if estimates.profiled.all() else f"Those of {some(profiled, ', ')}"
        remark += f" {which} are by profile likelihood."
    remarks = [remark, *_correlations(result), _conservation(result)]
    return Section("Reactions", [*_steps(result), *_arrhenius(result), *remarks])


def groups(result: Result) -> Section:
    """The parameters that differ by run or by label; a table for each way of grouping."""
    members, blocks = of_kind(result, "group"), list[str | Table]()
    tables: dict[str, dict[str, list[str]]] = {}
    for parameter in result.fit.model.parameters:
        if own := [each for each in members if each.of == parameter.name]:
            by = "experiment" if parameter.varies in (None, "run") else str(parameter.varies)
            labels = [each.name[len(each.of) + 1 : -1] for each in own]
            cells = [with_interval(each) for each in own]
            tables.setdefault(by, {by: labels})[headed(parameter.name, own[0].unit)] = cells
    for by, columns in tables.items():
        table = Table.of(columns)
        blocks.append(table._replace(rows=table.rows[:_GROUPS]))
        blocks += [f"And {len(table.rows) - _GROUPS} more by {by}, in parameters_."] * (
            len(table.rows) > _GROUPS
        )
    signed = {each.name for each in result.fit.model.parameters if each.signed}
    for each in of_kind(result, "spread"):
        sizes = np.array([each.value, each.lower, each.upper])
        value, low, high = map(number, sizes if each.of in signed else np.exp(np.minimum(sizes, 99.0)))
        size = f"{value} {each.unit}".rstrip() if each.of in signed else f"a factor of {value}"
        is_open = each.of not in signed and each.upper > np.log(_BOUNDLESS)
        ends = f"at least {low}" if is_open else f"{low} to {high}"
        blocks.append(f"{each.of} scatters about its common value by {size} ({ends}).")
    return Section("Constants that differ", blocks)


def optima(result: Result) -> Section:
    title = "Other values that fit as well"
    if not result.optima:
        return Section(title, [])
    best = [each for each in result.quantities if each.name in result.optima[0] and not each.fixed]
    columns = {
        "parameter": [each.name for each in best],
        "best": [shown(x._replace(fixed=True))[0] for x in best],
    }
    for at, values in enumerate(result.optima, 2):
        columns[f"optimum {at}"] = [shown(x._replace(value=values[x.name], fixed=True))[0] for x in best]
    table = Table.of(columns | {"unit": [shown(each)[2] for each in best]})
    return Section(title, [table, "The intervals above reach over all of these."])


def combinations(result: Result) -> Section:
    found = result.combinations
    cells = [value_and_interval(each.value, *each.interval) for each in found]
    columns = {
        "combination": [f"{each.name} = {each.formula}" if each.name else each.formula for each in found],
        "value": [value for value, _ in cells],
        "95 % interval": [interval for _, interval in cells],
        "unit": [unit_text(result.network, *each.dimensions) for each in found],
    }
    return Section("Combinations that the data determine", [Table.of(columns)] if found else [])


def starts(result: Result) -> Section:
    problem, x0, rows = result.fit.problem, result.estimates.x0, []
    kind = problem.start_kind
    own = (kind != FIXED) & (kind != SHARED)
    # Many measured starts only repeat the first rows.
    listed = own if own.sum() <= ROWS else own & problem.rules.unmeasured
    listed[0] |= kind[0] == SHARED
    for run, i in np.argwhere(listed)[:ROWS]:
        where = "all" if kind[run, i] == SHARED else problem.experiments.runs[run].name
        rows.append((problem.species[i], where, *value_and_interval(x0.value[run, i], *x0.interval[run, i])))
    header = ("species", "experiment", headed("start", result.network.concentration_unit), "95 % interval")
    rest = [f"And {listed.sum() - ROWS} more, in parameters_."] if listed.sum() > ROWS else []
    return Section("Fitted starts", [Table(header, rows), *rest] if rows else [])
