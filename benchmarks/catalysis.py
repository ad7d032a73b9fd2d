"""Naming one of twenty catalytic mechanisms from substrate and product alone, at 1 % noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import MechanismSelector, datasets
from sklearn_icrnn.likelihood import Fit, refitting

from ._markdown import paragraph, percent, section, share, table
from ._running import in_parallel, option_parser, timed

MECHANISMS = datasets.catalytic_mechanisms()
NOISE, CASES = 0.01, 10
# Two sums of squares closer than this, in chi-squared, are the same to the solver.
TIE = 0.1
WEIGHT_BANDS = (0.0, 0.5, 0.7, 0.9, 0.99, 1.0)


class Case(NamedTuple):
    truth: str
    best: str
    best_weight: float
    place: int  # of the truth, from 1
    weight_ahead: float  # of the candidates placed before it
    set_size: int  # of the smallest set that holds 95 % of the weight
    excess: float  # chi-squared of the truth's own fit, less that of the true constants
    seconds: float


def excess_over_truth(fit: Fit | None, data: datasets.Dataset) -> float:
    """Under the same weights, and with the true constants given their best starting values too."""
    if fit is None:
        return np.inf
    theta, limits, n = fit.theta.copy(), fit.parameters.limits.copy(), len(data.network.k)
    limits[:, :n] = theta[:n] = np.log(data.network.k)
    true = fit.again(refitting(fit), theta=theta, limits=limits)
    return (fit.squares - true.squares) / true.variance


def rank_case(truth: str, seed: int) -> Case:
    data = datasets.make_catalytic(truth, NOISE, random_state=seed)
    selector, seconds = timed(MechanismSelector(MECHANISMS).fit, data.train)
    at, weights = selector.ranking_["name"].tolist().index(truth), selector.ranking_["weight"].to_numpy()
    size = int(np.searchsorted(weights.cumsum(), 0.95)) + 1
    fits = {candidate.name: candidate.fit for candidate in selector._result.candidates}
    excess = excess_over_truth(fits.get(truth), data)
    return Case(truth, selector.best_name_, weights[0], at + 1, weights[:at].sum(), size, excess, seconds)


def rates(cases: pd.DataFrame) -> str:
    counted = {
        "true mechanism first": cases.place == 1,
        "in the top three": cases.place <= 3,
        "in the smallest set with 95 % of the weight": cases.weight_ahead < 0.95,
        "its own fit is worse than the true constants": cases.excess > TIE,
    }
    rows = [[name, share(hits)] for name, hits in counted.items()]
    rows.append(["mean size of that set", f"{cases.set_size.mean():.1f}"])
    seconds = f"{cases.seconds.median():.1f}, {cases.seconds.max():.1f}"
    return table(["", "result"], [*rows, ["seconds a ranking on one core: median, longest", seconds]])


def calibration(cases: pd.DataFrame) -> str:
    rows = [
        [
            f"{band.left:g} to {band.right:g}",
            str(len(group)),
            f"{group.best_weight.mean():.2f}",
            f"{(group.place == 1).mean():.2f}",
        ]
        for band, group in cases.groupby(pd.cut(cases.best_weight, WEIGHT_BANDS), observed=True)
    ]
    return table(["weight of the first", "cases", "mean weight", "share right"], rows)


def confusion(cases: pd.DataFrame) -> str:
    counts = pd.crosstab(cases.truth, cases.best).reindex(columns=list(MECHANISMS), fill_value=0)
    rows = [[name, *(str(count or "") for count in counts.loc[name])] for name in cases.truth.unique()]
    return table(["true \\ first", *MECHANISMS], rows)


def run(quick: bool, seed: int, full: bool = False, per_mechanism: int = CASES) -> str:
    truths = list(MECHANISMS)[::5] if quick else list(MECHANISMS) * per_mechanism
    # So that compiling is not timed.
    MechanismSelector([MECHANISMS["M1"]]).fit(datasets.make_catalytic("M1", random_state=0).train)
    cases = pd.DataFrame(in_parallel(rank_case, [(truth, seed + at) for at, truth in enumerate(truths)]))
    peer = (
        "The neural classifier of Burés and Larrosa, re-run by a third party, names the mechanism in 89.1 % "
        "of noisy cases and 92.6 % of noise-free ones, on its own data and not on these (README of "
        "<https://github.com/Flying256/Nature-Vol-613-26-January-2023->)."
    )
    naming = f"""`MechanismSelector` ranks all {len(MECHANISMS)} mechanisms, after Burés and Larrosa (2023),
        on each of {len(cases)} cases. It sees substrate, product and the loading of catalyst, in four runs at
        {percent(NOISE)} noise."""
    weights = """The same cases are grouped by the weight of the mechanism that came first. Honest weights
        match the share that is right."""
    mistakes = (
        "Each row is a true mechanism. Each column counts the cases in which that mechanism came first."
    )
    sections = [
        section("Naming a catalytic mechanism", naming, rates(cases), paragraph(peer)),
        section("The weights of the ranking", weights, calibration(cases)),
    ]
    if full:
        sections.append(section("Which is taken for which", mistakes, confusion(cases)))
    return "\n\n".join(sections)


if __name__ == "__main__":
    parser = option_parser(__doc__)
    parser.add_argument("--full", action="store_true", help="add the table of which is taken for which")
    parser.add_argument("--per-mechanism", type=int, default=CASES, help="cases (default: %(default)s)")
    print(run(**vars(parser.parse_args())))
