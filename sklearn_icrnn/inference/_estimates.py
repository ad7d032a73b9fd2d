"""Intervals of a fit's unknowns, and of its constants, activation energies and starts in the user's units."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from .._typing import Bools, Floats
from ._covariance import Covariance
from ._profile import profile

if TYPE_CHECKING:
    import pandas as pd

# Past this half-width in log k, intervals symmetric in k, log k and 1/k differ visibly: profile instead.
_CURVED = 0.3
# An interval whose ends are further apart than this factor does not give even the order of magnitude.
_LOOSE = 10.0
# Nor does one of an order that is wider than this tell first order from third.
_LOOSE_ORDER = 2.0
_MAX_CORRELATED_STARTS = 100


class Estimate(NamedTuple):
    """Arrays of one shape; `interval` has a last axis more, for its two ends."""

    value: Floats
    stderr: Floats
    interval: Floats


def _hull(intervals: Sequence[Floats]) -> Floats:
    return np.stack([np.min(intervals, axis=0)[..., 0], np.max(intervals, axis=0)[..., 1]], axis=-1)


def _holding(ends: Floats, path: Sequence[Floats]) -> Floats:
    """Whatever fits within the level lies inside every interval, even if that profile lost its way."""
    return _hull([ends, np.column_stack([np.min(path, axis=0), np.max(path, axis=0)])])


class Estimates:
    """Intervals at `level`, conditional on the model; all by profile likelihood if `always_profile`.

    Each covers the `others` too, which are further optima that fit as well.
    """

    def __init__(
        self,
        covariance: Covariance,
        level: float = 0.95,
        always_profile: bool = False,
        others: Sequence[Covariance] = (),
    ) -> None:
        self.covariance, self.level, self.fit = covariance, level, covariance.fit
        self.quantile, self.always_profile = covariance.quantile(level), always_profile
        self.reach = self.quantile * covariance.stderr
        self.optima = [self, *(Estimates(each, level, always_profile) for each in others)]

    @cached_property
    def _explored(self) -> tuple[Floats, Floats, Bools]:
        """About this optimum alone."""
        ends, path = self.fit.theta[:, None] + np.outer(self.reach, [-1.0, 1.0]), [self.fit.theta]
        # The others have Gaussian priors, which keep their likelihood near its quadratic form.
        kinetic = np.arange(len(ends)) < self.fit.parameters.n_kinetic
        profiled, due = np.zeros(len(ends), dtype=bool), (self.reach > _CURVED) | self.always_profile
        while (due := due & kinetic).any():
            for index in np.flatnonzero(due):
                ends[index, 0], ends[index, 1], met = profile(self.covariance, int(index), self.level)
                path += met
            profiled |= due
            # A parameter that looks sharp at the estimate may still drift along another's valley.
            due = ~profiled & (np.abs(np.array(path) - self.fit.theta).max(axis=0) > 1.2 * self.reach)
        return _holding(ends, path), np.array(path), profiled

    def as_profiled(self, found: Mapping[int, Floats], points: Sequence[Floats]) -> Self:
        """With the ends that were `found` earlier for these entries of `theta`, and the points met then."""
        ends, path = self.fit.theta[:, None] + np.outer(self.reach, [-1.0, 1.0]), [self.fit.theta, *points]
        for index, pair in found.items():
            ends[index] = pair
        self._explored = _holding(ends, path), np.array(path), np.isin(range(len(ends)), list(found))
        return self

    @property
    def met(self) -> Floats:
        """As `plausible`, about the best optimum alone."""
        return self._explored[1]

    @property
    def profiled(self) -> Bools:
        """Which entries of `theta` have profile-likelihood intervals."""
        return self._explored[2]

    @property
    def local_ends(self) -> Floats:
        """As `ends`, about the best optimum alone."""
        return self._explored[0]

    @cached_property
    def ends(self) -> Floats:
        """The intervals of `theta`, shape (shared, 2)."""
        return _hull([each.local_ends for each in self.optima])

    @cached_property
    def plausible(self) -> Floats:
        """Rows of `theta` that fit within the level: the estimate, then those met along the profiles."""
        return np.vstack([each._explored[1] for each in self.optima])

    @cached_property
    def names(self) -> list[str]:
        """Of the entries of `theta`."""
        return [each.name for each in self.fit.parameters.shared]

    @cached_property
    def _beside_orders(self) -> dict[str, Floats]:
        """For each constant whose unit is set by a fitted order, its log rate at the species' own sizes."""
        problem, position, rates = self.fit.problem, self.fit.parameters.position, {}
        for factors in self.fit.model.factors:
            orders = np.zeros(len(position))
            for species, order in factors.orders.items():
                if order.operation == "name" and order.name in position:
                    size = problem.scale * problem.species_scale[problem.species.index(species)]
                    orders[position[order.name]] += np.log(size)
            for name in factors.parameters.keys() & position.keys() if orders.any() else ():
                rates[name] = (orders + np.eye(len(position))[position[name]])[None]
        return rates

    @cached_property
    def undetermined(self) -> list[str]:
        """The kinetic parameters that the data leave open about the best optimum."""
        names, parameters = [], self.fit.parameters
        for each, (low, high) in zip(
            parameters.shared[: parameters.n_kinetic], self.local_ends, strict=False
        ):
            if each.kind == "energy":
                is_open = low < 0 < high or np.isinf(high - low)
            elif each.name in self._beside_orders:
                is_open = not np.ptp(self._linear(self._beside_orders[each.name]).interval) < np.log(_LOOSE)
            else:
                is_open = high - low > (np.log(_LOOSE) if each.logarithmic else _LOOSE_ORDER)
            names += [each.name] * bool(is_open)
        return names

    def _linear(self, coefficients: Floats) -> Estimate:
        covariance, used = self.covariance, coefficients != 0
        value = coefficients @ self.fit.theta
        stderr = np.sqrt(np.abs(((coefficients @ covariance.matrix) * coefficients).sum(axis=1)))
        alone = used.sum(axis=1) == 1
        stderr[(alone | (covariance.freedom < 1)) & used[:, np.isinf(covariance.stderr)].any(axis=1)] = np.inf
        met = self._explored[1] @ coefficients.T
        quadratic = value[:, None] + np.outer(self.quantile * stderr, [-1.0, 1.0])
        interval = _hull([quadratic, np.column_stack([met.min(axis=0), met.max(axis=0)])])
        for row, column in np.argwhere(used & alone[:, None]):
            interval[row] = np.sort(coefficients[row, column] * self.local_ends[column])
        return Estimate(value, stderr, interval)

    def linear(self, coefficients: Floats) -> Estimate:
        """Of ``coefficients @ theta``, one for each row."""
        parts = [each._linear(coefficients) for each in self.optima]
        return parts[0]._replace(interval=_hull([each.interval for each in parts]))

    def _powers(self, of_energies: bool) -> Floats:
        """How each reaction's log constant, or its activation energy, follows `theta`."""
        parameters = self.fit.parameters
        matrix = np.zeros((len(self.fit.model.reactions), len(parameters)))
        for at, each in enumerate(parameters.shared[: parameters.n_kinetic]):
            if (each.kind == "energy") == of_energies:
                slope = each.unit if of_energies else 1.0 if each.logarithmic else 1.0 / self.fit.theta[at]
                matrix[:, at] = [slope * x.parameters.get(each.of, 0.0) for x in self.fit.model.factors]
        return matrix

    @property
    def k_stderr(self) -> Floats:
        """It needs no profile."""
        powers, covariance = self._powers(False), self.covariance
        stderr = np.sqrt(np.abs(((powers @ covariance.matrix) * powers).sum(axis=1)))
        return np.where(
            powers[:, np.isinf(covariance.stderr)].any(axis=1), np.inf, self.fit.network.k * stderr
        )

    @cached_property
    def k(self) -> Estimate:
        """Each reaction's leading constant."""
        k, (value, _, interval) = np.array(self.fit.network.k), self.linear(self._powers(False))
        with np.errstate(over="ignore"):
            return Estimate(k, self.k_stderr, k[:, None] * np.exp(interval - value[:, None]))

    @cached_property
    def activation_energy(self) -> Estimate | None:
        """Of each `k`, in J/mol; None if there is none."""
        if (energy := self.fit.network.activation_energy) is None:
            return None
        value, stderr, interval = self.linear(self._powers(True))
        return Estimate(np.array(energy), stderr, interval + (energy - value)[:, None])

    @cached_property
    def own(self) -> Estimate:
        """Of `Fit.own`, as it is held there."""
        reach = [each.quantile * each.covariance.own_stderr for each in self.optima]
        ends = [np.stack([x.fit.own - r, x.fit.own + r], -1) for x, r in zip(self.optima, reach, strict=True)]
        return Estimate(self.fit.own, self.covariance.own_stderr, _hull(ends))

    @cached_property
    def x0(self) -> Estimate:
        """Shape (experiments, the problem's species). A start that was not fitted has no error."""
        fit, problem, n = self.fit, self.fit.problem, len(self.fit.problem.species)
        value, stderr = problem.scale * fit.x0, problem.scale * self.own.stderr[:, :n]
        interval = problem.scale * np.maximum(self.own.interval[:, :n], 0.0)
        for at in fit.parameters.of_kind("start"):
            unknown = fit.parameters.shared[at]
            i = problem.species.index(unknown.of)
            stderr[:, i] = value[0, i] * self.covariance.stderr[at]
            interval[:, i] = unknown.value(self.ends[at])
        return Estimate(value, stderr, interval)

    @cached_property
    def correlation(self) -> "pd.DataFrame":
        """Between all shared parameters and, unless they are very many, each run's own starts."""
        import pandas as pd

        problem, n = self.fit.problem, len(self.names)
        runs = list(range(len(self.fit.x0))) if problem.n_own_starts.sum() <= _MAX_CORRELATED_STARTS else []
        own = [(run, column) for run in runs for column in self.covariance.own[run].columns]
        starts = {
            n + at: f"[{problem.species[column]}]0 in {problem.experiments.runs[run].name}"
            for at, (run, column) in enumerate(own)
            if column < len(problem.species)
        }
        kept, names = [*range(n), *starts], [*self.names, *starts.values()]
        joint = self.covariance.with_own(runs)[np.ix_(kept, kept)]
        size = np.sqrt(np.abs(np.diag(joint))) + 1e-300
        return pd.DataFrame(np.clip(joint / size / size[:, None], -1.0, 1.0), index=names, columns=names)
