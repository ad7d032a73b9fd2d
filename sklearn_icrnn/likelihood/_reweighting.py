"""From a good fit to the final one: noise, errors and constants agreed, and all digits converged."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from .._typing import Bools
from ..solver import Accuracy, StoppingRule
from ._errors import EFFECTS, KINDS, Sizes
from ._evidence import Evidence, assess, possible_errors, refitting, rescaled
from ._fit import Fit
from ._leverage import independent_residuals, leverage
from ._noise import Noise, estimate_noise
from ._starts import OWN
from ._weights import Weights, accuracy, running_median, trust_at

_MAX_ROUNDS, _MAX_CHOICES = 12, 3
# Weights have settled when refitting moves the curve by less than this, as a sum of squares.
_SETTLED = 0.02
# A delay is first tried at these shares of the wait for the first change that is seen.
_FIRST_DELAYS = (0.4, 0.9)
# That is a change by this share of a species' range.
_FIRST_CHANGE = 0.05
# A bench that shows this many errors is taken to have the others too, even if they cannot be made out.
_POOR_BENCH = 3
# A curve may miss the readings by this share of a column's size for the sake of their correlation.
_NEAR_ENOUGH = 0.015
# Past that, its sum of squares may be this many times the least that the model can reach.
_MOST_DRIFT = 1.5
# A smooth misfit that lets it drift further is halved, at most so many times.
_MAX_HALVINGS = 5
# Noise and errors agree if the evidence would change the log of the variance by less than this.
_AGREED = 0.3


def reweigh(fit: Fit, wary: bool = False) -> Weights:
    """The same errors, with the independent noise taken from the residuals.

    It follows the curve: taken from the noisy values it would bias every constant.
    """
    problem, trust, curve = fit.problem, fit.weights.trust, np.nan_to_num(fit.curve)
    if len(problem.limits) and fit.degrees_of_freedom < 1:
        # Limits alone do not show the noise, and need the generous guess at it.
        return fit.weights
    residuals, absorbed, share = independent_residuals(fit), leverage(fit), problem.counted * problem.share
    noise = estimate_noise(problem, residuals, curve, share * trust, absorbed, wary)
    if problem.options.robust:
        # A stretch that the curve misses is the model's fault; only a lone reading is an outlier.
        missed = problem.given * (problem.values - curve)
        if len(problem.limits):
            missed = np.where(problem.limits > 0, np.minimum(problem.limits - curve, 0.0), missed)
        # In a short series no stretch can be seen, so there the curve is the only judge.
        nearby = running_median(problem, missed, np.zeros_like(missed))
        alone = np.minimum(np.abs(missed), np.abs(missed - nearby))
        inflation = (fit.weights.inverse_sigma + 1e-300) / (fit.weights.whitening.inverse_sigma + 1e-300)
        diluted = KINDS["dilution"].typical * fit.weights.sizes.get("dilution", 0.0) * curve
        for _ in range(3):
            trust = trust_at(alone / np.hypot(np.sqrt(noise.variance(curve)) * inflation, diluted))
            noise = estimate_noise(problem, residuals, curve, share * trust, absorbed, wary)
    return Weights(problem, noise, curve, trust, fit.weights.sizes)


def calibrate(
    fit: Fit, optional: frozenset[str] | None = None, wary: bool = True, weighed: bool = False
) -> Evidence:
    """Estimate the noise and choose the systematic errors in turn, until they agree.

    If `weighed`, the weights already follow the residuals of this model.
    """
    optional = possible_errors(fit.problem) if optional is None else optional
    for done in range(_MAX_CHOICES):
        moved = fit if weighed and not done else fit.again(refitting(fit), reweigh(fit, wary))
        evidence = assess(fit if moved.failed else moved, optional)
        before, after = fit.weights.sizes, evidence.fit.weights.sizes
        if before.keys() == after.keys() and abs(np.log(evidence.variance)) < _AGREED and (done or not after):
            break
        fit = evidence.fit.again(refitting(fit), rescaled(evidence))
        if fit.failed:
            break
    return evidence


def delayed(fit: Fit) -> Fit:
    """The best fit in which each run waits before it sets off."""
    problem, runs = fit.problem, fit.problem.runs
    first, level = runs.first_row[:-1], problem.filled
    moved = np.abs(level - fit.x0[runs.run_of_row]) > _FIRST_CHANGE * np.ptp(level, axis=0)
    seen = (moved & problem.counted).any(axis=1) & (runs.times > 0)
    waits = np.minimum(np.minimum.reduceat(np.where(seen, runs.times, np.inf), first) / runs.spans, 0.9)
    weights = fit.weights.with_sizes(
        {name: size for name, size in fit.weights.sizes.items() if name != "clock"} | {"delay": 1.0}
    )
    fit = best = fit.again(refitting(fit), weights)
    for share in _FIRST_DELAYS:
        own = fit.own.copy()
        own[:, fit.parameters.frame.position["delay"]] = share * waits
        trial = replace(fit, own=own).again(refitting(fit, 40)._replace(logarithmic=True))
        best = min(best, trial, key=lambda each: each.squares)
    return best


def with_delay_if_shown(evidence: Evidence, optional: frozenset[str], missed: bool = False) -> Evidence:
    """A delay is far from linear, so it is fitted and then weighed, if a misfit or the clock hints at one."""
    fit = evidence.fit
    if (
        "clock" not in optional
        or "delay" in fit.weights.sizes
        or not (missed or fit.weights.sizes.keys() & {"smooth", "clock"})
    ):
        return evidence
    other = delayed(fit)
    return (
        evidence if other.failed else min(evidence, assess(other, optional), key=lambda each: each.deviance)
    )


def _zero_starts(fit: Fit, negative: Bools, noise: Noise) -> Bools:
    """Starts to hold at zero: the negative ones, and those of that species that are as near zero."""
    own = fit.problem.start_kind == OWN
    scatter = np.sqrt((negative * fit.x0**2).sum(axis=0) / np.maximum(negative.sum(axis=0), 1))
    # Negative starts mirror positive ones that are also truly zero; holding only one half would bias the fit.
    near = own & (fit.x0 < np.maximum(4.0 * scatter, 2.0 * noise.constant))
    return np.asarray(negative | (near & (4 * negative.sum(axis=0) >= near.sum(axis=0))))


def _finer(usual: Accuracy, n_runs: int) -> Accuracy:
    """Steps grow as the fourth root of the tolerance, so few runs can afford all the digits."""
    factor = min(1.0, max(1e-9 * n_runs**4, 1e-10) / usual.relative)
    return accuracy(factor * usual.absolute, factor * usual.relative)


def finish(fit: Fit) -> Fit:
    """Alternate between the noise and the constants until neither moves. No start stays negative."""
    weights, n_free = reweigh(fit), max(fit.problem.n_free, 1)
    pinned = (fit.problem.start_kind == OWN) & (fit.x0 <= 0)
    if pinned.any():
        pinned = _zero_starts(fit, pinned, weights.noise)
    weights = replace(weights, problem=fit.problem.with_zero_starts(pinned))
    for done in range(_MAX_ROUNDS):
        moved = fit.again(StoppingRule(40, 1e-3 / n_free, weights.noise_floor), weights)
        if moved.failed:
            break
        shift = np.nansum(((moved.curve - fit.curve) * weights.inverse_sigma) ** 2)
        fit = moved
        if shift < _SETTLED and (done or not pinned.any()):
            break
        weights = reweigh(fit)
    # A shift of 1e-12 in the sum of squares is a millionth of a standard error.
    enough = 1e-12 * len(fit.own) ** 6
    if enough > 1e-5 and fit.converged:
        return fit
    for logarithmic in (False, True):
        rule = StoppingRule(60, min(enough, 1e-3) / n_free, fit.weights.noise_floor, logarithmic=logarithmic)
        finer = fit.again(rule, accuracy=_finer(fit.weights.accuracy, len(fit.own)))
        fit = fit if finer.failed else finer
        if fit.converged:
            break
    return fit


def _cautious(sizes: Sizes, optional: frozenset[str], n_runs: int) -> Sizes:
    """The sizes under which intervals keep their coverage, though each was learnt from a few values."""
    sizes = dict(sizes)
    if len(sizes.keys() & optional - {"smooth"}) >= _POOR_BENCH:
        unseen = optional & EFFECTS - ({"clock"} if "delay" in sizes else set())
        sizes = dict.fromkeys(sorted(unseen), 1.0) | sizes
    if "response" in sizes:
        # Factors that happen to lie close together do not show that the part which they share is small.
        sizes["response"] = max(sizes["response"], 1.0)
    if "speed" in sizes:
        sizes["speed"] *= float(stdtrit(n_runs, 0.975) / ndtri(0.975))
    return sizes


def _near_the_readings(fit: Fit) -> Fit:
    """With no more of a smooth misfit than leaves the curve close to the readings.

    A large one weighs the steps between readings above their level, so a curve of the wrong shape drifts
    away from them. That is right for weighing a network, but not for quoting its constants.
    """
    problem, sizes = fit.problem, fit.weights.sizes

    def under(start: Fit, sizes: Sizes) -> Fit:
        moved = start.again(refitting(start), start.weights.with_sizes(sizes))
        return start if moved.failed else finish(moved)

    if (fit.missed_by < _NEAR_ENOUGH * problem.species_scale).all():
        return fit
    closest = under(fit, {name: size for name, size in sizes.items() if name != "smooth"})
    # Weighted, and as written: a plentiful species may drift unnoticed by its weights.
    metrics = np.stack([closest.weights.inverse_sigma**2, np.ones(problem.values.shape)])
    least = (metrics * closest.residuals**2).sum(axis=(1, 2))
    for _ in range(_MAX_HALVINGS):
        if ((metrics * fit.residuals**2).sum(axis=(1, 2)) <= _MOST_DRIFT * least).all():
            return fit
        fit = under(fit, {**sizes, "smooth": fit.weights.sizes["smooth"] / 2.0})
    return closest


def concluded(evidence: Evidence) -> Fit:
    """The final fit under the errors that the evidence chose."""
    fit = evidence.fit
    if fit.weights.sizes:
        weights = rescaled(evidence)
        weights = weights.with_sizes(_cautious(weights.sizes, possible_errors(fit.problem), len(fit.own)))
        scaled = fit.again(refitting(fit), weights)
        fit = fit if scaled.failed else scaled
    fit = finish(fit)
    return _near_the_readings(fit) if "smooth" in fit.weights.sizes else fit
