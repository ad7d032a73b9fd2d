"""The errors of the bench that a fit corrects: what they are, and whether a bench could have made them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from .._typing import Floats
from ..likelihood import KINDS, SYSTEMATIC, Fit
from ._covariance import Covariance
from ._wording import column_unit, listed, percent, with_unit

# An error is named if it lies this many standard errors from none; and no more than so many of a kind are.
_SEEN, _NAMED = 2.0, 3
# A bench does not do this: two responses that differ by so many of their expected standard deviations;
_RESPONSES_APART = 3.0
# a run that is this many times as fast or as slow as the usual one;
_FASTEST = 2.0
# a baseline of this share of a column's largest reading, a start that is out by this share of the run, or
_LARGEST_SHIFT = 0.08
# samples whose dilution scatters by this share.
_WIDEST_DILUTION = 0.15
# Speeds follow a start if they span this much in their logarithm, and chance would align them this rarely.
_SPEED_SPAN, _CHANCE = 0.2, 0.05


class Correction(NamedTuple):
    """`size` is a multiple of the most that a bench does."""

    kind: str
    text: str
    size: float


def errors_used(fit: Fit) -> tuple[str, ...]:
    present = {*fit.weights.sizes, *(each.kind for each in fit.parameters.shared)}
    return tuple(name for name in SYSTEMATIC if name in present)


def _change(log_factor: float, more: str, less: str) -> str:
    return f"{percent(abs(np.expm1(log_factor)))} {more if log_factor > 0 else less}"


def _responses(covariance: Covariance) -> Iterator[Correction]:
    """Unless some amount is known, only ratios are determined: they are taken to the most typical column."""
    fit, matrix = covariance.fit, covariance.matrix
    shared = fit.parameters.shared
    known = [at for at in fit.parameters.of_kind("response") if shared[at].group == "response"]
    for each in (shared[at] for at in fit.parameters.of_kind("response") if at not in known):
        value = with_unit(fit.values[each.name], column_unit(fit.problem.experiments, each.of))
        amount = fit.problem.experiments.concentration_unit or "unit of concentration"
        yield Correction("unknown response", f"{each.of} reads {value} per {amount}", 0.0)
    if not known:
        return
    logs, expected = fit.theta[known], np.array([shared[at].deviation for at in known])
    base = known[int(np.argmin(np.abs(logs[:, None] - logs).sum(axis=0).round(9)))]
    is_absolute = (
        len(known) < 2 or covariance.stderr[base] < 0.3 * expected.min() * fit.weights.sizes["response"]
    )
    apart = np.abs(logs[:, None] - logs) / np.hypot(expected[:, None], expected)
    sizes = (np.abs(logs) / expected if is_absolute else apart.max(axis=0)) / _RESPONSES_APART
    for at, size in zip(known, sizes.tolist(), strict=True):
        shift, variance, beside = fit.theta[at], matrix[at, at], ""
        if not is_absolute:
            shift, variance = shift - fit.theta[base], variance + matrix[base, base] - 2.0 * matrix[at, base]
            beside = f" beside {shared[base].of}"
        if abs(shift) > _SEEN * np.sqrt(abs(variance)):
            yield Correction(
                "response", f"{shared[at].of} reads {_change(shift, 'high', 'low')}{beside}", size
            )


def _baselines(covariance: Covariance) -> Iterator[Correction]:
    fit = covariance.fit
    for at in fit.parameters.of_kind("baseline"):
        each, share = fit.parameters.shared[at], abs(fit.theta[at])
        if share > _SEEN * covariance.stderr[at]:
            value = with_unit(fit.values[each.name], column_unit(fit.problem.experiments, each.of), 2)
            yield Correction("baseline", f"{each.of} has a baseline of {value}", share / _LARGEST_SHIFT)


def _of_runs(covariance: Covariance) -> Iterator[Correction]:
    fit, problem = covariance.fit, covariance.fit.problem
    position = fit.parameters.frame.position
    for kind in (kind for kind in ("speed", "clock", "delay") if kind in position):
        for index, (run, value) in enumerate(
            zip(problem.experiments, fit.effect(kind).tolist(), strict=True)
        ):
            # The error of the common speed is no part of the difference between two runs.
            own, lane = covariance.own[index].covariance, fit.parameters.frame.lanes[index, position[kind]]
            if abs(value) <= _SEEN * np.sqrt(abs(own[lane, lane])):
                continue
            length = abs(value) * problem.runs.spans[index] * problem.time_scale
            time, size = with_unit(length, problem.experiments.time_unit, 2), abs(value) / _LARGEST_SHIFT
            if kind == "speed":
                text, size = f"is {_change(value, 'faster', 'slower')}", abs(value) / np.log(_FASTEST)
            else:
                text = (
                    f"waits {time}" if kind == "delay" else f"began {time} {'early' if value > 0 else 'late'}"
                )
            yield Correction(kind, f"run {run.name} {text}", size)


def find_corrections(covariance: Covariance) -> list[Correction]:
    """The largest few of each kind."""
    fit, sizes = covariance.fit, covariance.fit.weights.sizes
    found = [*_responses(covariance), *_baselines(covariance), *_of_runs(covariance)]
    if "dilution" in sizes:
        spread = KINDS["dilution"].typical * sizes["dilution"]
        text = f"samples differ in dilution by {percent(spread)}"
        found.append(Correction("dilution", text, spread / _WIDEST_DILUTION))
    if "constants" in sizes:
        factor = np.exp(KINDS["constants"].typical * sizes["constants"])
        found.append(
            Correction("constants", f"constants differ between runs by a factor of {factor:.2g}", 0.0)
        )
    kept = []
    for kind in dict.fromkeys([*errors_used(fit), *(each.kind for each in found)]):
        own = sorted((each for each in found if each.kind == kind), key=lambda each: -each.size)
        kept += own if kind == "unknown response" else own[:_NAMED]
        if not own and kind in sizes:
            kept.append(
                Correction(kind, f"{kind} errors are allowed for, though no one of them stands out", 0.0)
            )
    return kept


def _chance_of_trend(x: Floats, y: Floats) -> float:
    x, y, freedom = x - x.mean(), y - y.mean(), len(x) - 2
    r2 = min((x @ y) ** 2 / (x @ x) / (y @ y), 1.0 - 1e-12)
    return float(2.0 * stdtr(freedom, -np.sqrt(freedom * r2 / (1.0 - r2))))


def speeds_follow(fit: Fit) -> str:
    """The species whose starts the runs' speeds follow, as they do under a wrong order; empty if none."""
    starts, columns = np.maximum(fit.x0, 0.0), fit.parameters.frame.columns
    varied = np.flatnonzero(np.ptp(starts, axis=0) > _SPEED_SPAN * fit.problem.species_scale)
    speeds = [fit.own[:, at] for at, each in enumerate(columns) if each.group in ("speed", "constants")]
    speeds = [each for each in speeds if np.ptp(each) > _SPEED_SPAN and len(each) > 2]
    names = []
    for i in varied:
        level = np.log(starts[:, i]) if starts[:, i].min() > 0.02 * starts[:, i].max() else starts[:, i]
        if any(_chance_of_trend(level, each) * len(varied) * len(speeds) < _CHANCE for each in speeds):
            names.append(fit.problem.species[i])
    return listed(names)
