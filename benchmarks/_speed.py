"""Speed as ratios within one run: to the speed baseline, to importing the libraries, and to a release."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import sklearn_icrnn
from sklearn_icrnn import ICRNNRegressor, datasets

from . import bench_errors
from ._baseline import PAPER_EPOCHS, baseline_seconds
from ._markdown import rounded, section, table
from ._public_data import ABSENT, FOLDER, load
from ._running import timed

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "reaction.csv"
FIT_COMMAND = ("-m", "sklearn_icrnn", "fit", str(EXAMPLE))
IMPORTS = ("-c", "import sklearn, pandas, numba")
ORAL = "gut -> serum  k = ka\nserum -> 0  k = ke"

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
    if has_theophylline := (FOLDER / "measured").is_dir():
        stated = sklearn_icrnn.KineticRegressor(ORAL, vary={"ka": "run", "ke": "run"})
        name = "theophylline, with constants that differ among 12 subjects"
        seconds[name] = _median_seconds(stated, [load("measured/theoph")] * 3)
    return section(
        "Against the speed baseline",
        f"""The speed baseline is the paper's Algorithm 1 written plainly with autograd, timed on EM and
        scaled to {PAPER_EPOCHS:,} epochs: here {rounded(baseline)} s. Times are medians, after a warm-up.
        {"" if has_theophylline else f"Theophylline is skipped: {ABSENT}."}""",
        table(
            ["", "seconds", "baseline ÷ ours"],
            ([name, rounded(each), rounded(baseline / each)] for name, each in seconds.items()),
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


def _seconds_in(checkout: Path, tables: list[str]) -> float:
    # -P keeps the script's folder off the path, so that only the checkout is on it.
    arguments = ("-P", str(Path(__file__).with_name("_time_checkout.py")), str(checkout), *tables)
    done, _ = _python(arguments, PYTHONPATH=str(checkout))
    return float(np.median([float(line) for line in done.stdout.split()]))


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
            for batch, path in enumerate(tables):
                runs = make(random_state=seed + batch).train
                pd.concat(run.assign(experiment=at) for at, run in enumerate(runs)).to_csv(path, index=False)
            then, now = (_seconds_in(checkout, tables) for checkout in (release, ROOT))
        rows.append([name, n_batches, rounded(then), rounded(now), rounded(now / then)])
    return section(
        heading,
        "Each version fits the same tables in a process of its own. Times are medians, after a warm-up.",
        table(["system", "batches", "seconds then", "now", "now ÷ then"], rows),
    )
