"""How closely a fit follows the readings, in the user's units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Bools
from ..likelihood import Fit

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
    constant = {name: float(noise.constant[i] * problem.scale) for i, name in measured}
    relative = {name: float(noise.relative[i]) for i, name in measured}
    return NoiseModel(noise.form, noise.per_species, constant, relative)


def _agreement(fit: Fit, name: str, rows: slice, columns: slice) -> Agreement:
    part = rows, columns
    cells: Bools = fit.problem.observed[part] & (fit.weights.trust[part] >= 0.5)
    values, n = fit.problem.values[part], int(cells.sum())
    errors = cells * (values - fit.curve[part])
    spread = ((cells * (values - (cells * values).sum(axis=0) / np.maximum(cells.sum(axis=0), 1))) ** 2).sum()
    squares = float((errors**2).sum())
    return Agreement(
        name,
        n,
        float(np.sqrt(squares / max(n, 1)) * fit.problem.scale),
        float(1.0 - squares / spread) if spread > 1e-20 else np.nan,
        float(np.sqrt(((errors * fit.weights.root[part]) ** 2).sum() / max(n, 1))),
    )


def by_species(fit: Fit) -> list[Agreement]:
    """For each species that was followed in time."""
    rows = [_agreement(fit, name, slice(None), slice(i, i + 1)) for i, name in enumerate(fit.problem.species)]
    return [row for row in rows if row.n_readings]


def by_experiment(fit: Fit) -> list[Agreement]:
    first = fit.problem.runs.first_row
    return [
        _agreement(fit, run.name, slice(first[at], first[at + 1]), slice(None))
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
            "value": problem.values[rows, species] * problem.scale,
            "fitted": fit.curve[rows, species] * problem.scale,
        }
    )
