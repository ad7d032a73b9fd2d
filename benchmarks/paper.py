"""The paper's comparison of iCRNN with CRNN, beside the published values, and the method's weak points."""

import itertools
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from joblib import Memory
from matplotlib.figure import Figure

from . import _paper_fits as fits
from ._baseline import PAPER_EPOCHS, baseline_seconds
from ._markdown import count, paragraph, rounded, section, table
from ._overfit import overfit
from ._paper_fits import CRNN, ICRNN, LM, LOSSES, NOISES, PUBLISHED, SYSTEMS, Outcome
from ._running import option_parser

BATCHES = {ICRNN: 5, CRNN: 2, LM: 5}
FIGURE = Path("figures/paper-loss-against-time.png")
SECTIONS = ("comparison", "transients", "overfit")

# By system, loss, noise and method.
Results = dict[tuple[str, str, float, str], list[Outcome]]


def _geometric_mean(values: Iterable) -> np.ndarray:
    return np.exp(np.log(list(values)).mean(axis=0))


def _validation(outcomes: list[Outcome]) -> str:
    return f"{_geometric_mean(each.validation_curve[-1] for each in outcomes):.1e}"


def _short_table(results: Results) -> str:
    rows = []
    for system, loss, noise in dict.fromkeys(key[:3] for key in results):
        icrnn, crnn, lm = (results[system, loss, noise, method] for method in (ICRNN, CRNN, LM))
        theirs = {
            each: f"({PUBLISHED[system, each, loss][0][NOISES.index(noise)]:.1e})" for each in (ICRNN, CRNN)
        }
        cells = [f"{_validation(icrnn)} {theirs[ICRNN]}", f"{_validation(crnn)} {theirs[CRNN]}"]
        cells += [_validation(icrnn[: len(crnn)]), _validation(lm)]
        rows.append([f"{system}, {loss.upper()}", f"{100 * noise:g} %", *cells])
    return table(["", "noise", "iCRNN (paper)", "CRNN (paper)", "iCRNN on the CRNN's batches", LM], rows)


def _full_table(results: Results) -> str:
    rows = [
        [
            f"{system}, {loss.upper()}",
            f"{100 * noise:g} %",
            method,
            f"{_geometric_mean(each.training_loss for each in outcomes):.1e}",
            ", ".join(f"{each.validation_curve[-1]:.1e}" for each in outcomes),
            rounded(np.mean([each.seconds for each in outcomes])),
            sum(each.n_failed_solves for each in outcomes),
        ]
        for (system, loss, noise, method), outcomes in results.items()
    ]
    return table(
        ["", "noise", "method", "training", "validation, by batch", "CPU seconds", "failed solves"], rows
    )


def _costs(results: Results) -> str:
    rows = []
    for method in BATCHES:
        row = [method]
        for system in SYSTEMS:
            outcomes = [
                each for key, some in results.items() if key[::3] == (system, method) for each in some
            ]
            row.append(rounded(np.mean([each.seconds for each in outcomes])))
            if method != LM:
                row[-1] += f" ({np.mean([PUBLISHED[system, method, loss][1] for loss in LOSSES]):.0f})"
        every = [each for key, some in results.items() if key[3] == method for each in some]
        finished = count(np.isfinite(each.validation_curve[-1]) for each in every)
        rows.append([*row, rounded(max(each.seconds for each in every)), finished])
    return table(["CPU seconds a fit (paper)", *SYSTEMS, "longest", "completed"], rows)


def comparison(quick: bool, seed: int, folder: Path, full: bool, repeats: int, keep: Path | None) -> str:
    epochs, noises = (500, NOISES[-1:]) if quick else (PAPER_EPOCHS, NOISES)
    batches = {method: 1 if quick else repeats * number for method, number in BATCHES.items()}
    fit = Memory(keep, verbose=0).cache(fits.fit)
    results = {
        (system, loss, noise, method): [
            fit(system, method, loss, noise, seed + batch, epochs) for batch in range(batches[method])
        ]
        for system, loss, noise, method in itertools.product(SYSTEMS, LOSSES, noises, batches)
    }
    _draw(results, noises, folder / FIGURE)
    baseline = baseline_seconds(30 if quick else 300, time.process_time)
    return section(
        "iCRNN against CRNN",
        f"""This repeats the tables of Abraham Reyes-Velázquez and Stefan Güttel, *Integral chemical reaction
        neural networks*. Both networks train with AdamW for {epochs:,} epochs, the CRNN on the compiled
        integrator; LM is our default solver. Cells are geometric means of the validation loss, over
        {batches[ICRNN]} batches for the iCRNN and the first {batches[CRNN]} of them for the CRNN. The paper
        used 100 batches of M1 and 50 of EM, and Julia on an Apple M2.""",
        _full_table(results) if full else _short_table(results),
        _costs(results),
        f"The speed baseline takes {rounded(baseline)} CPU seconds.",
        f"![Validation loss against time]({FIGURE.as_posix()})",
    )


def _draw(results: Results, noises: tuple[float, ...], path: Path) -> None:
    """Each batch against its epochs, spread evenly over its time. A fit from several starts shows its end."""
    rows = list(itertools.product(SYSTEMS, LOSSES))
    figure = Figure(figsize=(3 + 3 * len(noises), 11), layout="constrained")
    panels = figure.subplots(len(rows), len(noises), squeeze=False, sharex=True)
    for (system, loss, noise, method), outcomes in results.items():
        panel = panels[rows.index((system, loss)), noises.index(noise)]
        panel.set(xscale="log", yscale="log", title=f"{system}, {100 * noise:g} % noise")
        style = {"color": f"C{list(BATCHES).index(method)}", "label": method}
        for outcome in outcomes:
            curve = outcome.validation_curve
            if method == LM:
                panel.plot(outcome.seconds, curve[-1], "o", alpha=0.6, **style)
            else:
                epochs = np.unique(np.geomspace(10, len(curve), 300).round().astype(int))
                panel.plot(outcome.seconds * epochs / len(curve), curve[epochs - 1], lw=1, **style)
        if method != LM:
            losses, seconds = PUBLISHED[system, method, loss]
            level, style["label"] = NOISES.index(noise), f"{method}, published"
            panel.plot(seconds[level], losses[level], "*", markersize=11, **style)
    for (_, loss), row in zip(rows, panels, strict=True):
        row[0].set_ylabel(f"validation {loss.upper()}")
    figure.supxlabel("seconds")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=len(legend))
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def transients(quick: bool, seed: int) -> str:
    rows, hidden, n_batches = [], [], 5 if quick else 50
    for system, make in SYSTEMS.items():
        batches = [make(random_state=seed + batch) for batch in range(n_batches)]
        speeds = np.array([fits.fastest_rate(data) for data in batches])
        losses = np.array([fits.collocation_loss(data.network, data.validation, "mae") for data in batches])
        noted = np.array([fits.is_noted(data) for data in batches])
        for name, inside in {
            "under 1": speeds < 1,
            "1 to 3": (speeds >= 1) & (speeds < 3),
            "over 3": speeds >= 3,
        }.items():
            if inside.any():
                sizes = f"{np.median(losses[inside]):.1e} ({losses[inside].max():.1e})"
                rows.append([system, name, count(inside), sizes, count(noted[inside])])
        hidden += [
            f"{system}'s batch {at + 1} (MAE {losses[at]:.1e})"
            for at in range(BATCHES[ICRNN])
            if speeds[at] >= 1
        ]
    return section(
        "Where the first interval hides a transient",
        """The true network should have no loss on noise-free data. Under the iCRNN it has one where the first
        interval is longer than the fastest time constant at the start. The last column counts the batches
        in which the fit's notes say so.""",
        table(
            [
                "system",
                "first interval ÷ time constant",
                "batches",
                "true network's MAE: median (most)",
                "noted",
            ],
            rows,
        ),
        paragraph(f"In the comparison this holds for {', '.join(hidden) or 'no batch'}."),
    )


def run(
    quick: bool,
    seed: int,
    only: Sequence[str] | None = None,
    full: bool = False,
    folder: Path = Path("build"),
    repeats: int = 1,
    keep: Path | None = None,
) -> str:
    """The tables as Markdown. The figure is written under ``folder``."""
    sections = {
        "comparison": lambda: comparison(quick, seed, folder, full, repeats, keep),
        "transients": lambda: transients(quick, seed),
        "overfit": lambda: overfit(quick, seed),
    }
    return "\n\n".join(sections[name]() for name in only or SECTIONS)


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=SECTIONS)
    parser.add_argument("--full", action="store_true", help="every batch's loss, and training losses too")
    parser.add_argument("--folder", type=Path, default="build", help=f"where to write {FIGURE}")
    parser.add_argument("--repeats", type=int, default=1, help="this many times the batches")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep finished fits here, and reuse them")
    print(run(**vars(parser.parse_args())))
