"""The paper's two tables and its figure of loss against time, beside the published values."""

import itertools
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning

from sklearn_icrnn import CRNNRegressor, ICRNNRegressor, datasets
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch
from sklearn_icrnn.neural._integral_pass import IntegralPass
from sklearn_icrnn.neural._parameters import from_network

from ._baseline import PAPER_EPOCHS, baseline_seconds
from ._markdown import count, paragraph, section, table
from ._running import option_parser

SYSTEMS = {"M1": datasets.make_m1, "EM": datasets.make_em}
NOISES = (0.0, 0.025, 0.05)
N_REACTIONS = 4
FIGURE = Path("figures/paper-loss-against-time.png")

# Reyes-Velázquez and Güttel, "Integral chemical reaction neural networks", tables for M1 and EM (Julia, Apple
# M2): validation loss, seconds and completed runs, each at the three levels of noise.
PUBLISHED = {
    ("M1", "CRNN", "mae"): ((6.5e-3, 1.3e-2, 1.9e-2), (213.2, 202.6, 196.5), (98, 100, 100)),
    ("M1", "CRNN", "mse"): ((1.0e-4, 4.1e-4, 1.1e-3), (241.6, 205.7, 208.1), (96, 99, 100)),
    ("M1", "iCRNN", "mae"): ((8.3e-3, 1.9e-2, 2.8e-2), (90.9, 90.5, 90.8), (100, 100, 100)),
    ("M1", "iCRNN", "mse"): ((1.7e-4, 6.7e-4, 1.6e-3), (92.2, 93.2, 92.2), (100, 100, 100)),
    ("EM", "CRNN", "mae"): ((3.2e-3, 8.9e-3, 1.6e-2), (321.0, 357.0, 284.6), (49, 50, 49)),
    ("EM", "CRNN", "mse"): ((2.9e-5, 3.9e-4, 9.8e-4), (409.2, 298.5, 284.7), (48, 49, 49)),
    ("EM", "iCRNN", "mae"): ((3.3e-3, 1.1e-2, 1.8e-2), (93.2, 93.2, 93.2), (50, 50, 50)),
    ("EM", "iCRNN", "mse"): ((7.3e-6, 2.4e-4, 9.1e-4), (93.3, 93.1, 93.2), (50, 50, 50)),
}
PUBLISHED_BATCHES = {"M1": 100, "EM": 50}


@dataclass(frozen=True)
class Method:
    network: str
    solver: str
    batches: int
    max_iter: int

    @property
    def name(self) -> str:
        return f"{self.network}, {self.solver}"

    def estimator(self, loss: str, seed: int) -> BaseEstimator:
        options = {"solver": self.solver, "loss": loss, "max_iter": self.max_iter, "random_state": seed}
        if self.network == "CRNN":
            return CRNNRegressor(N_REACTIONS, **options)
        return ICRNNRegressor(N_REACTIONS, "real", **options)


@dataclass(frozen=True)
class Outcome:
    training_loss: float
    validation_curve: np.ndarray
    true_loss: float
    seconds: float


Results = dict[tuple[str, Method, str, float], list[Outcome]]


def run(quick: bool, seed: int, folder: Path = Path("build"), repeats: int = 1) -> str:
    """The tables as Markdown. The figure is written under ``folder``; ``repeats`` multiplies the batches."""
    methods = [
        Method("iCRNN", "lm", repeats * (1 if quick else 10), 500),
        Method("iCRNN", "adamw", repeats, 1_000 if quick else PAPER_EPOCHS),
        Method("CRNN", "lm", repeats, 3 if quick else 20),
    ]
    noises = NOISES[-1:] if quick else NOISES
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        _compile()
        results = _measure(methods, noises, seed)
        crnn_seconds = _crnn_adamw_seconds(seed, epochs=2 if quick else 10)
    baseline = baseline_seconds(30 if quick else 300)
    _draw(results, noises, folder / FIGURE)
    steps = {"lm": "at most {:,} steps in the last descent", "adamw": "{:,} epochs"}
    sizes = "; ".join(f"{m.name}: {m.batches} and {steps[m.solver].format(m.max_iter)}" for m in methods)
    method = f"""Batches and iterations for each row: {sizes}. Losses are geometric means and times are
        arithmetic means; the CRNN's descent starts from the iCRNN's fit, whose time it includes. "True
        network" is its validation loss under the iCRNN pass, on the same batches. The published times are for
        Julia on an Apple M2."""
    speeds = f"""The speed baseline takes {baseline:.0f} s. The CRNN with AdamW would take {crnn_seconds:,.0f}
        s for {PAPER_EPOCHS:,} epochs of EM, scaled from its first few, so its losses are not measured
        here."""
    return "\n\n".join(
        [
            paragraph(method),
            *(f"### {system}\n\n{_table(system, results, baseline)}" for system in SYSTEMS),
            section("Loss against time", speeds, f"![Validation loss against time]({FIGURE.as_posix()})"),
        ]
    )


def _compile() -> None:
    data = datasets.make_em(n_train=2, n_validation=1, n_points=10, random_state=0)
    for method in (Method("iCRNN", "adamw", 1, 1), Method("CRNN", "lm", 1, 1)):
        method.estimator("mse", 0).fit(data.train, X_val=data.validation)


def _measure(methods: list[Method], noises: tuple[float, ...], seed: int) -> Results:
    results: Results = {}
    seeds = np.random.default_rng(seed).integers(2**31, size=max(method.batches for method in methods))
    for (system, make), noise, number in itertools.product(SYSTEMS.items(), noises, range(len(seeds))):
        data = make(noise=noise, random_state=int(seeds[number]))
        batch = Batch(as_experiments(data.validation, species=data.network.species))
        true_residuals = IntegralPass(batch).residuals(from_network(data.network, batch, tied=True))
        for method, loss in itertools.product(methods, ("mae", "mse")):
            if number < method.batches:
                started = time.perf_counter()
                model = method.estimator(loss, number).fit(data.train, X_val=data.validation)
                seconds = time.perf_counter() - started
                true_loss = batch.loss(true_residuals, loss) * batch.loss_unit(loss)
                outcome = Outcome(model.loss_, model.validation_loss_curve_, true_loss, seconds)
                results.setdefault((system, method, loss, noise), []).append(outcome)
    return results


def _crnn_adamw_seconds(seed: int, epochs: int) -> float:
    data = datasets.make_em(noise=0.05, random_state=seed)
    started = time.perf_counter()
    Method("CRNN", "adamw", 1, epochs).estimator("mse", seed).fit(data.train, X_val=data.validation)
    return (time.perf_counter() - started) * PAPER_EPOCHS / epochs


def _table(system: str, results: Results, baseline: float) -> str:
    header = ["method", "loss", "noise", "training", "validation", "published", "true network", "seconds"]
    header += ["published", "baseline ÷ ours", "completed", "published"]
    rows = []
    keys = sorted((key for key in results if key[0] == system), key=lambda key: (key[1].name, *key[2:]))
    for key in keys:
        _, method, loss, noise = key
        published = [values[NOISES.index(noise)] for values in PUBLISHED[system, method.network, loss]]
        losses = np.array([(o.training_loss, o.validation_curve[-1], o.true_loss) for o in results[key]])
        completed = np.isfinite(losses).all(axis=1)
        training, validation, true = np.exp(np.log(losses[completed]).mean(axis=0))
        seconds = np.mean([outcome.seconds for outcome in results[key]])
        row = [method.name, loss.upper(), f"{100 * noise:g} %"]
        row += [f"{value:.1e}" for value in (training, validation, published[0], true)]
        row += [f"{seconds:.2f}", published[1], f"{baseline / seconds:.0f}", count(completed)]
        rows.append([*row, f"{published[2]}/{PUBLISHED_BATCHES[system]}"])
    return table(header, rows)


def _draw(results: Results, noises: tuple[float, ...], path: Path) -> None:
    """AdamW's epochs take equal times, so they make a curve. A fit from several starts shows its end only."""
    rows = list(itertools.product(SYSTEMS, ("mae", "mse")))
    figure = Figure(figsize=(3 + 3 * len(noises), 11), layout="constrained")
    panels = figure.subplots(len(rows), len(noises), squeeze=False, sharex=True)
    colours = {"iCRNN": "C0", "CRNN": "C1"}
    for (system, method, loss, noise), outcomes in results.items():
        panel = panels[rows.index((system, loss)), noises.index(noise)]
        panel.set(xscale="log", yscale="log", title=f"{system}, {100 * noise:g} % noise")
        style = {"color": colours[method.network], "label": method.name}
        for outcome in outcomes:
            curve = outcome.validation_curve
            if method.solver == "adamw":
                panel.plot(outcome.seconds * np.arange(1, len(curve) + 1) / len(curve), curve, **style)
            else:
                panel.plot(outcome.seconds, curve[-1], "o", alpha=0.6, **style)
        losses, seconds, _ = PUBLISHED[system, method.network, loss]
        level, style["label"] = NOISES.index(noise), f"{method.network}, published"
        panel.plot(seconds[level], losses[level], "*", markersize=11, **style)
    for (_, loss), row in zip(rows, panels, strict=True):
        row[0].set_ylabel(f"validation {loss.upper()}")
    figure.supxlabel("seconds")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = option_parser(__doc__)
    parser.add_argument("--folder", type=Path, default="build", help=f"where to write {FIGURE}")
    parser.add_argument("--repeats", type=int, default=1, help="this many times the batches")
    print(run(**vars(parser.parse_args())))
