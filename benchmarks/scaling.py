"""Speed and memory, against the targets and against the size of the data."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from sklearn_icrnn import ICRNNRegressor, datasets

from ._baseline import PAPER_EPOCHS, baseline_seconds
from ._fresh_process import fit_afresh
from ._markdown import percent, rounded, section, table, verdict
from ._running import option_parser, timed, warm_up
from ._scoring import f1
from ._sindy import N_WINDOWS, fit_sindy

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "reaction.csv"
FIT_COMMAND = ("-m", "sklearn_icrnn", "fit", str(EXAMPLE))
IMPORTS = ("-c", "import sklearn, pandas, numba")
# Seconds allowed for all the batches of one size.
LIMIT = 240

_em = partial(datasets.make_em, noise=0.05, n_validation=0)
_random = partial(datasets.make_random, noise=0.05, n_validation=0)
# Each size has its name, its generator and its number of batches. The first of a series is the usual size.
SERIES = [
    [
        ("EM, 20 runs × 100 points", _em, 5),
        *((f"{n} runs", partial(_em, n_train=n), 5) for n in (60, 200)),
        *((f"{n:,} points", partial(_em, n_points=n), 5) for n in (300, 1000)),
    ],
    [
        ("random, 5 species and reactions, 24 runs", partial(_random, 5, 5), 5),
        *(
            (f"{n} species and reactions", partial(_random, n, n), batches)
            for n, batches in ((10, 3), (20, 2), (50, 1))
        ),
    ],
]


def _python(arguments: tuple[str, ...], **environment: str) -> tuple[str, float]:
    """What a new interpreter wrote to standard error, and its seconds."""
    options = {"env": os.environ | environment, "capture_output": True, "text": True, "timeout": 600}
    done, seconds = timed(partial(subprocess.run, [sys.executable, *arguments], check=True, **options))
    return done.stderr, seconds


def default_fit(quick: bool, seed: int, baseline: float) -> list[list[str]]:
    rows = []
    timed(fit_sindy, _em(n_train=1, random_state=seed).train, True)
    for name, make in {"EM": _em, "M1": partial(datasets.make_m1, noise=0.05, n_validation=0)}.items():
        batches = [make(random_state=seed + batch).train for batch in range(2 if quick else 20)]
        ours = np.median([timed(ICRNNRegressor().fit, runs)[1] for runs in batches])
        others = [("speed baseline", baseline, 500)]
        for n in (N_WINDOWS, N_WINDOWS // 5):
            seconds = [timed(partial(fit_sindy, weak=True, n_windows=n), runs)[1] for runs in batches[::4]]
            others.append((f"weak-form PySINDy, {n} windows a run", np.median(seconds), 1))
        for other, theirs, target in others:
            measured = f"{rounded(theirs)} s ÷ {rounded(ours)} s = {rounded(theirs / ours)}"
            rows.append(
                [
                    f"{other} ÷ default fit of {name}",
                    measured,
                    f"at least {target}",
                    verdict(theirs >= target * ours),
                ]
            )
    return rows


def large_network(quick: bool, seed: int, baseline: float) -> list[list[str]]:
    n_species, n_reactions, n_runs, n_batches = (8, 10, 30, 1) if quick else (20, 30, 100, 3)
    name = f"random {n_species} × {n_reactions}, {n_runs} runs"
    batches = [
        _random(n_species, n_reactions, n_train=n_runs, random_state=seed + at) for at in range(n_batches)
    ]
    cost = fit_afresh([data.train for data in batches], 2 * LIMIT)
    if cost is None:
        return [[name, f"{n_batches} batches not done in {2 * LIMIT} s", "", verdict(False)]]
    scores = [f1(found, data.network) for found, data in zip(cost.networks, batches, strict=True)]
    mean, longest = np.mean(scores), max(cost.seconds)
    return [
        [
            f"{name}: mean F1 of {n_batches}",
            f"{100 * mean:.1f} % (lowest {100 * min(scores):.1f} %)",
            "at least 95 %",
            verdict(mean >= 0.95),
        ],
        ["its peak memory", f"{cost.peak:,.0f} MB", "under 2 GB", verdict(cost.peak < 2000)],
        [
            "its time",
            f"{rounded(np.median(cost.seconds))} s (longest {rounded(longest)} s)",
            "under the speed baseline",
            verdict(longest < baseline),
        ],
    ]


def second_command(quick: bool) -> list[str]:
    _python(FIT_COMMAND)
    pairs = [(_python(FIT_COMMAND)[1], _python(IMPORTS)[1]) for _ in range(1 if quick else 5)]
    ours, imports = np.median(pairs, axis=0)
    measured = f"{ours:.2f} s ÷ {imports:.2f} s = {ours / imports:.2f}"
    name = "second `icrnn fit` ÷ importing scikit-learn, pandas and numba"
    return [name, measured, "at most 1.5", verdict(ours <= 1.5 * imports)]


def first_command() -> list[str]:
    with tempfile.TemporaryDirectory() as cache:
        notice, first = _python(FIT_COMMAND, NUMBA_CACHE_DIR=cache)
        _, second = _python(FIT_COMMAND, NUMBA_CACHE_DIR=cache)
    announced = "compiling" in notice
    measured = f"{first - second:.0f} s, {'announced' if announced else 'unannounced'}"
    name = "compiling: first `icrnn fit` with an empty cache, less the second"
    return [name, measured, "under 30 s, announced", verdict(first - second < 30 and announced)]


def targets(quick: bool, seed: int) -> str:
    baseline = baseline_seconds(30 if quick else 300)
    rows = [*default_fit(quick, seed, baseline), *large_network(quick, seed, baseline), second_command(quick)]
    return section(
        "Against the targets",
        f"""Times are medians of wall time, of fits run alone and after a warm-up, at 5 % noise. The speed
        baseline is the paper's Algorithm 1 written plainly with autograd, timed on EM and scaled to
        {PAPER_EPOCHS:,} epochs. PySINDy's default is {N_WINDOWS} windows a run, and the command is timed as a
        whole process, on `examples/{EXAMPLE.name}`.""",
        table(["", "measured", "target", "met"], rows if quick else [*rows, first_command()]),
    )


def sizes(quick: bool, seed: int) -> str:
    rows = []
    for series in SERIES:
        usual = None
        for at, (name, make, n_batches) in enumerate(series[:2] if quick else series):
            batches = [make(random_state=seed + batch) for batch in range(1 if quick else n_batches)]
            cost = fit_afresh([data.train for data in batches], LIMIT)
            if cost is None:
                rows.append([name, len(batches), f"not done in {LIMIT}", "", "", "", "", ""])
                continue
            now = np.array([np.median(cost.seconds), cost.peak])
            usual = now if at == 0 else usual
            slower, larger = ("", "") if usual is None else map(rounded, now / usual)
            score = np.mean(
                [f1(found, data.network) for found, data in zip(cost.networks, batches, strict=True)]
            )
            memory = [f"{cost.peak:,.0f}", larger, f"{cost.growth:,.0f}"]
            rows.append([name, len(batches), rounded(now[0]), slower, *memory, percent(score)])
    return section(
        "Against size",
        """Each row is the default fit at 5 % noise in a fresh process, with one thing changed from the usual
        size that heads its series. Memory is the peak of the whole process, libraries included, and the fits'
        part is what they added to it after a warm-up. The target is at most 11 times the time and memory for
        ten times the runs or points.""",
        table(
            ["size", "batches", "median seconds", "÷ usual", "peak MB", "÷ usual", "fits' MB", "mean F1"],
            rows,
        ),
    )


def run(quick: bool, seed: int) -> str:
    warm_up()
    return "\n\n".join([targets(quick, seed), sizes(quick, seed)])


if __name__ == "__main__":
    print(run(**vars(option_parser(__doc__).parse_args())))
