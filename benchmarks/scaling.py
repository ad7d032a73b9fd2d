"""Speed and memory, against fixed yardsticks and against the size of the data."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork

from . import _speed as speed
from . import bench_errors
from ._fresh_process import fit_afresh
from ._markdown import percent, rounded, section, table
from ._running import option_parser, timed, warm_up
from ._scoring import f1

# Seconds allowed for all the batches of one size.
LIMIT = 240


class Size(NamedTuple):
    name: str
    make: Callable[[int], tuple[Any, ReactionNetwork]]  # from a seed, the runs and the truth
    batches: int


def _clean(make: Callable, *arguments: int, **options: int) -> Callable[[int], tuple[Any, ReactionNetwork]]:
    def from_seed(seed: int) -> tuple[Any, ReactionNetwork]:
        data = make(*arguments, **options, random_state=seed)
        return data.train, data.network

    return from_seed


def _flawed(**options: int) -> Callable[[int], tuple[Any, ReactionNetwork]]:
    return lambda seed: bench_errors.make("all", seed, **options)[:2]


# The first size of a series is the one that the others are compared with.
SERIES = {
    "readings": (
        "More runs or points",
        Size("EM, 20 runs of 100 points", _clean(speed.em), 5),
        Size("200 runs", _clean(speed.em, n_train=200), 5),
        Size("1,000 points", _clean(speed.em, n_points=1000), 5),
    ),
    "flawed-readings": (
        "More runs or points, with all errors of the bench",
        Size("4 runs of 12 points", _flawed(), 9),
        Size("40 runs", _flawed(n_runs=40), 9),
        Size("120 points", _flawed(n_points=120), 9),
    ),
    "species": (
        "More species",
        *(
            Size(f"random {n} × {n}", _clean(speed.random_network, n, n), batches)
            for n, batches in ((5, 5), (10, 3), (20, 2), (50, 1))
        ),
    ),
    "large": (
        "A large study",
        Size("random 20 × 30, 100 runs", _clean(speed.random_network, 20, 30, n_train=100), 3),
    ),
}


def sizes(quick: bool, seed: int, series: str) -> str:
    (heading, *members), rows, usual = SERIES[series], [], None
    # Errors of the bench may call for further loops, and compiling them would count as the fit's memory.
    timed(ICRNNRegressor().fit, bench_errors.make("all", 0).table)
    for at, size in enumerate(members[:2] if quick else members):
        tables, truths = zip(*(size.make(seed + n) for n in range(1 if quick else size.batches)), strict=True)
        cost = fit_afresh(list(tables), LIMIT)
        if cost is None:
            rows.append([size.name, len(tables), f"not done in {LIMIT}", "", "", "", ""])
            continue
        now = np.array([np.median(cost.seconds), cost.peak])
        slower, larger = ("", "") if usual is None else map(rounded, now / usual)
        usual = now if at == 0 else usual
        score = np.mean([f1(found, truth) for found, truth in zip(cost.networks, truths, strict=True)])
        rows.append(
            [size.name, len(tables), rounded(now[0]), slower, f"{cost.peak:,.0f}", larger, percent(score)]
        )
    return section(
        heading,
        "Each row is the default fit in a fresh process. Memory is its peak, libraries included.",
        table(["size", "batches", "median seconds", "÷ first", "peak MB", "÷ first", "mean F1"], rows),
    )


def _sections(release: Path | None = None) -> dict[str, Callable[[bool, int], str]]:
    return {
        "baseline": speed.against_baseline,
        "subjects": speed.subjects,
        "first-fit": speed.first_fit,
        "cores": speed.cores,
        **{series: partial(sizes, series=series) for series in SERIES},
        "release": partial(speed.against_release, release=release, large=False),
        "release-species": partial(speed.against_release, release=release, large=True),
    }


def run(quick: bool, seed: int, only: Sequence[str] | None = None, release: Path | None = None) -> str:
    warm_up()
    sections = _sections(release)
    return "\n\n".join(sections[name](quick, seed) for name in only or sections)


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=_sections())
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout of a release to compare with")
    print(run(**vars(parser.parse_args())))
