"""Whether the search finds the true mechanism through the errors of a real bench."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork

from . import _studies as studies
from ._markdown import section, share, table
from ._scoring import covered, equivalent
from ._simulating import as_table, integrate, log_uniform, mass_action, time_to_cover

BATCHES, RUNS, POINTS = 45, 4, 12

# Each scheme, with the species that are charged. They take turns by seed.
SCHEMES = (
    ("A -> B; B -> C", "A"),
    ("A -> B; A -> C; B -> D", "A"),
    ("A + B -> C; C + B -> D", "AB"),
    ("A + B <=> C; C -> D", "AB"),
    ("A + B -> C; C -> D; 2 A -> E", "AB"),
    ("A <=> B; B -> C", "A"),
    ("2 A -> B; B + C -> D", "AC"),
    ("A + B -> C; C -> 0", "AB"),
    ("A -> B; B -> C; B -> 0", "A"),
)
ERRORS = {
    "response": "each species × exp(N(0, 0.15))",
    "baseline": "each species + U(0, 2 %) of its largest value",
    "speed": "each run's constants × exp(N(0, 0.1))",
    "clock": "each run's later times + U(-2 %, 2 %) of the span",
    "dilution": "each row × N(1, 0.05)",
    "detection": "readings under 4 % of the largest are written as 0",
}
NAMES = ("none", *ERRORS, "all")


class Study(NamedTuple):
    table: pd.DataFrame
    truth: ReactionNetwork
    scheme: str
    errors: dict[str, np.ndarray]  # the values of those that are present


def make(name: str, seed: int, n_runs: int = RUNS, n_points: int = POINTS) -> Study:
    """One study under the error ``name``. A seed gives the same chemistry and noise under every error."""
    if name not in NAMES:
        raise ValueError(f"There is no error called {name!r}. Choose from {', '.join(NAMES)}.")
    random = np.random.default_rng(seed)
    scheme, charged = SCHEMES[seed % len(SCHEMES)]
    shape = ReactionNetwork.from_string(scheme)
    species, k = list(shape.species), log_uniform(random, 0.5, 2, len(shape.k))
    x0 = random.uniform(0.4, 1.6, (n_runs, len(species))) * [each in charged for each in species]
    span = time_to_cover(mass_action(shape, k), x0.mean(axis=0), 0.9)
    times = span * np.linspace(0, 1, n_points) ** 1.5
    drawn = {
        "response": np.exp(random.normal(0, 0.15, len(species))),
        "baseline": random.uniform(0, 0.02, len(species)),
        "speed": np.exp(random.normal(0, 0.1, n_runs)),
        "clock": random.uniform(-0.02, 0.02, n_runs) * span,
        "dilution": random.normal(1, 0.05, (n_runs, n_points, 1)),
        "detection": np.array(0.04),
    }
    errors = {error: value for error, value in drawn.items() if name in (error, "all")}

    speeds, clocks = errors.get("speed", np.ones(n_runs)), errors.get("clock", np.zeros(n_runs))
    values = np.stack(
        [
            integrate(mass_action(shape, k * speed), start, np.maximum(times + clock * (times > 0), 0.0))
            for start, speed, clock in zip(x0, speeds, clocks, strict=True)
        ]
    )
    values *= errors.get("response", 1.0)
    largest = values.max(axis=(0, 1))
    values = values * errors.get("dilution", 1.0) + errors.get("baseline", 0.0) * largest
    values += (0.02 * values + 0.003 * largest) * random.normal(size=values.shape)
    if "detection" in errors:
        values[values < errors["detection"] * largest] = 0.0
    values[:, 0][x0 == 0] = 0.0
    truth = ReactionNetwork(species, shape.Q_delta, shape.Q_re, k)
    return Study(as_table(species, [times] * n_runs, values), truth, scheme, errors)


def _study(name: str, seed: int) -> studies.Outcome:
    study = make(name, seed)

    def judge(model: ICRNNRegressor) -> studies.Outcome:
        right = studies.is_mass_action(model) and equivalent(model.network_, study.truth)
        return {"right": right, "covered": covered(model, study.truth) if right else []}

    return studies.search(study.table, judge) | {"truth": study.scheme, "loss": "-> 0" in study.scheme}


def measure(plan: studies.Plan) -> str:
    outcomes = studies.run_studies(_study, NAMES, BATCHES, plan)
    rows = [
        [
            name,
            share(each["right"] for each in row),
            share(each["right"] for each in row if each["loss"]),
            share(hit for each in row for hit in each.get("covered", [])),
            *studies.trust(row),
        ]
        for name, row in studies.with_total(outcomes).items()
    ]
    sizes = "; ".join(f"{name}, {size}" for name, size in ERRORS.items())
    return section(
        "Errors of the bench",
        f"""`ICRNNRegressor()` gets {RUNS} runs of {POINTS} points and is told nothing. {len(SCHEMES)} schemes
        of two to four steps take turns, and two of them have a true loss. Noise is 2 % of the reading plus
        0.3 % of the species' largest value. The errors are: {sizes}. Coverage is that of the 95 % intervals
        of exact answers. An answer is sure if its weight is over {studies.SURE} and it has no warning.""",
        table(["error", "exact", "exact, with a loss", "intervals cover", *studies.TRUST], rows),
        *studies.failures(outcomes),
    )


def run(quick: bool, seed: int) -> str:
    return measure(studies.plan_for(quick, seed))


if __name__ == "__main__":
    print(measure(studies.Plan(**vars(studies.study_parser(__doc__, NAMES).parse_args()))))
