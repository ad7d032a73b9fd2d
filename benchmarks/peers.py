"""Side by side with the paper's method, PySINDy, SciPy and COPASI."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork, datasets

from . import _kinetic_models as kinetic
from ._baseline import PAPER_EPOCHS
from ._fitters import RTOL, Runs, fit_copasi, fit_ours, fit_scipy, sum_of_squares
from ._markdown import count, paragraph, percent, rounded, section, table
from ._public_data import ABSENT, FOLDER, PINENE, PINENE_K, load
from ._running import WORKERS, in_parallel, option_parser, timed, warm_up, warm_up_real
from ._scoring import constant_error, equivalent, held_out_error, terms
from ._sindy import RIDGES, THRESHOLDS, WINDOWS, tuned_sindy

OURS, LM, ADAMW = "ours", "paper's network, LM, rounded", "paper's network, AdamW, rounded"
SMOOTHED, WEAK = "PySINDy, smoothed", "PySINDy, weak form"
# Each system with its number of batches, and how many of them AdamW gets, as it takes far longer.
SYSTEMS = {
    "EM, no noise": (datasets.make_em, 4, 0),
    "EM": (partial(datasets.make_em, noise=0.05), 12, 4),
    "M1": (partial(datasets.make_m1, noise=0.05), 12, 4),
    "predator-prey": (partial(datasets.make_predator_prey, noise=0.05), 8, 0),
    "random 6 × 6": (partial(datasets.make_random, 6, 6, noise=0.05), 8, 0),
}

FITTERS = {
    OURS: fit_ours,
    "SciPy, run by run": partial(fit_scipy, together=False),
    "SciPy, all runs as one system": partial(fit_scipy, together=True),
    "COPASI, Levenberg-Marquardt": partial(fit_copasi, method="Levenberg - Marquardt"),
    "COPASI, NL2SOL": partial(fit_copasi, method="NL2SOL"),
}
TRIALS = {"α-pinene": 20, "EM": 6, "MAPK": 2}
UNGUESSED = {
    OURS: kinetic.fit_ours,
    "SciPy": kinetic.fit_scipy,
    "COPASI, Levenberg-Marquardt": partial(kinetic.fit_copasi, methods=("Levenberg - Marquardt",)),
    "COPASI, NL2SOL": partial(kinetic.fit_copasi, methods=("NL2SOL",)),
    "COPASI, genetic algorithm and then Levenberg-Marquardt": partial(
        kinetic.fit_copasi, methods=("Genetic Algorithm", "Levenberg - Marquardt")
    ),
}
UNGUESSED_TRIALS = 10
# A fit has reached the optimum if its sum of squares is within this share of the lowest that any found.
AT_OPTIMUM = 1e-4


def _discover(method: str, data: datasets.Dataset, epochs: int) -> dict[str, float]:
    truth = data.network
    if method in (SMOOTHED, WEAK):
        predictors, seconds = tuned_sindy(data, weak=method == WEAK)
        exact, found = terms(predictors[0]).keys() == terms(truth).keys(), predictors[1]
    else:
        model = ICRNNRegressor()
        if method != OURS:
            tied = np.array_equal(truth.Q_re, np.maximum(-truth.Q_delta, 0))
            solver = {"solver": "adamw", "max_iter": epochs} if method == ADAMW else {"solver": "lm"}
            model = ICRNNRegressor(len(truth.k), "real", tied=tied, **solver)
            warm_up_real(model.solver)
        _, seconds = timed(model.fit, data.train)
        found = ReactionNetwork(model.species_, model.Q_delta_.round(), model.Q_re_.round(), model.k_)
        exact, predictors = equivalent(found, truth), [model.network_]
    held_out = min(timed(held_out_error, each, data)[0] for each in predictors)
    return {
        "exact": exact,
        "constants": constant_error(found, truth),
        "held_out": held_out,
        "seconds": seconds,
    }


def _batch(system: str, seed: int, adamw: bool, epochs: int) -> list[dict[str, object]]:
    data = SYSTEMS[system][0](n_validation=4, random_state=seed)
    methods = [OURS, LM, *[ADAMW] * adamw, SMOOTHED, WEAK]
    return [{"system": system, "method": method, **_discover(method, data, epochs)} for method in methods]


def discovery(quick: bool, seed: int, systems: Sequence[str] | None = None) -> str:
    epochs = 500 if quick else PAPER_EPOCHS
    tasks = [
        (system, seed + batch, batch < with_adamw, epochs)
        for system, (_, batches, with_adamw) in SYSTEMS.items()
        if not systems or system in systems
        for batch in range(with_adamw > 0 if quick else batches)
    ]
    outcomes = pd.DataFrame([outcome for batch in in_parallel(_batch, tasks) for outcome in batch])
    rows = [
        [
            system if method == OURS else "",
            method,
            count(batches.exact),
            percent(batches.constants.median()),
            percent(held_out) if (held_out := batches.held_out.median()) < 10 else "diverges",
            rounded(batches.seconds.median()),
        ]
        for (system, method), batches in outcomes.groupby(["system", "method"], sort=False)
    ]
    return section(
        "Finding a mechanism",
        f"""All methods get the same batches, at 5 % noise unless marked. The error in constants is the mean
        relative error of the true rate equations' coefficients, with a missing one at 100 %; the held-out
        error is the relative distance from the true curves of four new runs. Errors and seconds are medians,
        with {WORKERS} fits running at once.""",
        table(["system", "method", "exact", "error in constants", "held-out error", "seconds"], rows),
        paragraph(
            f"""Ours is the default, and is told nothing. The paper's network is told the number of reactions
            and whether orders follow from changes; AdamW runs for {epochs:,} epochs, and the held-out error
            is taken before rounding. PySINDy (STLSQ on all monomials of degree 1 and 2) is tuned on the
            truth: each batch is fitted with {len(WINDOWS)} windows ({percent(WINDOWS[0])} to
            {percent(WINDOWS[-1])} of a run), {len(RIDGES)} ridge terms and {len(THRESHOLDS)} thresholds
            ({THRESHOLDS[0]} to {THRESHOLDS[-1]} of the smallest true coefficient). It is exact if any fit has
            the right terms, its errors are the lower of those of the fits with the best terms and the best
            constants, and its time is that of one fit."""
        ),
    )


def _stated_case(system: str, seed: int) -> tuple[Runs, ReactionNetwork]:
    """The runs, and the reactions with each constant out by up to a factor of ten."""
    if system == "α-pinene":
        runs = [load("pinene_189C").drop(columns="experiment")]
        truth = ReactionNetwork.from_string(PINENE, PINENE_K)
    else:
        make = {"EM": datasets.make_em, "MAPK": datasets.make_mapk}[system]
        data = make(noise=0.05, n_validation=0, random_state=seed)
        runs, truth = data.train, data.network
    k = truth.k * 10 ** np.random.default_rng(seed).uniform(-1, 1, len(truth.k))
    return runs, ReactionNetwork(truth.species, truth.Q_delta, truth.Q_re, k)


def _race_rows(system: str, outcomes: dict[str, list[tuple[bool, float]]]) -> list[list[str]]:
    """For each tool: how often it reached the optimum, its median seconds, and their ratio to ours."""
    medians = {name: np.median([seconds for _, seconds in each]) for name, each in outcomes.items()}
    return [
        [
            system if name == OURS else "",
            name,
            count(reached for reached, _ in each),
            rounded(medians[name]),
            rounded(medians[name] / medians[OURS]),
        ]
        for name, each in outcomes.items()
    ]


def stated_mechanism(quick: bool, seed: int) -> str:
    warm_up()
    runs, guess = _stated_case("EM", seed)
    for fitter in FITTERS.values():
        fitter(runs[:1], guess)
    rows = []
    for system, trials in TRIALS.items():
        if system == "α-pinene" and not FOLDER.is_dir():
            rows.append([system, f"skipped: {ABSENT}", "", "", ""])
            continue
        outcomes: dict[str, list[tuple[bool, float]]] = {}
        for trial in range(1 if quick else trials):
            runs, guess = _stated_case(system, seed + trial)
            runs = runs[:4] if quick else runs
            fitters = {name: fit for name, fit in FITTERS.items() if len(runs) > 1 or "all runs" not in name}
            fits = {name: fit(runs, guess) for name, fit in fitters.items()}
            squares = {name: sum_of_squares(runs, guess, k) for name, (k, _) in fits.items()}
            for name, (_, seconds) in fits.items():
                reached = squares[name] <= (1 + AT_OPTIMUM) * min(squares.values())
                outcomes.setdefault(name, []).append((reached, seconds))
        rows += _race_rows(system, outcomes)
    return section(
        "Fitting a stated mechanism",
        f"""Every tool minimises the unweighted sum of squares with each run's first row taken as exact, and
        has reached the optimum if it is within {percent(AT_OPTIMUM)} of the lowest sum that any found. Ours,
        `MassActionRegressor`, gets no guess; the others start from the true or published constants, each
        multiplied by a random factor between 0.1 and 10. Seconds are medians of fits run alone.""",
        table(["system", "tool", "at the optimum", "seconds", "÷ ours"], rows),
        paragraph(
            f"""SciPy is `least_squares` on the logarithms of the constants, with finite differences, over
            `solve_ivp` (LSODA, relative tolerance {RTOL:g}). COPASI runs through basico with its default
            settings and unit weights, and building its model is not timed. EM and MAPK are at 5 % noise, with
            a new batch for each trial."""
        ),
    )


def from_no_guess(quick: bool, seed: int) -> str:
    rows = []
    for system, model in kinetic.MODELS.items():
        kinetic.fit_ours(model, kinetic.make(model, 0)[0])
        outcomes: dict[str, list[tuple[bool, float]]] = {}
        for trial in range(1 if quick else UNGUESSED_TRIALS):
            runs, truth = kinetic.make(model, seed + trial)
            optimum = kinetic.sum_of_squares(model, runs, kinetic.fit_scipy(model, runs, truth)[0])
            for name, fit in UNGUESSED.items():
                found, seconds = fit(model, runs)
                reached = kinetic.sum_of_squares(model, runs, found) <= (1 + AT_OPTIMUM) * optimum
                outcomes.setdefault(name, []).append((reached, seconds))
        rows += _race_rows(system, outcomes)
    return section(
        "A rate law and a fed reactor, from no guess",
        f"""Vmax and Km are each drawn over four decades. In the semi-batch reactor, B is fed into
        `A + B -> C; C + B -> D`. There are three or four runs of {kinetic.POINTS} points at
        {percent(kinetic.NOISE)} noise. Ours is `KineticRegressor`; the others start every parameter at 1, and
        may move it a million-fold. The optimum is that of SciPy started from the truth.""",
        table(["model", "tool", "at the optimum", "seconds", "÷ ours"], rows),
    )


SECTIONS = {"discovery": discovery, "stated": stated_mechanism, "no-guess": from_no_guess}


def run(
    quick: bool, seed: int, only: Sequence[str] | None = None, systems: Sequence[str] | None = None
) -> str:
    sections = SECTIONS | {"discovery": partial(discovery, systems=systems)}
    return "\n\n".join(sections[name](quick, seed) for name in only or sections)


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=SECTIONS)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, help="only these rows of the discovery")
    print(run(**vars(parser.parse_args())))
