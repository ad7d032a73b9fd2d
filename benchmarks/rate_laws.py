"""Whether the search finds one reaction with the right rate law, and keeps to mass action where it holds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor

from . import _studies as studies
from . import bench_errors
from ._markdown import section, share, table
from ._scoring import equivalent
from ._simulating import as_table, integrate, log_uniform, time_to_convert

BATCHES, RUNS, POINTS = 20, 4, 15
NOISE, CONVERSION = 0.02, 0.95
# A prediction is good if it is within this share of A's start.
TOLERANCE = 0.04


class Law(NamedTuple):
    change: dict[str, int]
    text: str
    rate: Callable[..., float]  # of K and the species


_ALONE, _PAIR = {"A": -1, "P": 1}, {"A": -1, "B": -1, "P": 1}
LAWS = {
    "saturation": Law(_ALONE, "A / (K + A)", lambda K, A, P: A / (K + A)),
    "inhibition": Law(_ALONE, "A / (1 + P / K)", lambda K, A, P: A / (1 + P / K)),
    "half-order": Law(_PAIR, "A × B^0.5", lambda K, A, B, P: A * B**0.5),
    "zero-order": Law(_PAIR, "A", lambda K, A, B, P: A),
    "negative-order": Law(_PAIR, "A / B", lambda K, A, B, P: A / B),
}
MASS_ACTION = {
    "first-order": Law(_ALONE, "A", lambda K, A, P: A),
    "second-order": Law(_PAIR, "A × B", lambda K, A, B, P: A * B),
    "dimerisation": Law({"A": -2, "P": 1}, "A^2", lambda K, A, P: A**2),
}
# Networks of several steps, which `bench_errors` makes under these errors.
NETWORKS = {"networks": "none", "flawed-networks": "all"}
NAMES = (*LAWS, *MASS_ACTION, *NETWORKS)


class Study(NamedTuple):
    table: pd.DataFrame
    new_run: pd.DataFrame  # free of noise
    law: Law
    K: float


def _start(random: np.random.Generator, law: Law, product: float) -> list[float]:
    A = random.uniform(0.4, 1.6)
    # B is always in excess, or A could not be used up.
    values = {"A": A, "B": random.uniform(max(1.5, 1.1 * A), 5), "P": product}
    return [values[name] for name in law.change]


def make(name: str, seed: int) -> Study:
    """One study of a law in `LAWS` or `MASS_ACTION`."""
    law, random = (LAWS | MASS_ACTION)[name], np.random.default_rng(seed)
    K, change = float(log_uniform(random, 0.1, 0.5)), np.array(list(law.change.values()), float)

    def slope(x: np.ndarray) -> np.ndarray:
        return change * law.rate(K, *x)

    starts = [_start(random, law, 0.5 * (at == RUNS - 1)) for at in range(RUNS + 1)]
    times = [np.linspace(0, time_to_convert(slope, x0, CONVERSION), POINTS) for x0 in starts]
    curves = [integrate(slope, x0, time) for x0, time in zip(starts, times, strict=True)]
    noisy = [curve * random.normal(1, NOISE, curve.shape) for curve in curves[:RUNS]]
    species = list(law.change)
    return Study(
        as_table(species, times[:RUNS], noisy), as_table(species, times[RUNS:], curves[RUNS:]), law, K
    )


def _predicts(model: ICRNNRegressor, study: Study) -> bool:
    species = list(study.law.change)
    true = study.new_run[species].to_numpy()
    asked = study.new_run.copy()
    asked.loc[1:, species] = np.nan
    try:
        predicted = model.predict(asked)[species].to_numpy()
    except RuntimeError:
        return False
    return bool(np.abs(predicted - true).max() <= TOLERANCE * true[0, 0])


def _study(name: str, seed: int) -> studies.Outcome:
    if name in NETWORKS:
        return _network_study(NETWORKS[name], seed)
    study = make(name, seed)

    def judge(model: ICRNNRegressor) -> studies.Outcome:
        changes = [dict(zip(model.species_, column, strict=True)) for column in np.asarray(model.Q_delta_).T]
        plain = studies.is_mass_action(model)
        right = changes == [study.law.change] and _predicts(model, study) and (plain or name in LAWS)
        return {"right": right, "other law": not plain}

    return studies.search(study.table, judge) | {"truth": study.law.text.replace("K", f"{study.K:.2f}")}


def _network_study(error: str, seed: int) -> studies.Outcome:
    study = bench_errors.make(error, seed)

    def judge(model: ICRNNRegressor) -> studies.Outcome:
        plain = studies.is_mass_action(model)
        return {"right": plain and equivalent(model.network_, study.truth), "other law": not plain}

    return studies.search(study.table, judge) | {"truth": study.scheme}


def measure(plan: studies.Plan) -> str:
    outcomes = studies.run_studies(_study, NAMES, BATCHES, plan)
    rates = {name: law.text for name, law in (LAWS | MASS_ACTION).items()}
    rows = [
        [
            name,
            rates.get(name, "mass action"),
            share(each["right"] for each in row),
            share(each.get("other law", False) for each in row),
            *studies.trust(row),
        ]
        for name, row in outcomes.items()
    ]
    return section(
        "Rate laws",
        f"""`ICRNNRegressor()` gets {RUNS} runs of one reaction, `A -> P`, `A + B -> P` or `2 A -> P`, each of
        {POINTS} points to 95 % conversion at 2 % noise. One run starts with some P. An answer is right if it
        is that one reaction and predicts a new run to within 4 % of A's start; where mass action is true, it
        must also keep to it. The networks are the studies of the bench, with no error and with all.""",
        table(["system", "rate", "right", "leaves mass action", *studies.TRUST], rows),
        *studies.failures(outcomes),
    )


def run(quick: bool, seed: int) -> str:
    return measure(studies.plan_for(quick, seed))


if __name__ == "__main__":
    print(measure(studies.Plan(**vars(studies.study_parser(__doc__, NAMES).parse_args()))))
