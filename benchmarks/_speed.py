"""Speed as ratios within one run: to the speed baseline, to importing the libraries, and to a release."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, ReactionNetwork, datasets

from . import bench_errors
from ._baseline import PAPER_EPOCHS, baseline_seconds
from ._markdown import percent, rounded, section, table
from ._public_data import ABSENT, FOLDER, load
from ._running import timed
from ._scoring import f1

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "reaction.csv"
FIT_COMMAND = ("-m", "sklearn_icrnn", "fit", str(EXAMPLE))
IMPORTS = ("-c", "import sklearn, pandas, numba")
ORAL = "gut -> serum  k = ka\nserum -> 0  k = ke"
COPY_NOISE = 0.05

em = partial(datasets.make_em, noise=0.05, n_validation=0)
m1 = partial(datasets.make_m1, noise=0.05, n_validation=0)
random_network = partial(datasets.make_random, noise=0.05, n_validation=0)


def _python(arguments: tuple[str, ...], **environment: str) -> tuple[subprocess.CompletedProcess, float]:
    """A new interpreter's output, and its seconds."""
    options = {"env": os.environ | environment, "capture_output": True, "text": True, "timeout": 600}
    done, seconds = timed(partial(subprocess.run, [sys.executable, *arguments], **options))
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done, seconds


def _median_seconds(estimator: object, batches: list) -> float:
    """The first batch is fitted once more beforehand, in case it needs loops that are not loaded yet."""
    return float(np.median([timed(estimator.fit, runs)[1] for runs in [batches[0], *batches]][1:]))


def against_baseline(quick: bool, seed: int) -> str:
    baseline, seeds = baseline_seconds(30 if quick else 300), range(seed, seed + (2 if quick else 18))
    searches = {
        "default fit of EM": [em(random_state=each).train for each in seeds],
        "default fit of M1": [m1(random_state=each).train for each in seeds],
        "a small study with all errors of the bench": [
            bench_errors.make("all", each).table for each in seeds
        ],
    }
    seconds = {name: _median_seconds(ICRNNRegressor(), batches) for name, batches in searches.items()}
    return section(
        "Against the speed baseline",
        f"""The speed baseline is the paper's Algorithm 1 written plainly with autograd, timed on EM and
        scaled to {PAPER_EPOCHS:,} epochs: here {rounded(baseline)} s. Times are medians, after a warm-up.""",
        table(
            ["", "seconds", "baseline ÷ ours"],
            ([name, rounded(each), rounded(baseline / each)] for name, each in seconds.items()),
        ),
    )


def subjects(quick: bool, seed: int) -> str:
    heading = "Constants that differ by run"
    if not (FOLDER / "measured").is_dir():
        return section(heading, f"Skipped: {ABSENT}.")
    baseline, measured = baseline_seconds(30 if quick else 300), load("measured/theoph")
    model, random = KineticRegressor(ORAL, vary={"ka": "run", "ke": "run"}), np.random.default_rng(seed)
    copies = [
        measured.assign(
            experiment=measured["experiment"] + f" copy {copy}",
            serum=measured["serum"] * random.normal(1, COPY_NOISE, len(measured)),
        )
        for copy in range(1, 2 if quick else 10)
    ]
    seconds = {
        rows["experiment"].nunique(): _median_seconds(model, [rows] * (1 if quick else 3))
        for rows in (measured, pd.concat([measured, *copies], ignore_index=True))
    }
    first = next(iter(seconds.values()))
    return section(
        heading,
        f"""`gut -> serum; serum -> 0` is fitted to the theophylline data, with both constants differing by
        subject. Further subjects are copies, with {percent(COPY_NOISE)} more noise.""",
        table(
            ["subjects", "seconds", "÷ first", "baseline ÷ ours"],
            (
                [n, rounded(each), rounded(each / first), rounded(baseline / each)]
                for n, each in seconds.items()
            ),
        ),
    )


def first_fit(quick: bool, seed: int) -> str:
    with tempfile.TemporaryDirectory() as empty:
        cache = {} if quick else {"NUMBA_CACHE_DIR": empty}
        _, first = _python(FIT_COMMAND, **cache)
        pairs = [(_python(FIT_COMMAND, **cache)[1], _python(IMPORTS)[1]) for _ in range(1 if quick else 5)]
    later, imports = np.median(pairs, axis=0)
    seconds = {"later": later} if quick else {"first, which compiles": first, "later": later}
    return section(
        "The first fit",
        f"""`icrnn fit examples/{EXAMPLE.name}` is timed as a whole process, beside one that only imports
        scikit-learn, pandas and numba, which takes {rounded(imports)} s.""",
        table(
            ["fit", "seconds", "÷ the import"],
            ([name, rounded(each), rounded(each / imports)] for name, each in seconds.items()),
        ),
    )


def cores(quick: bool, seed: int) -> str:
    size, rows = (8, 10) if quick else (20, 30), []
    timed(ICRNNRegressor(n_jobs=2).fit, random_network(8, 10, random_state=0).train)
    for batch in range(1 if quick else 3):
        runs = random_network(*size, random_state=seed + batch).train
        (alone, one), (shared, two) = (timed(ICRNNRegressor(n_jobs=n).fit, runs) for n in (1, 2))
        same = alone.network_ == shared.network_
        rows.append([batch + 1, rounded(one), rounded(two), rounded(one / two), "yes" if same else "**no**"])
    return section(
        "Two cores",
        f"One search of a random {size[0]} × {size[1]} network, with `n_jobs` of 1 and of 2.",
        table(["batch", "seconds on one", "on two", "speed-up", "same result"], rows),
    )


def _fits_in(checkout: Path, tables: list[str], truths: list[ReactionNetwork]) -> tuple[float, float]:
    """The median seconds and the mean F1 of the default fit."""
    # -P keeps the script's folder off the path, so that only the checkout is on it.
    arguments = ("-P", str(Path(__file__).with_name("_time_checkout.py")), str(checkout), *tables)
    done, _ = _python(arguments, PYTHONPATH=str(checkout))
    seconds, found = zip(*map(json.loads, done.stdout.splitlines()), strict=True)
    scores = [f1(ReactionNetwork(*parts), truth) for parts, truth in zip(found, truths, strict=True)]
    return float(np.median(seconds)), float(np.mean(scores))


def against_release(quick: bool, seed: int, release: Path | None, large: bool) -> str:
    size = 10 if quick else 50
    heading = f"Against an earlier release: {f'{size} species' if large else 'clean data'}"
    if release is None:
        return section(heading, "Skipped: give a checkout of it with `--release`.")
    makers = (
        {f"random {size} × {size}": partial(random_network, size, size)} if large else {"EM": em, "M1": m1}
    )
    n_batches, rows = 1 if large or quick else 20, []
    for name, make in makers.items():
        with tempfile.TemporaryDirectory() as folder:
            tables = [f"{folder}/{batch}.csv" for batch in range(n_batches)]
            batches = [make(random_state=seed + batch) for batch in range(n_batches)]
            for data, path in zip(batches, tables, strict=True):
                runs = (run.assign(experiment=at) for at, run in enumerate(data.train))
                pd.concat(runs).to_csv(path, index=False)
            truths = [data.network for data in batches]
            seconds, scores = zip(*(_fits_in(each, tables, truths) for each in (release, ROOT)), strict=True)
        ratio = seconds[1] / seconds[0]
        rows.append([name, n_batches, *map(rounded, [*seconds, ratio]), *map(percent, scores)])
    return section(
        heading,
        "Each version fits the same tables in a process of its own. Times are medians, after a warm-up.",
        table(["system", "batches", "seconds then", "now", "now ÷ then", "mean F1 then", "now"], rows),
    )
