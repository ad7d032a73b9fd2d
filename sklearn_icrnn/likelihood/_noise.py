"""How much each reading scatters: variance = floor² + constant² + (relative * level)²."""

from dataclasses import dataclass, replace

import numpy as np

from .._compile import kernel
from .._typing import Bools, Floats
from ._options import NOISE_FORMS
from ._problem import Problem

# Proportional noise stops shrinking at this share of a species' largest value. No instrument spans more, and
# without it readings near zero would outweigh all the rest.
_KNEE = 1e-3
# A few readings cannot show that noise keeps shrinking with the level: n of them put the knee no lower than
# (_FEW_READINGS / n)². Without this, small real tables gain steps that only mend their smallest values.
_FEW_READINGS = 20
# The finest difference believed, as a share of a species' scale: in fitting constants, and between networks.
_RESOLUTION, _WARY_RESOLUTION = 1e-7, 1e-4
# What any noise model but plain least squares has to gain, in -2 log likelihood, beyond its parameters' cost.
_NOT_CONSTANT = 7.0
# What it costs for the species not to share the noise as they are written.
_OWN_UNITS = 3.0
# What each scale costs, beyond the log of the number of readings.
_PER_SCALE = 1.0
# A species needs this many readings to have a noise scale of its own.
_READINGS_PER_SCALE = 12
# Levels are binned by half octaves, down to where the knee has long taken over.
_BINS = 28


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard deviations, each of shape (species,), in the problem's scaled units.

    `floor` is not scatter that was seen. It is the resolution below which differences are not believed.
    """

    form: str
    per_species: bool
    constant: Floats
    relative: Floats
    floor: Floats

    def variance(self, curve: Floats) -> Floats:
        return np.asarray(self.floor**2 + self.constant**2 + (self.relative * curve) ** 2)

    def times(self, factor: float) -> "Noise":
        return replace(
            self, constant=factor * self.constant, relative=factor * self.relative, floor=factor * self.floor
        )


@kernel
def _bin(residuals: Floats, curve: Floats, share: Floats, free: Floats, scale: Floats, sums: Floats) -> None:
    """Add to `sums` (3, species, bins) degrees of freedom, squared levels and squared residuals."""
    for row in range(len(curve)):
        for i in range(len(scale)):
            if share[row, i] > 0.0:
                at = int(min(max(-2.0 * np.log2(abs(curve[row, i]) / scale[i] + 1e-30), 0.0), _BINS - 1.0))
                sums[0, i, at] += free[row, i]
                sums[1, i, at] += free[row, i] * curve[row, i] ** 2
                sums[2, i, at] += share[row, i] * residuals[row, i] ** 2


@kernel
def _maximise(sums: Floats, finest: Floats, knee: Floats, pooled: bool, parts: Floats) -> float:
    """Fit the variances `parts` (2, species) in place; a part that begins at zero stays so. Returns -2 log L.

    If `pooled`, the species keep the proportions with which they begin.

    Squared residuals are padded by the floor, as if noise of that size were really there, so that readings
    under it do not pass for evidence of little noise.
    """
    deviance, n_species = 0.0, len(knee)
    for _ in range(40):
        previous, deviance = deviance, 0.0
        seen_a = seen_b = due_a = due_b = 0.0
        for i in range(n_species):
            floor = finest[i] ** 2 + knee[i] ** 2 * parts[1, i]
            for at in range(_BINS):
                count = sums[0, i, at]
                if count > 0.0:
                    level = sums[1, i, at] / count
                    variance = floor + parts[0, i] + parts[1, i] * level
                    squares = (sums[2, i, at] + count * floor) / variance
                    deviance += count * np.log(variance) + squares
                    part = parts[0, i] / variance
                    seen_a, due_a = seen_a + squares * part, due_a + count * part
                    seen_b, due_b = seen_b + squares * level / variance, due_b + count * level / variance
            if not pooled or i == n_species - 1:
                for j in range(0 if pooled else i, i + 1):
                    parts[0, j] *= seen_a / due_a if due_a > 0.0 else 1.0
                    parts[1, j] *= seen_b / due_b if due_b > 0.0 else 1.0
                seen_a = seen_b = due_a = due_b = 0.0
        if abs(previous - deviance) < 1e-3:
            break
    return deviance


def estimate_noise(
    problem: Problem, residuals: Floats, curve: Floats, share: Floats, leverage: Floats, wary: bool
) -> Noise:
    """The noise model that best explains these independent residuals about `curve`.

    `share` is how far each cell counts, from 0 to 1. A stated form has one scale for all species. "auto"
    chooses by a penalised likelihood, also among noise in proportion to each species' largest value, and
    noise with a scale for each. A `wary` model is for comparing networks: it has a higher floor.
    """
    scale, form = problem.species_scale, problem.options.noise
    sums = np.zeros((3, len(scale), _BINS))
    _bin(residuals, curve, share, share * (1.0 - leverage), scale, sums)
    counts, _, squares = sums.sum(axis=2)
    n, noisy = max(counts.sum(), 1.0), counts > 0
    as_written = problem.scale / problem.reading_scale
    options: list[tuple[str, Floats | None]] = [
        (name, as_written) for name in NOISE_FORMS if form in (name, "auto")
    ]
    if form == "auto" and noisy.sum() > 1:
        options += [("constant", scale), ("two-component", scale)]
        if share.sum(axis=0)[noisy].min() >= _READINGS_PER_SCALE:
            options += [(name, None) for name in NOISE_FORMS]
    best = None
    for name, unit in options:
        typical = np.where(noisy, squares / np.maximum(counts, 1.0), squares.sum() / n) + 1e-40
        relative = typical / scale**2
        if unit is not None:
            typical = unit**2 * (squares / unit**2).sum() / n + 1e-40
            relative = np.full(len(scale), (typical / scale**2).min())
        parts = np.array([typical * (name != "proportional"), relative * (name != "constant")])
        finest, knee = scale * (_WARY_RESOLUTION if wary else _RESOLUTION), scale * _KNEE
        if wary and form == "auto":
            knee = np.maximum(
                knee, min((_FEW_READINGS / n) ** 2, 0.5) * (scale.max() if unit is as_written else scale)
            )
        deviance = _maximise(sums, finest, knee, unit is not None, parts)
        n_scales = (1 + (name == "two-component")) * (noisy.sum() if unit is None else 1)
        plain = name == "constant" and unit is as_written
        score = (
            deviance
            + (np.log(n) + _PER_SCALE) * n_scales
            + _NOT_CONSTANT * (not plain)
            + _OWN_UNITS * (unit is not as_written)
        )
        if best is None or score < best[0]:
            floor = np.sqrt(finest**2 + knee**2 * parts[1])
            per_species = unit is None or bool(
                np.ptp((unit / as_written)[noisy]) > 0 if noisy.any() else False
            )
            best = score, Noise(name, per_species, np.sqrt(parts[0]), np.sqrt(parts[1]), floor)
    assert best is not None
    return best[1]


def first_noise(problem: Problem) -> Noise:
    """A generous noise model for before there is a curve, from the scatter between neighbours."""
    values, scale = problem.filled, problem.species_scale
    inner: Bools = (problem.run_of_row[:-2] == problem.run_of_row[2:])[:, None] & problem.counted[1:-1]
    bends = np.abs(values[:-2] - 2.0 * values[1:-1] + values[2:])
    # The lower quartile of a second difference of white noise is 0.78 standard deviations.
    scatter = np.zeros(len(scale))
    for i in np.flatnonzero(inner.sum(axis=0) >= 4):
        own = bends[inner[:, i], i]
        scatter[i] = np.partition(own, len(own) // 4)[len(own) // 4] / 0.78
    constant = np.hypot(np.minimum(scatter, 0.5 * scale), 0.01 * scale)
    return Noise("two-component", True, constant, np.full(len(scale), 0.05), np.zeros(len(scale)))
