"""From a good fit to the final one: noise and constants agreed, no negative start, all digits converged."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Bools
from ..data import Experiments
from ._doubts import doubt_dropouts
from ._fit import Fit, descend
from ._levenberg_marquardt import OWN, Effort
from ._leverage import even_leverage, leverage
from ._noise import FORMS, Noise
from ._weights import Weights, accuracy, reweigh

_MAX_ROUNDS = 12


@dataclass(frozen=True)
class NoiseOptions:
    """What the user said about the noise."""

    form: str = "auto"
    robust: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.form, str) or self.form not in ("auto", *FORMS):
            raise ValueError(f"`noise` is {self.form!r}. Use one of {['auto', *FORMS]}.")
        if not isinstance(self.robust, bool | np.bool_):
            raise ValueError(f"`robust` is {self.robust!r}. Use True or False.")

    def prepare(self, experiments: Experiments) -> Experiments:
        """The experiments as they are to be fitted."""
        return doubt_dropouts(experiments) if self.robust else experiments

    def weights(self, fit: Fit, wary: bool = False) -> Weights:
        absorbed = even_leverage(fit) if self.form == "constant" else leverage(fit)
        return reweigh(fit.problem, fit.curve, fit.weights, absorbed, self.form, self.robust, wary)


def _zero_starts(fit: Fit, negative: Bools, noise: Noise) -> Bools:
    """Starts to hold at zero: the negative ones, and those of that species that are as near zero."""
    own = fit.problem.runs.start_kind == OWN
    scatter = np.sqrt((negative * fit.x0**2).sum(axis=0) / np.maximum(negative.sum(axis=0), 1))
    # Negative starts mirror positive ones that are also truly zero; holding only one half would bias the fit.
    near = own & (fit.x0 < np.maximum(4.0 * scatter, 2.0 * noise.constant))
    return np.asarray(negative | (near & (4 * negative.sum(axis=0) >= near.sum(axis=0))))


def _finer(weights: Weights, n_runs: int) -> Weights:
    """Steps grow as the fourth root of the tolerance, so few runs can afford all the digits."""
    absolute, relative, _ = weights.accuracy
    factor = min(1.0, max(1e-9 * n_runs**4 / relative, 1e-10 / relative))
    return replace(weights, accuracy=accuracy(factor * absolute, factor * relative))


def settle(fit: Fit, options: NoiseOptions) -> Fit:
    """Alternate between the noise and the constants until neither moves."""
    pinned = (fit.problem.runs.start_kind == OWN) & (fit.x0 <= 0)
    if pinned.any():
        pinned = _zero_starts(fit, pinned, options.weights(fit).noise)
    problem = fit.problem.with_zero_starts(pinned)
    fit = replace(fit, problem=problem, x0=np.where(pinned, 0.0, fit.x0))
    n_free = max(problem.n_free, 1)
    for done in range(_MAX_ROUNDS):
        weights = options.weights(fit)
        moved = fit.again(weights, Effort(40, 1e-3 / n_free, padding=weights.padding))
        if moved.failed:
            break
        shift = (((moved.curve - fit.curve) * weights.root) ** 2).sum()
        fit = moved
        if shift < 0.02 and (done or not pinned.any()):
            break
    # A shift of 1e-12 in the sum of squares is a millionth of a standard error.
    enough = 1e-12 * len(fit.x0) ** 6
    if enough > 1e-5 and fit.converged:
        return fit
    for logarithmic in (False, True):
        effort = Effort(60, min(enough, 1e-3) / n_free, logarithmic=logarithmic, padding=fit.weights.padding)
        finer = descend(problem, fit.mechanism, _finer(fit.weights, len(fit.x0)), fit.theta, fit.x0, effort)
        fit = fit if finer.failed else replace(finer, weights=fit.weights)
        if fit.converged:
            break
    return fit
