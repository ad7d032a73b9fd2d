"""How closely a fit follows the readings, in the user's units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Bools
from ..likelihood import Fit
from ._bands import reading_variance

if TYPE_CHECKING:
    import pandas as pd


class Agreement(NamedTuple):
    """Of one species or experiment. `in_noise` is the root mean square residual over the modelled noise."""

    name: str
    n_readings: int
    rmse: float
    r2: float
    in_noise: float


@dataclass(frozen=True)
class NoiseModel:
    """A reading of `x` has the standard deviation ``hypot(constant[species], relative[species] * x)``."""

    form: str
    per_species: bool
    constant: dict[str, float]
    relative: dict[str, float]


def noise_model(fit: Fit) -> NoiseModel:
    noise, problem = fit.weights.noise, fit.problem
    measured = [(i, name) for i, name in enumerate(problem.species) if problem.counted[:, i].any()]
    constant = {name: float(noise.constant[i] * problem.reading_scale[i]) for i, name in measured}
    relative = {name: float(noise.relative[i]) for i, name in measured}
    return NoiseModel(noise.form, noise.per_species, constant, relative)


def exact_readings(fit: Fit) -> Bools:
    """The cells that are compared with the curve, other than outliers and limits."""
    problem = fit.problem
    censored = problem.limits > 0 if len(problem.limits) else False
    return np.asarray(problem.observed & (fit.weights.trust >= 0.5) & np.logical_not(censored))


def _agreement(fit: Fit, kept: Bools, name: str, rows: slice, columns: slice) -> Agreement:
    part = rows, columns
    cells = kept[part]
    unit, n = fit.problem.reading_scale[columns], int(cells.sum())
    values = fit.problem.values[part] * unit
    errors = np.where(cells, values - fit.curve[part] * unit, 0.0)
    spread = ((cells * (values - (cells * values).sum(axis=0) / np.maximum(cells.sum(axis=0), 1))) ** 2).sum()
    squares = float((errors**2).sum())
    sigma = np.sqrt(reading_variance(fit, fit.weights.level[rows])[:, columns]) + 1e-300
    return Agreement(
        name,
        n,
        float(np.sqrt(squares / max(n, 1))),
        float(1.0 - squares / spread) if spread > 1e-20 * unit.max() ** 2 else np.nan,
        float(np.sqrt(((errors / unit / sigma) ** 2).sum() / max(n, 1))),
    )


def by_species(fit: Fit) -> list[Agreement]:
    """For each species that was followed in time."""
    kept = exact_readings(fit)
    rows = [
        _agreement(fit, kept, name, slice(None), slice(i, i + 1))
        for i, name in enumerate(fit.problem.species)
    ]
    return [row for row in rows if row.n_readings]


def by_experiment(fit: Fit) -> list[Agreement]:
    first, kept = fit.problem.runs.first_row, exact_readings(fit)
    return [
        _agreement(fit, kept, run.name, slice(first[at], first[at + 1]), slice(None))
        for at, run in enumerate(fit.problem.experiments)
    ]


def outliers(fit: Fit) -> "pd.DataFrame":
    """The readings that were given less than half their weight."""
    import pandas as pd

    problem = fit.problem
    rows, species = np.nonzero(problem.observed & (fit.weights.trust < 0.5))
    return pd.DataFrame(
        {
            "experiment": [problem.experiments.runs[run].name for run in problem.run_of_row[rows]],
            "time": np.concatenate([run.times for run in problem.experiments])[rows],
            "species": [problem.species[i] for i in species],
            "value": problem.values[rows, species] * problem.reading_scale[species],
            "fitted": fit.curve[rows, species] * problem.reading_scale[species],
        }
    )
