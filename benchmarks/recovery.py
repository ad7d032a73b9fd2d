"""How often the search returns the true mechanism of a simulated system."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, datasets

from . import _hidden_systems as hidden
from ._markdown import count, paragraph, percent, rounded, section, share, table
from ._running import WORKERS, in_parallel, option_parser, timed
from ._scoring import equivalent, equivalent_but_for_names
from ._studies import is_mass_action


class System(NamedTuple):
    make: Callable
    batches: int


def _additive(make: Callable[..., datasets.Dataset], **options: object) -> datasets.Dataset:
    mean = np.mean([run.drop(columns="time") for run in make(noise=0.0, **options).train])
    return make(noise=0.05 * mean, noise_type="additive", **options)


SYSTEMS = {
    "EM, no noise": System(datasets.make_em, 100),
    "EM": System(partial(datasets.make_em, noise=0.05), 100),
    "EM, 20 % noise": System(partial(datasets.make_em, noise=0.2), 100),
    "EM, additive noise": System(partial(_additive, datasets.make_em), 100),
    "EM, 8 points": System(partial(datasets.make_em, noise=0.05, n_points=8), 100),
    "M1, no noise": System(datasets.make_m1, 100),
    "M1, 2.5 % noise": System(partial(datasets.make_m1, noise=0.025), 100),
    "M1": System(partial(datasets.make_m1, noise=0.05), 100),
    "M1, additive noise": System(partial(_additive, datasets.make_m1), 100),
    "M20": System(partial(datasets.make_m20, noise=0.05), 50),
    "predator-prey": System(partial(datasets.make_predator_prey, noise=0.05), 100),
    "MAPK": System(partial(datasets.make_mapk, noise=0.05), 20),
    "random 6 × 6": System(partial(datasets.make_random, 6, 6, noise=0.05), 50),
    "random 10 × 12": System(partial(datasets.make_random, 10, 12, noise=0.05), 20),
    "Robertson, 0.01 % noise": System(datasets.make_robertson, 20),
    "biodiesel, 323 to 343 K": System(partial(datasets.make_biodiesel, noise=0.05), 50),
}
HIDDEN = {
    "`A -> I -> P`, without I": System(hidden.chain, 20),
    "EM, without C": System(hidden.em, 20),
    "biodiesel at 333 K, without DG": System(hidden.biodiesel, 20),
    "`S + cat -> catS -> P + cat`, saturated; S, P and the loading": System(hidden.saturated_catalyst, 20),
}
FULLY_MEASURED = {"EM": System(hidden.full_em, 20), "M1": System(hidden.full_m1, 20)}


def _search(name: str, seed: int) -> dict[str, object]:
    data = SYSTEMS[name].make(n_validation=0, random_state=seed)
    model, seconds = timed(ICRNNRegressor().fit, data.train)
    found, truth = model.network_, data.network
    exact = is_mass_action(model) and equivalent(found, truth)
    outcome = {"name": name, "exact": exact, "seconds": seconds}
    if exact and truth.activation_energy is not None:
        ours, theirs = (
            {frozenset(np.array(each.species)[orders > 0]): energy for orders, energy in pairs}
            for each in (found, truth)
            for pairs in [zip(each.Q_re.T, each.activation_energy, strict=True)]
        )
        outcome["energy_error"] = max(abs(ours[law] / energy - 1) for law, energy in theirs.items())
    return outcome


def _search_with_hidden(name: str, seed: int) -> dict[str, object]:
    runs, truth = (HIDDEN | FULLY_MEASURED)[name].make(seed)
    model, seconds = timed(ICRNNRegressor(n_hidden="auto").fit, runs)
    return {
        "name": name,
        "exact": equivalent_but_for_names(model.network_, truth),
        "rival": any(equivalent_but_for_names(rival.network, truth) for rival in model.rivals_),
        "invented": not set(model.species_) <= set(runs[0].columns),
        "seconds": seconds,
    }


def _outcomes(
    search: Callable, systems: dict[str, System], quick: bool, seed: int
) -> dict[str, pd.DataFrame]:
    sizes = {name: -(-system.batches // 50) if quick else system.batches for name, system in systems.items()}
    tasks = [(name, seed + batch) for name, size in sizes.items() for batch in range(size)]
    return dict(iter(pd.DataFrame(in_parallel(search, tasks)).groupby("name", sort=False)))


def measured_in_full(quick: bool, seed: int, systems: Sequence[str] | None = None) -> str:
    outcomes = _outcomes(_search, {name: SYSTEMS[name] for name in systems or SYSTEMS}, quick, seed)
    rows = [
        [
            name,
            share(batches.exact),
            rounded(batches.seconds.median()),
        ]
        for name, batches in outcomes.items()
    ]
    notes = f"""Additive noise has a standard deviation of 5 % of the batch's mean reading. Seconds are
        medians, with {WORKERS} fits running at once."""
    errors = pd.concat(outcomes.values()).get("energy_error")
    if errors is not None:
        notes += f""" Where biodiesel is exact, the worst of its three activation energies is out by
            {percent(errors.median())} in the median batch and by {percent(errors.max())} at most."""
    return section(
        "Every species measured",
        """`ICRNNRegressor()` is told nothing, and the noise is 5 % of each reading unless marked. An answer
        is exact if it has the true reactions and no others, or is dynamically equivalent to them.""",
        table(["system", "exact", "seconds"], rows),
        paragraph(notes),
    )


def with_hidden_species(quick: bool, seed: int) -> str:
    outcomes, rows = _outcomes(_search_with_hidden, HIDDEN | FULLY_MEASURED, quick, seed), []
    for name, batches in outcomes.items():
        if name in HIDDEN:
            row = [name, "exact", share(batches.exact)]
        else:
            row = [f"{name}, in full", "none invented", share(~batches.invented)]
        rows.append([*row, count(batches.rival), rounded(batches.seconds.median())])
    return section(
        "A species that nobody measured",
        f"""`ICRNNRegressor(n_hidden="auto")` gets {hidden.RUNS} runs of {hidden.POINTS} points at
        {percent(hidden.NOISE)} noise. The species that it adds may have any name. Another network that
        happens to give the same measured curves counts as wrong, so these rates are lower bounds.""",
        table(["system", "outcome", "rate", "truth among rivals", "seconds"], rows),
    )


SECTIONS = {"measured": measured_in_full, "hidden": with_hidden_species}


def run(
    quick: bool, seed: int, only: Sequence[str] | None = None, systems: Sequence[str] | None = None
) -> str:
    sections = SECTIONS | {"measured": partial(measured_in_full, systems=systems)}
    return "\n\n".join(sections[name](quick, seed) for name in only or sections)


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=SECTIONS)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, help="only these fully measured systems")
    print(run(**vars(parser.parse_args())))
