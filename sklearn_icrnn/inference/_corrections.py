"""The errors of the bench that a fit corrects: what they are, and whether a bench could have made them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from .._typing import Floats
from ..likelihood import KINDS, SYSTEMATIC, Fit
from ._covariance import Covariance
from ._wording import column_unit, listed, percent, run_text, with_unit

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
# One run that holds more than this share of the starts' variation makes no trend, however odd its speed.
_LONE = 0.7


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


def _speeds(covariance: Covariance) -> Iterator[Correction]:
    """Only their ratios are determined: they are taken to the most typical run."""
    fit, runs = covariance.fit, covariance.fit.problem.experiments.runs
    if (column := fit.parameters.frame.position.get("speed")) is None:
        return
    logs = fit.own[:, column]
    lanes = zip(covariance.own, fit.parameters.frame.lanes[:, column], strict=True)
    variances = np.abs([own.covariance[lane, lane] for own, lane in lanes])
    base = int(np.argsort(logs)[len(logs) // 2])
    for run, shift, variance in zip(runs, (logs - logs[base]).tolist(), variances, strict=True):
        if abs(shift) > _SEEN * np.sqrt(variance + variances[base]):
            text = f"{run_text(run)} is {_change(shift, 'faster', 'slower')} than {run_text(runs[base])}"
            yield Correction("speed", text, abs(shift) / np.log(_FASTEST))


def _onsets(covariance: Covariance) -> Iterator[Correction]:
    fit, problem, frame = covariance.fit, covariance.fit.problem, covariance.fit.parameters.frame
    for kind in sorted({"clock", "delay"} & frame.position.keys()):
        shares, stderr = fit.effect(kind), covariance.own_stderr[:, frame.position[kind]]
        for index in np.flatnonzero(np.abs(shares) > _SEEN * stderr):
            length = abs(shares[index]) * problem.runs.spans[index] * problem.time_scale
            time = with_unit(length, problem.experiments.time_unit, 2)
            how = f"{time} {'late' if shares[index] > 0 else 'early'}" if kind == "clock" else f"after {time}"
            text = f"{run_text(problem.experiments.runs[index])} sets off {how}"
            yield Correction(kind, text, abs(shares[index]) / _LARGEST_SHIFT)


def find_corrections(covariance: Covariance) -> list[Correction]:
    """The largest few of each kind."""
    fit, sizes = covariance.fit, covariance.fit.weights.sizes
    found = [*_responses(covariance), *_baselines(covariance), *_speeds(covariance), *_onsets(covariance)]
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
    if (x**2).max() > _LONE * (x @ x):
        return 1.0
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
