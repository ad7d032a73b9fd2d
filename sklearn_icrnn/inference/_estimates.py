"""Constants, activation energies and starts with their errors, in the user's units."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..likelihood import SHARED
from ._covariance import Covariance
from ._profile import profile

if TYPE_CHECKING:
    import pandas as pd

# Past this half-width in log k, intervals symmetric in k, log k and 1/k differ visibly: profile instead.
_CURVED = 0.3
# An interval whose ends are further apart than this factor does not give even the order of magnitude.
_LOOSE = 10.0
_MAX_CORRELATED_STARTS = 100


class Estimate(NamedTuple):
    """Arrays of one shape; `interval` has a last axis more, for its two ends."""

    value: Floats
    stderr: Floats
    interval: Floats


class Estimates:
    """Intervals at `level`, conditional on the network; all by profile likelihood if `always_profile`."""

    def __init__(self, covariance: Covariance, level: float = 0.95, always_profile: bool = False) -> None:
        self.covariance, self.level, self.fit = covariance, level, covariance.fit
        self.reach = covariance.quantile(level) * covariance.stderr
        self.always_profile = always_profile

    @cached_property
    def _explored(self) -> tuple[Floats, Floats, Bools]:
        ends, path = self.fit.theta[:, None] + np.outer(self.reach, [-1.0, 1.0]), [self.fit.theta]
        profiled, due = np.zeros(len(ends), dtype=bool), (self.reach > _CURVED) | self.always_profile
        while due.any():
            for index in np.flatnonzero(due):
                ends[index, 0], ends[index, 1], met = profile(self.covariance, int(index), self.level)
                path += met
            profiled |= due
            # A parameter that looks sharp at the estimate may still drift along another's valley.
            due = ~profiled & (np.abs(np.array(path) - self.fit.theta).max(axis=0) > 1.2 * self.reach)
        # Whatever fits within the level lies inside every interval, even if that profile lost its way.
        ends[:, 0], ends[:, 1] = (
            np.minimum(ends[:, 0], np.min(path, axis=0)),
            np.maximum(ends[:, 1], np.max(path, axis=0)),
        )
        return ends, np.array(path), profiled

    @property
    def profiled(self) -> Bools:
        """Which entries of `theta` have profile-likelihood intervals."""
        return self._explored[2]

    @property
    def ends(self) -> Floats:
        """The intervals of `theta`, shape (shared parameters, 2)."""
        return self._explored[0]

    @property
    def plausible(self) -> Floats:
        """Rows of `theta` that fit within the level: the estimate, then those met along the profiles."""
        return self._explored[1]

    @property
    def loose(self) -> Bools:
        """Per reaction, whether the data leave its constant open."""
        return np.asarray(np.diff(self.ends[: len(self.fit.mechanism)])[:, 0] > np.log(_LOOSE))

    @property
    def k_stderr(self) -> Floats:
        return np.asarray(self.fit.network.k * self.covariance.stderr[: len(self.fit.mechanism)])

    @cached_property
    def k(self) -> Estimate:
        units = self.fit.problem.k_units(self.fit.mechanism)
        interval = np.exp(self.ends[: len(units)]) * units[:, None]
        return Estimate(np.array(self.fit.network.k), self.k_stderr, interval)

    @cached_property
    def activation_energy(self) -> Estimate | None:
        """In J/mol; None at one temperature."""
        if not self.fit.problem.has_temperatures:
            return None
        terms, scale = (
            slice(len(self.fit.mechanism), 2 * len(self.fit.mechanism)),
            self.fit.problem.energy_scale,
        )
        return Estimate(
            *(scale * each[terms] for each in (self.fit.theta, self.covariance.stderr, self.ends))
        )

    @cached_property
    def x0(self) -> Estimate:
        """Shape (experiments, species). A start that was not fitted has no error."""
        fit, covariance = self.fit, self.covariance
        stderr, n = np.zeros(fit.x0.shape), len(fit.theta)
        for run, own in enumerate(covariance.own):
            stderr[run, own.species] = np.sqrt(np.abs(np.diag(covariance.with_starts([run]))[n:]))
            adrift = (np.abs(own.response) > 1e-3)[:, np.isinf(covariance.stderr)].any(axis=1)
            adrift &= fit.problem.rules.unmeasured[own.species]
            stderr[run, own.species[adrift | (fit.degrees_of_freedom < 1)]] = np.inf
        reach = covariance.quantile(self.level) * stderr
        interval = np.maximum(np.stack([fit.x0 - reach, fit.x0 + reach], axis=-1), 0.0)
        for at, species in enumerate(self._shared_species, n - fit.problem.n_shared_starts):
            stderr[:, species] = fit.x0[0, species] * covariance.stderr[at]
            interval[:, species] = np.exp(self.ends[at])
        return Estimate(*(fit.problem.scale * each for each in (fit.x0, stderr, interval)))

    @property
    def _shared_species(self) -> list[int]:
        return np.flatnonzero(self.fit.problem.runs.start_kind[0] >= SHARED).tolist()

    @cached_property
    def names(self) -> list[str]:
        """Of the entries of `theta`; reactions are numbered from 1."""
        problem = self.fit.problem
        kinds = ("k", "Ea") if problem.has_temperatures else ("k",)
        names = [f"{kind}{number + 1}" for kind in kinds for number in range(len(self.fit.mechanism))]
        return names + [f"[{problem.species[species]}]0" for species in self._shared_species]

    def table(self) -> "pd.DataFrame":
        """A row for each constant, activation energy and start that all runs share."""
        import pandas as pd

        parts = [self.k] if self.activation_energy is None else [self.k, self.activation_energy]
        labels = self.fit.network.equations * len(parts)
        if shared := self._shared_species:
            parts.append(Estimate(*(each[0, shared] for each in self.x0)))
            labels += [f"start of {self.fit.problem.species[species]}" for species in shared]
        value, stderr, interval = (np.concatenate(each) for each in zip(*parts, strict=True))
        columns = {
            "of": labels,
            "value": value,
            "stderr": stderr,
            "lower": interval[:, 0],
            "upper": interval[:, 1],
        }
        return pd.DataFrame(columns, index=self.names)

    @cached_property
    def correlation(self) -> "pd.DataFrame":
        """Between all shared parameters and, unless they are very many, each run's own starts."""
        import pandas as pd

        problem = self.fit.problem
        runs = list(range(len(self.fit.x0))) if problem.n_own_starts.sum() <= _MAX_CORRELATED_STARTS else []
        names = self.names + [
            f"[{problem.species[species]}]0 in {problem.experiments.runs[run].name}"
            for run in runs
            for species in self.covariance.own[run].species
        ]
        joint = self.covariance.with_starts(runs)
        size = np.sqrt(np.abs(np.diag(joint))) + 1e-300
        return pd.DataFrame(np.clip(joint / size / size[:, None], -1.0, 1.0), index=names, columns=names)
