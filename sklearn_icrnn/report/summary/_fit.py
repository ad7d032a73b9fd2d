"""The errors that were corrected, and how closely the curves follow the readings."""

import numpy as np

from ...inference import Agreement, Result, column_unit
from .._names import of_kind
from .._page import Section, Table
from .._quantities import ROWS, headed, in_columns, number, some

_SPECIES, _ERRORS = 12, 8


def corrections(result: Result) -> Section:
    """In words; and in numbers those that lie furthest from nil."""
    blocks: list[str | Table] = [f"Corrected: {'; '.join(result.corrections)}."] * bool(result.corrections)
    errors = of_kind(result, "response", "baseline", "speed", "clock", "delay")
    distance = {x: abs(x.value - (x.kind in ("response", "speed"))) / (x.stderr + 1e-300) for x in errors}
    furthest = sorted((x for x in errors if distance[x] > 1.0), key=lambda x: -distance[x])[:_ERRORS]
    if listed := [each for each in errors if each in furthest]:
        blocks.append(Table.of({"error": [each.name for each in listed], **in_columns(listed)}))
        blocks += [f"And {len(errors) - len(listed)} smaller, in parameters_."] * (listed != errors)
    return Section("Corrected errors", blocks)


def _noise(result: Result, column: str) -> str:
    constant, relative = result.noise.constant.get(column, 0.0), result.noise.relative.get(column, 0.0)
    unit = column_unit(result.fit.problem.experiments, column)
    parts = [f"{number(constant, 2)} {unit}".rstrip()] if constant else []
    return " and ".join(parts + ([f"{number(100.0 * relative, 2)} %"] if relative else []))


def _agreement(result: Result, title: str, rows: list[Agreement], most: int, own_noise: bool) -> list[Table]:
    listed = rows if len(rows) <= most else sorted(rows, key=lambda row: -row.in_noise)[: most // 2]
    units = {row.name: column_unit(result.fit.problem.experiments, row.name) for row in result.by_species}
    errors = {headed("RMS error", next(iter(units.values()), "")): [number(row.rmse, 2) for row in listed]}
    if len(set(units.values())) > 1:
        # Errors in different units cannot be added up over a run.
        errors = {
            "RMS error": [
                f"{number(x.rmse, 2)} {units[x.name]}".rstrip() for x in listed if title == "species"
            ]
        }
    columns = {
        title if listed is rows else f"{title} (worst {len(listed)} of {len(rows)})": [
            x.name for x in listed
        ],
        "readings": [str(row.n_readings) for row in listed],
        **errors,
        "error / noise": [f"{row.in_noise:.2f}" for row in listed],
        "R²": ["-" if np.isnan(row.r2) else f"{row.r2:.4f}" if row.r2 > -1 else "< -1" for row in listed],
        "noise": [_noise(result, row.name) if own_noise else "" for row in listed],
    }
    return [Table.of(columns)] if rows else []


def fit_section(result: Result) -> Section:
    noise = result.noise
    sizes = {_noise(result, column) for column in noise.constant}
    size = f"standard deviation {min(sizes)}" if any(sizes) else "none seen"
    size = "with a size for each species" if len(sizes) > 1 else size
    blocks: list[str | Table] = [
        result.misfit.text,
        f"Noise, estimated from the residuals: {noise.form}, {size}.",
    ]
    blocks += _agreement(result, "species", result.by_species, _SPECIES, len(sizes) > 1)
    if len(result.by_experiment) > 1:
        blocks += _agreement(result, "experiment", result.by_experiment, ROWS, False)
    if result.options.robust:
        cells = [f"{row.species} at {row.time:g} in {row.experiment}" for row in result.outliers.itertuples()]
        blocks.append(f"Set aside as outliers: {some(cells) or 'none'}.")
    return Section("Fit", blocks)
