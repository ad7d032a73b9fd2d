"""How honest the intervals, weights, warnings and suggested experiments are."""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning, MassActionRegressor, ReactionNetwork, datasets

from ._markdown import section, share, table
from ._running import in_parallel, option_parser, timed, warm_up
from ._scoring import equivalent

SYSTEMS = {"EM": datasets.make_em, "M1": datasets.make_m1, "M20": datasets.make_m20}


def _fit(model, runs) -> bool:
    """Fit, and say whether it warned of lack of fit."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(runs)
    return any(issubclass(each.category, LackOfFitWarning) for each in caught)


def _true_weight(model: ICRNNRegressor, truth: ReactionNetwork) -> float:
    return sum(rival.weight for rival in model.rivals_ if equivalent(rival.network, truth))


def coverage(n: int, rng: np.random.Generator) -> str:
    settings = {
        "5 % proportional": {"noise": 0.05},
        "additive, 0.01": {"noise": 0.01, "noise_type": "additive"},
        "5 % proportional, 8 points": {"noise": 0.05, "n_points": 8},
        "additive, 8 points, 3 runs": {"noise": 0.01, "noise_type": "additive", "n_points": 8, "n_train": 3},
    }
    rows = []
    for system in ("EM", "M1"):
        for name, options in settings.items():
            covered, alarms, banded = [], [], []
            for _ in range(n):
                data = SYSTEMS[system](**options, n_validation=1, random_state=rng)
                model = MassActionRegressor(data.network.equations)
                alarms.append(_fit(model, data.train))
                low, high = model.k_interval_.T
                covered += list((low <= data.network.k) & (data.network.k <= high))
                new = data.validation[0]
                (below, above), _ = timed(partial(model.predict_interval, noise=True), new)
                banded += list(((below <= new) & (new <= above)).to_numpy()[1:, 1:].ravel())
            rows.append((system, name, share(covered), f"{100 * np.mean(banded):.1f} %", share(alarms)))
    header = ("system", "noise", "95 % intervals that cover", "new readings in the band", "false alarms")
    method = """`MassActionRegressor` gets the true reactions. Its 95 % intervals should hold the true
        constants, and its 95 % band the readings of a new run, that often. A false alarm is a warning of lack
        of fit."""
    return section("Intervals and bands", method, table(header, rows))


def calibration(n: int, rng: np.random.Generator) -> str:
    settings = [("M1", 24, 100), ("M20", 24, 100), ("EM", 3, 8), ("M1", 3, 12)]
    rows, answers = [], []
    for system, n_runs, n_points in settings:
        among, alarms = [], []
        for _ in range(n):
            data = SYSTEMS[system](
                noise=0.05, n_train=n_runs, n_points=n_points, n_validation=0, random_state=rng
            )
            model = ICRNNRegressor()
            alarms.append(_fit(model, data.train))
            among.append(_true_weight(model, data.network) > 0)
            confident = "clearly favour" in model.summary().verdict
            answers.append((model.rivals_[0].weight, equivalent(model.network_, data.network), confident))
        best = share(right for _, right, _ in answers[-n:])
        rows.append((system, f"{n_runs} × {n_points}", best, share(among), share(alarms)))
    weights, right, confident = np.array(answers).T
    bins = []
    for low, high in ((0.0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 1.0), (0.9, 1.0)):
        inside = (weights > low) & (weights <= high)
        mean = f"{weights[inside].mean():.2f}" if inside.any() else "-"
        bins.append((f"{low} to {high}", mean, share(right[inside] > 0)))
    bins.append(("a confident verdict", "", share(right[confident > 0] > 0)))
    header = ("system", "runs × points", "truth is best", "truth among rivals", "lack-of-fit warnings")
    return section(
        "Rivals and their weights",
        """The default search runs on ample and on scant data, at 5 % noise. The second table groups the same
        answers by their weight, which should match the share that is right.""",
        table(header, rows),
        table(("weight of the best", "mean weight", "right"), bins),
    )


def _saturating(rng: np.random.Generator, n_runs: int, n_points: int) -> list[pd.DataFrame]:
    times, half, runs = np.linspace(0.0, 2.5, n_points), rng.uniform(0.1, 0.4), []
    for start in np.linspace(2.0, 0.5, n_runs):
        left = solve_ivp(lambda _, s: -s / (half + s), (0.0, 2.5), [start], t_eval=times, rtol=1e-8).y[0]
        readings = np.column_stack([left, start - left]) * rng.normal(1.0, 0.02, (n_points, 2))
        runs.append(pd.DataFrame({"time": times, "S": readings[:, 0], "P": readings[:, 1]}))
    return runs


def _near_equilibrium(rng: np.random.Generator) -> pd.DataFrame:
    network, times = ReactionNetwork.from_string("A <=> B", k=[1.0, 0.5]), np.linspace(0.0, 4.0, 30)
    shift = rng.uniform(0.0, 0.08)
    readings = network.simulate([1 / 3 + shift, 2 / 3 - shift], times) * rng.normal(1.0, 0.02, (30, 2))
    return pd.DataFrame({"time": times, "A": readings[:, 0], "B": readings[:, 1]})


def warnings_given(n: int, rng: np.random.Generator) -> str:
    true_data: dict[str, tuple[float, Callable[[pd.DataFrame], pd.DataFrame]]] = {
        "no noise": (0.0, lambda values: values),
        "no noise, 2 decimals": (0.0, lambda values: values.round(2)),
        "no noise, 3 digits": (0.0, lambda values: values.map(lambda value: float(f"{value:.3g}"))),
        "additive 0.003, 2 decimals": (0.003, lambda values: values.round(2)),
        "additive 0.01, cut off at zero": (0.01, lambda values: values.clip(lower=0.0)),
    }
    rows = []
    for name, (noise, written) in true_data.items():
        alarms = []
        for batch in range(n):
            size = {"n_train": (1, 4, 12)[batch % 3], "n_points": 25, "n_validation": 0}
            data = SYSTEMS[("EM", "M1")[batch % 2]](
                noise=noise, noise_type="additive", **size, random_state=rng
            )
            runs = [written(run.set_index("time")).reset_index() for run in data.train]
            alarms.append(_fit(MassActionRegressor(data.network.equations), runs))
        rows.append((f"true reactions; {name}", "a false alarm", share(alarms)))
    for n_runs, n_points in ((1, 10), (4, 25)):
        cases = [_saturating(rng, n_runs, n_points) for _ in range(max(n // 3, 2))]
        stated = [_fit(MassActionRegressor("S -> P"), runs) for runs in cases]
        models = [ICRNNRegressor(rate_laws="mass-action") for _ in cases]
        searched = [_fit(model, runs) for model, runs in zip(models, cases, strict=True)]
        wary = [
            warned or "clearly favour" not in model.summary().verdict
            for warned, model in zip(searched, models, strict=True)
        ]
        name = f"saturating rate law, {n_runs} × {n_points}, 2 %"
        rows.append((f"{name}; first order stated", "a warning", share(stated)))
        rows.append((f"{name}; mass action searched", "a warning", share(searched)))
        rows.append((f"{name}; mass action searched", "a warning, or a verdict in doubt", share(wary)))
    undecided = []
    for _ in range(n):
        _fit(model := ICRNNRegressor(), _near_equilibrium(rng))
        undecided.append("cannot decide" in model.summary().verdict)
    rows.append(("one run near equilibrium", '"cannot decide"', share(undecided)))
    method = """True reactions should draw no warning, however the readings were rounded or cut off. A rate
        law that is not mass action should draw one, and data that show almost no change should be called
        undecided."""
    return section("Warnings", method, table(("data", "outcome", "rate"), rows))


def _measured(truth: ReactionNetwork, x0: dict[str, float], times, rng: np.random.Generator) -> pd.DataFrame:
    values = truth.simulate([x0.get(name, 0.0) for name in truth.species], times)
    run = pd.DataFrame(values * rng.normal(1.0, 0.05, values.shape), columns=truth.species)
    return run.assign(time=times)


def next_experiment(n: int, rng: np.random.Generator) -> str:
    outcomes: dict[str, list[float]] = {"suggested": [], "random": []}
    for attempt in range(6 * n):
        if len(outcomes["random"]) == n:
            break
        data = SYSTEMS[("EM", "M1")[attempt % 2]](
            noise=0.05, n_train=2, n_points=10, n_validation=0, random_state=rng
        )
        _fit(model := ICRNNRegressor(), data.train)
        if model.rivals_[0].weight >= 0.9:
            continue
        started = data.x0.max(axis=0)
        ranges = {name: (0.0, float(top)) for name, top in zip(data.network.species, started, strict=True)}
        plan = model.suggest_experiment(ranges)
        drawn = {name: rng.uniform(*ends) for name, ends in ranges.items()}
        designs = {"suggested": (plan.x0, plan.times), "random": (drawn, data.train[0]["time"].to_numpy())}
        for name, (x0, times) in designs.items():
            _fit(after := ICRNNRegressor(), [*data.train, _measured(data.network, x0, times, rng)])
            outcomes[name].append(_true_weight(after, data.network))
    rows = [
        (name, share(weight > 0.9 for weight in weights), f"{np.mean(weights):.2f}")
        for name, weights in outcomes.items()
    ]
    header = ("one more experiment", "settled: the truth has weight over 0.9", "mean weight of the truth")
    method = """Undecided cases of EM and M1 (2 runs of 10 points, 5 % noise) get one more run, either
        suggested or random. Both have as many samples, and starts between zero and the largest already
        used."""
    return section("The next experiment", method, table(header, rows))


def cost(n: int, rng: np.random.Generator) -> str:
    seconds = []
    for _ in range(n):
        runs, clock = (
            datasets.make_em(noise=0.05, n_validation=0, random_state=rng).train,
            [time.process_time()],
        )
        _fit(model := ICRNNRegressor(), runs)
        clock.append(time.process_time())
        _ = replace(model._result).warning
        clock.append(time.process_time())
        model.summary()
        seconds.append(np.diff([*clock, time.process_time()]))
    row = [f"{1e3 * each:.1f} ms" for each in np.median(seconds, axis=0)]
    method = (
        "These are median processor times on EM. The checks run in every fit, and the summary when asked for."
    )
    return section("What the checks cost", method, table(("fit", "of which the checks", "summary"), [row]))


# Each part, with its number of batches in a quick and in a full run.
PARTS = {
    "coverage": (coverage, 2, 60),
    "calibration": (calibration, 2, 40),
    "warnings": (warnings_given, 3, 60),
    "next": (next_experiment, 2, 50),
    "cost": (cost, 3, 15),
}


def _measure(name: str, quick: bool, seed: int) -> str:
    part, few, many = PARTS[name]
    return part(few if quick else many, np.random.default_rng([seed, list(PARTS).index(name)]))


def run(quick: bool, seed: int, only: Sequence[str] | None = None) -> str:
    """The tables, as Markdown."""
    warm_up()
    if only is not None:
        return "\n\n".join(_measure(name, quick, seed) for name in only)
    rates = in_parallel(_measure, [(name, quick, seed) for name in PARTS if name != "cost"])
    return "\n\n".join([*rates, _measure("cost", quick, seed)])


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=PARTS)
    print(run(**vars(parser.parse_args())))
