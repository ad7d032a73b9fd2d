"""Searching many simulated studies: the command line, the fit, and what is noted of each answer."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning

from ._markdown import count, rounded, share
from ._running import FIRST_SEED, WORKERS, in_parallel

SURE = 0.9
QUICK_BATCHES = 2
TRUST = ("sure and wrong", f"right if weight over {SURE}", "CPU seconds")

Outcome = dict[str, Any]


class Plan(NamedTuple):
    """Which studies to run. ``batches`` of None means the part's own number."""

    seed: int = FIRST_SEED
    batches: int | None = None
    only: Sequence[str] | None = None
    workers: int = WORKERS
    verbose: bool = False


def plan_for(quick: bool, seed: int) -> Plan:
    return Plan(seed, QUICK_BATCHES if quick else None)


def study_parser(description: str | None, names: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="the first seed (default: %(default)s)")
    parser.add_argument("--batches", type=int, help="studies for each row")
    parser.add_argument("--only", action="append", choices=list(names), help="this row only; may be repeated")
    parser.add_argument("--workers", type=int, default=WORKERS, help="processes (default: %(default)s)")
    parser.add_argument("--verbose", action="store_true", help="a line for each wrong answer")
    return parser


def is_mass_action(model: ICRNNRegressor) -> bool:
    """Whether every rate is a product of whole powers, with no order under the amount that is used up."""
    orders, changes = np.asarray(model.Q_re_), np.asarray(model.Q_delta_)
    plain = not any(mark in law for law in getattr(model, "rate_laws_", ()) for mark in "/(")
    return plain and bool(((orders % 1 == 0) & (orders >= 0) & (orders + changes >= 0)).all())


def search(table: pd.DataFrame, judge: Callable[[ICRNNRegressor], Outcome], **told: Any) -> Outcome:
    """Fit, and only then ask ``judge``, which knows the truth, whether the model is "right"."""
    began = time.process_time()
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            model = ICRNNRegressor(random_state=0, **told).fit(table)
        except Exception as error:
            # Counted and shown under the table: one failure must not cost the other studies their run.
            failure = f"{type(error).__name__}: {error}"
            return {"right": False, "weight": 0.0, "warned": False, "seconds": np.nan, "failure": failure}
        seconds = time.process_time() - began
        warned = any(issubclass(each.category, LackOfFitWarning) for each in said)
        outcome = judge(model)
    steps = list(model.network_.equations)
    if not is_mass_action(model):
        steps = [f"{step} [{law}]" for step, law in zip(steps, model.rate_laws_, strict=True)]
    return outcome | {
        "weight": model.rivals_[0].weight,
        "warned": warned,
        "seconds": seconds,
        "found": "; ".join(steps) or "no reaction",
        "systematic": list(getattr(model, "systematic_", ())),
    }


def _line(outcome: Outcome) -> str:
    start = f"{outcome['name']} {outcome['seed']}: {outcome['truth']}"
    if "failure" in outcome:
        return f"{start} | FAILED {outcome['failure']}"
    remarks = [f"weight {outcome['weight']:.2f}", *["warned"] * outcome["warned"], *outcome["systematic"]]
    return f"{start} | found {outcome['found']} | {', '.join(remarks)}"


def _attempt(study: Callable[[str, int], Outcome], name: str, seed: int, verbose: bool) -> Outcome:
    outcome = study(name, seed) | {"name": name, "seed": seed}
    if verbose and not outcome["right"]:
        print(_line(outcome), file=sys.stderr, flush=True)
    return outcome


def run_studies(
    study: Callable[[str, int], Outcome], names: Iterable[str], batches: int, plan: Plan
) -> dict[str, list[Outcome]]:
    """``study(name, seed)`` for each name and seed of the plan."""
    chosen = [name for name in names if not plan.only or name in plan.only]
    seeds = range(plan.seed, plan.seed + (plan.batches or batches))
    tasks = [(study, name, seed, plan.verbose) for name in chosen for seed in seeds]
    outcomes = in_parallel(_attempt, tasks, plan.workers)
    return {name: [each for each in outcomes if each["name"] == name] for name in chosen}


def with_total(outcomes: dict[str, list[Outcome]]) -> dict[str, list[Outcome]]:
    everything = [each for row in outcomes.values() for each in row]
    return outcomes | {"total": everything} if len(outcomes) > 1 else outcomes


def trust(outcomes: list[Outcome]) -> list[str]:
    """The cells under `TRUST`."""
    sure = [each for each in outcomes if each["weight"] > SURE]
    seconds = [each["seconds"] for each in outcomes if "failure" not in each]
    return [
        count(each["weight"] > SURE and not each["right"] and not each["warned"] for each in outcomes),
        share(each["right"] for each in sure),
        f"{rounded(np.median(seconds))} (most {rounded(max(seconds))})" if seconds else "-",
    ]


def failures(outcomes: dict[str, list[Outcome]]) -> list[str]:
    """A paragraph on the fits that raised an error, if any did."""
    failed = [each for row in outcomes.values() for each in row if "failure" in each]
    return (
        [f"**{len(failed)} fits failed**, and count as wrong. The first: {_line(failed[0])}"]
        if failed
        else []
    )
