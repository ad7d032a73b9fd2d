"""The one page that says what was found and how far to trust it."""

import numpy as np

from ..inference import Agreement, Result, Rival, describe_change, difference
from ..likelihood import FIXED, SHARED
from ..network import ReactionNetwork, describe_law
from ._page import Section, Summary, Table
from ._quantities import counted, number, unit, value_and_interval, weight

# The most lines of any list, which keeps the page a page.
_RIVALS, _ROWS, _SPECIES = 5, 6, 12
_STRONG_CORRELATION = 0.9


def _table(columns: dict[str, list[str]]) -> Table:
    """Columns with nothing in them are left out."""
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(tuple(kept), list(zip(*kept.values(), strict=True)))


def _some(items: list[str], separator: str = "; ") -> str:
    return separator.join(items[:_ROWS]) + (
        f"{separator}and {len(items) - _ROWS} more" if items[_ROWS:] else ""
    )


def _reactions(result: Result) -> Section:
    network, estimates = result.network, result.estimates
    if not len(network.k):
        return Section("Reactions", ["None."])
    names = estimates.names[: len(network.k)]
    shown = [value_and_interval(k, *ends) for k, ends in zip(network.k, estimates.k.interval, strict=True)]
    columns = {
        "": names,
        "reaction": network.equations,
        "k": [value for value, _ in shown],
        "95 % interval": [interval for _, interval in shown],
        "unit": [unit(network, 1.0 - order, -1.0) for order in network.Q_re.sum(axis=0)],
        "support": [weight(result.support[each]) if result.rivals else "" for each in network.equations],
    }
    blocks: list[str | Table] = [_table(columns)]
    if (energy := estimates.activation_energy) is not None:
        rows = [
            (f"Ea{at + 1}", network.equations[at], *value_and_interval(value, ends[0], ends[1], -np.inf))
            for at, (value, ends) in enumerate(zip(energy.value / 1e3, energy.interval / 1e3, strict=True))
        ]
        blocks.append(Table(("", "reaction", "Ea, kJ/mol", "95 % interval"), rows))
    remark = "Intervals are conditional on this network being right."
    if network.reference_temperature is not None:
        remark = f"Constants are at {network.reference_temperature:g} K. {remark}"
    if profiled := [name for name, flag in zip(estimates.names, estimates.profiled, strict=True) if flag]:
        which = "All" if estimates.profiled.all() else f"Those of {_some(profiled, ', ')}"
        remark += f" {which} are by profile likelihood."
    if (inflation := result.covariance.inflation) > 1.1:
        remark += f" They are widened {np.sqrt(inflation):.1f} times, as neighbouring residuals are alike."
    return Section("Reactions", [*blocks, remark, *_correlations(result), *_conservation(network)])


def _correlations(result: Result) -> list[str]:
    names = result.estimates.names
    matrix = np.triu(result.estimates.correlation.to_numpy()[: len(names), : len(names)], 1)
    pairs = sorted(
        np.argwhere(np.abs(matrix) > _STRONG_CORRELATION).tolist(), key=lambda at: -abs(matrix[*at])
    )
    strong = [f"{names[i]} and {names[j]} ({matrix[i, j]:+.2f})" for i, j in pairs]
    return [f"Strongly correlated: {_some(strong)}."] if strong else []


def _conservation(network: ReactionNetwork) -> list[str]:
    laws = [describe_law(network.species, law) for law in network.conservation_laws()]
    return [f"Conserved: {_some(laws)}." if laws else "No sum of the species is conserved."]


def _combinations(result: Result) -> Section:
    found = result.combinations
    shown = [value_and_interval(each.value, *each.interval) for each in found]
    columns = {
        "combination": [f"{each.name} = {each.formula}" if each.name else each.formula for each in found],
        "value": [value for value, _ in shown],
        "95 % interval": [interval for _, interval in shown],
        "unit": [unit(result.network, *each.dimensions) for each in found],
    }
    return Section("Combinations that the data determine", [_table(columns)] if found else [])


def _starts(result: Result) -> Section:
    problem, rows = result.fit.problem, []
    kind = problem.runs.start_kind
    own = (kind != FIXED) & (kind < SHARED)
    # Many measured starts only repeat the first rows.
    listed = own if own.sum() <= _ROWS else own & problem.rules.unmeasured
    listed[0] |= kind[0] >= SHARED
    for run, i in np.argwhere(listed)[:_ROWS]:
        where = "all" if kind[run, i] >= SHARED else problem.experiments.runs[run].name
        x0 = result.estimates.x0
        rows.append((problem.species[i], where, *value_and_interval(x0.value[run, i], *x0.interval[run, i])))
    table = Table(("species", "experiment", _with_unit("start", result.network), "95 % interval"), rows)
    return Section("Fitted starts", [table] if rows else [])


def _with_unit(text: str, network: ReactionNetwork) -> str:
    return f"{text}, {network.concentration_unit}" if network.concentration_unit else text


def _rival_text(rival: Rival) -> str:
    text = rival.difference or "the network above"
    if rival.name:
        return text if len(text) < 70 else f"{counted(len(rival.added), 'other step')}"
    if rival.removed or not rival.upper_bounds:
        return text
    steps = []
    for equation in rival.added:
        order = rival.network.Q_re[:, rival.network.equations.index(equation)].sum()
        if equation in rival.upper_bounds:
            bound = f"{number(rival.upper_bounds[equation], 2)} {unit(rival.network, 1.0 - order, -1.0)}"
            equation += f" (too slow to see: k at most {bound.rstrip()})"
        steps.append(equation)
    return describe_change(steps, ())


def _rivals(result: Result) -> Section:
    if not result.rivals:
        return Section("Rivals", [])
    shown, rest = result.rivals[: _RIVALS + 1], result.rivals[_RIVALS + 1 :]
    columns = {
        "candidate": [rival.name for rival in shown],
        "weight": [weight(rival.weight) for rival in shown],
        "network": [_rival_text(rival) for rival in shown],
    }
    blocks: list[str | Table] = [_table(columns) if shown[1:] else "No other network tried comes close."]
    if rest:
        blocks.append(
            f"And {len(rest)} more, of weight {weight(sum(rival.weight for rival in rest))} in all."
        )
    for form in shown[0].equivalents[:3]:
        change = describe_change(difference(form, result.network), difference(result.network, form))
        blocks.append(f"Dynamically equivalent, so that no data can tell it apart: {change}.")
    return Section("Ranking" if result.names else "Rivals", blocks)


def _noise(result: Result, species: str) -> str:
    constant, relative = result.noise.constant.get(species, 0.0), result.noise.relative.get(species, 0.0)
    parts = [f"{number(constant, 2)} {result.network.concentration_unit or ''}".rstrip()] if constant else []
    return " and ".join(parts + ([f"{number(100.0 * relative, 2)} %"] if relative else []))


def _agreement(result: Result, title: str, rows: list[Agreement], most: int) -> list[str | Table]:
    shown = rows if len(rows) <= most else sorted(rows, key=lambda row: -row.in_noise)[: most // 2]
    own_noise = title == "species" and result.noise.per_species
    columns = {
        title if shown is rows else f"{title} (worst {len(shown)} of {len(rows)})": [
            row.name for row in shown
        ],
        "readings": [str(row.n_readings) for row in shown],
        _with_unit("RMS error", result.network): [number(row.rmse, 2) for row in shown],
        "error / noise": [f"{row.in_noise:.2f}" for row in shown],
        "R²": ["-" if np.isnan(row.r2) else f"{row.r2:.4f}" if row.r2 > -1 else "< -1" for row in shown],
        "noise": [_noise(result, row.name) if own_noise else "" for row in shown],
    }
    return [_table(columns)] if rows else []


def _fit(result: Result) -> Section:
    noise = result.noise
    size = (
        "with a size for each species"
        if noise.per_species
        else _noise(result, next(iter(noise.constant), ""))
    )
    size = f"standard deviation {size}" if size and not noise.per_species else size or "none seen"
    blocks: list[str | Table] = [f"Noise, estimated from the residuals: {noise.form}, {size}."]
    blocks += _agreement(result, "species", result.by_species, _SPECIES)
    if len(result.by_experiment) > 1:
        blocks += _agreement(result, "experiment", result.by_experiment, _ROWS)
    if result.options.robust:
        cells = [f"{row.species} at {row.time:g} in {row.experiment}" for row in result.outliers.itertuples()]
        blocks.append(f"Set aside as outliers: {_some(cells) or 'none'}.")
    if not any(doubt.kind in ("lack of fit", "too few", "unfollowed") for doubt in result.doubts):
        blocks.append("The residuals show no lack of fit.")
    return Section("Fit", blocks)


def _notes(notes: tuple[str, ...]) -> Section:
    rest = [f"And {len(notes) - _ROWS} more, in notes_."] if notes[_ROWS:] else []
    return Section("Notes on the data", [*notes[:_ROWS], *rest])


def summarise(result: Result) -> Summary:
    """The page for a likelihood fit."""
    problem = result.fit.problem
    source = "Network found" if result.searched else "Stated reactions fitted"
    if result.names:
        source = f"{result.names[0]}, the best of {counted(len(result.names), 'candidate')}, fitted"
    heading = (
        f"{source} {'from' if result.searched else 'to'} {counted(len(problem.experiments), 'experiment')} "
        f"({counted(int(problem.given.sum()), 'reading')})"
    )
    sections = [build(result) for build in (_reactions, _combinations, _starts, _rivals, _fit)]
    cautions = Section("Cautions", [doubt.text for doubt in result.doubts])
    return Summary.of(heading, [*sections, _notes(result.notes), cautions], result.verdict)


def summarise_real(network: ReactionNetwork, loss: float, notes: tuple[str, ...]) -> Summary:
    """The page for a real-valued network, which has no likelihood behind it."""
    caution = (
        "Coefficients are real numbers. Reactions that share reactants merge into one column, and other "
        "networks follow the curves as well. For a mechanism with intervals and rivals, use ICRNNRegressor "
        'with stoichiometry="integer".'
    )
    sections = [
        Section("Columns", [Table(("reaction",), [(line,) for line in f"{network:.3g}".splitlines()])]),
        Section("Fit", [f"Training loss: {number(loss)}."]),
        _notes(notes),
        Section("Cautions", [caution]),
    ]
    verdict = "A curve fit, not a mechanism: its uncertainty was not assessed."
    return Summary.of(f"Real-valued network of {counted(len(network.k), 'column')}", sections, verdict)
