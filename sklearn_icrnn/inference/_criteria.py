"""What an experiment would be worth: for telling rivals apart, or for tightening a parameter."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import Experiment, regrid
from ..likelihood import Fit, trace_run
from ._analysis import Analysis
from ._bands import reading_variance
from ._covariance import Covariance, invert

# So many of the leading rivals are to be told apart.
MAX_RIVALS = 5
# A start is set to this share of the species' scale, and then fitted.
_PIPETTING = 0.1


class Design(NamedTuple):
    """`settings` are starts and a temperature; `like` is a run, from time 0, whose protocol is followed."""

    settings: dict[str, float]
    times: Floats
    like: Experiment | None


def _forecast(fit: Fit, judge: Fit, design: Design) -> tuple[Floats, Floats, Floats] | None:
    """A network's readings in the user's units, their variances under `judge`'s noise, and their derivatives.

    The last derivatives are by the starts, in units of the error of setting them.
    """
    problem, (settings, times, like) = fit.problem, design
    usual = fit.x0.mean(axis=0) * problem.scale
    x0 = np.array([settings.get(name, start) for name, start in zip(problem.species, usual, strict=True)])
    columns = np.flatnonzero(judge.problem.observed.any(axis=0))
    own = np.isin(np.arange(len(x0)), columns) & (x0 > 0) & (not problem.rules.exact)
    run, rows = (
        (Experiment("", times, np.empty(0)), np.arange(len(times))) if like is None else regrid(like, times)
    )
    if run.ramp is None:
        run = replace(run, temperature=settings.get("temperature"))
    if (traced := trace_run(fit, run, 0.0, x0, own)) is None:
        return None
    curve, slopes = traced.curve[rows][:, columns], traced.slopes[rows][:, columns]
    slopes[:, :, len(fit.theta) :] *= _PIPETTING * problem.species_scale[own]
    level = np.zeros((len(times), len(judge.problem.species)))
    level[:, columns] = curve / judge.problem.reading_scale[columns]
    # Differences far under what any instrument resolves must not decide the design.
    variance = reading_variance(judge, level) + (1e-3 * judge.problem.species_scale) ** 2
    variance = (variance * judge.problem.reading_scale**2)[:, columns]
    return curve.ravel(), variance.ravel(), slopes.reshape(curve.size, -1)


def _half_log_determinant(spread: Floats) -> float:
    return float(np.linalg.slogdet(np.eye(spread.shape[1]) + spread.T @ spread)[1]) / 2.0


class Separation:
    """Minus the log of Bhattacharyya's bound on the chance of choosing the wrong network afterwards.

    Each network predicts a cloud of readings, as wide as its constants are uncertain. So a rival that
    only adds a step too slow to see is told apart where that step could show.
    """

    def __init__(self, result: Analysis) -> None:
        self.judge, self.leaders = result.fit, result.candidates[:MAX_RIVALS]
        self.roots = []
        for leader in self.leaders:
            matrix = Covariance(leader.fit).matrix
            size = np.sqrt(np.diag(matrix))
            eigenvalues, vectors = np.linalg.eigh(matrix / size / size[:, None])
            self.roots.append(size[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0.0)))

    def __call__(self, design: Design) -> float:
        clouds = []
        for leader, root in zip(self.leaders, self.roots, strict=True):
            if (forecast := _forecast(leader.fit, self.judge, design)) is None:
                return -np.inf
            curve, variance, slopes = forecast
            spread = np.hstack([slopes[:, : len(root)] @ root, slopes[:, len(root) :]])
            clouds.append((leader.weight, curve, variance, spread))
        overlaps = []
        for first, second in combinations(clouds, 2):
            noise = np.sqrt((first[2] + second[2]) / 2.0)
            gap, spreads = (
                (first[1] - second[1]) / noise,
                [each[3] / noise[:, None] for each in (first, second)],
            )
            both = np.hstack(spreads) / np.sqrt(2.0)
            directions, sizes, _ = np.linalg.svd(both, full_matrices=False)
            distance = (gap @ gap - (gap @ directions) ** 2 @ (sizes**2 / (1.0 + sizes**2))) / 8.0
            distance += np.log1p(sizes**2).sum() / 2.0 - sum(map(_half_log_determinant, spreads)) / 2.0
            overlaps.append(np.log(first[0] * second[0] + 1e-300) / 2.0 - distance)
        return -float(np.logaddexp.reduce(overlaps))


def _errors_after(result: Analysis, design: Design) -> Floats:
    """The variances of `theta` once this experiment is added; infinite along a flat direction."""
    fit, n = result.fit, len(result.fit.theta)
    if (forecast := _forecast(fit, fit, design)) is None:
        return np.full(n, np.inf)
    slopes = forecast[2] / np.sqrt(forecast[1])[:, None]
    gram = slopes.T @ slopes
    gained = gram[:n, :n] - gram[:n, n:] @ np.linalg.solve(gram[n:, n:] + np.eye(len(gram) - n), gram[n:, :n])
    inverse, flat = invert(fit.information / result.covariance.variance + gained)
    return np.where(flat.any(axis=1), np.inf, np.diag(inverse))


def tightening(result: Analysis, designs: list[Design]) -> tuple[Callable[[Design], float], str]:
    """The merit of a design for the weakest parameter that one of these can help, and that aim in words."""
    fit = result.fit
    best = np.min([_errors_after(result, each) for each in designs], axis=0)
    helped = np.isfinite(best) & [each.kind in ("constant", "parameter") for each in fit.parameters.shared]
    weakest = int(np.argmax(np.where(helped, result.covariance.stderr, -1.0)))
    name = fit.parameters.shared[weakest].name
    steps = [
        x
        for x, law in zip(result.network.equations, fit.model.factors, strict=True)
        if name in law.parameters
    ]
    purpose = f"tighten the constant of {steps[0]}" if len(steps) == 1 else f"tighten {name}"
    if not helped.any():
        purpose = "check the fit (no experiment within these ranges determines the constants)"
    return lambda design: -float(_errors_after(result, design)[weakest]), purpose
