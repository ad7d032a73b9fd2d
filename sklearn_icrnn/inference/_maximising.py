"""The settings and the time at which a simulation gives most of one species, under caps on others."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize

from .._typing import Floats

# The concentrations, shape (times, species), for these settings and times; NaN if they cannot be integrated.
Course = Callable[[Floats, Floats], Floats]

# Settings are screened at up to so many points and at so many times, and the best few are refined.
_N_SETTINGS, _N_TIMES, _N_REFINED, _MAX_STEPS = 24, 120, 2, 60
# Of a forward difference, as a share of a range or of the time.
_STEP = 1e-6
# A cap is met to within this share of itself.
_SLACK = 1e-6
# Screened times crowd towards the start, down to this share of their range.
_EARLIEST = 1e-6


@dataclass(frozen=True, eq=False)
class Search:
    """A point holds each setting and then the time, between `low` and `high`. `caps` is infinite for none."""

    course: Course
    low: Floats
    high: Floats
    target: int
    caps: Floats
    _known: dict[bytes, Floats] = field(default_factory=dict)

    def amounts(self, point: Floats) -> Floats:
        """At a point, and a moment later."""
        if (key := point.tobytes()) not in self._known:
            self._known[key] = self.course(point[:-1], np.array([point[-1], point[-1] + self._moment(point)]))
        return self._known[key]

    def _moment(self, point: Floats) -> float:
        return float(_STEP * max(point[-1], _EARLIEST * self.high[-1]))

    def _screened(self) -> tuple[Floats, Floats]:
        """Points of shape (settings, times, settings + 1), and the amounts at each."""
        low, span = self.low, self.high - self.low
        # Most draws fall on the edges of the ranges, where the best settings tend to lie.
        draws = np.random.default_rng(0).uniform(-0.5, 1.5, (_N_SETTINGS, len(low) - 1)).clip(0.0, 1.0)
        draws[:3] = [[1.0], [0.5], [0.0]]
        shares = np.r_[0.0, np.geomspace(_EARLIEST, 1.0, _N_TIMES), np.linspace(0.0, 1.0, _N_TIMES // 4)]
        times = np.unique(low[-1] + span[-1] * shares)
        settings = {tuple(each): None for each in (low[:-1] + draws * span[:-1]).tolist()}
        points = np.array([[(*each, time) for time in times] for each in settings])
        return points, np.array([self.course(np.array(each), times) for each in settings])

    def _refined(self, point: Floats, gain: Floats, caps: Floats, units: Floats) -> Floats:
        """From this point, the most of ``gain @ amounts`` under the caps."""
        span, capped = self.high - self.low, np.isfinite(caps)
        free = np.flatnonzero(span > 0)
        unit = np.append(span[:-1], max(point[-1], 1e3 * self._moment(point)))[free]

        def whole(u: Floats) -> Floats:
            moved = point.copy()
            moved[free] += u * unit
            return moved.clip(self.low, self.high)

        def at(u: Floats) -> Floats:
            return np.asarray(self.amounts(whole(u))[0])

        def slopes(u: Floats) -> Floats:
            here = whole(u)
            now, later = self.amounts(here)
            rows = [
                (self.amounts(here + _STEP * span * (np.arange(len(span)) == i))[0] - now) / (_STEP * span[i])
                if i < len(span) - 1
                else (later - now) / self._moment(here)
                for i in free
            ]
            return np.asarray(np.nan_to_num(np.transpose(rows) * unit))

        if not len(free):
            return point
        room = {
            "type": "ineq",
            "fun": lambda u: np.nan_to_num((caps - at(u)) / units, nan=-1e3)[capped],
            "jac": lambda u: -(slopes(u) / units[:, None])[capped],
        }
        found = minimize(
            lambda u: np.nan_to_num(-gain @ at(u), nan=1e3),
            np.zeros(len(free)),
            jac=lambda u: -gain @ slopes(u),
            method="SLSQP",
            bounds=np.column_stack([(self.low - point)[free] / unit, (self.high - point)[free] / unit]),
            constraints=[room] * bool(capped.any()),
            options={"maxiter": _MAX_STEPS, "ftol": 1e-10},
        )
        best = whole(found.x)
        for end in (self.low, self.high):
            best = np.where(
                np.abs(best - end) <= 1e-9 * np.minimum(span, np.append(span[:-1], point[-1])), end, best
            )
        return best

    def best(self) -> tuple[Floats, bool]:
        """The best point and True; or, if none meets the caps, the one that comes nearest and False."""
        points, amounts = self._screened()
        if np.isnan(amounts).all():
            raise ValueError(
                "The model cannot be integrated within these ranges. Narrow them, or shorten the time."
            )
        size = np.nanmax(np.abs(amounts), axis=(0, 1))
        size = np.maximum(size, 1e-12 * size.max() + 1e-300)
        units = np.where(np.isfinite(self.caps), np.maximum(self.caps, 1e-6 * size), size)

        def excess(amounts: Floats) -> Floats:
            return np.asarray(np.nan_to_num(((amounts - self.caps) / units).max(axis=-1), nan=np.inf))

        def rank(point: Floats) -> tuple[float, float]:
            here = self.amounts(point)[0]
            return max(float(excess(here)), _SLACK), -here[self.target]

        gain = (np.arange(len(size)) == self.target) / size
        met = excess(amounts) <= _SLACK
        merit = np.where(met, amounts[..., self.target] / size[self.target], -1.0 - excess(amounts).clip(0))
        order = np.argsort(-merit.max(axis=1), kind="stable")[:_N_REFINED]
        tried = [points[at, merit[at].argmax()] for at in order]
        if not met.any():
            over = np.nan_to_num(self.amounts(tried[0])[0]) > self.caps
            tried.append(
                self._refined(tried[0], -1.0 * over / size, np.where(over, np.inf, self.caps), units)
            )
        tried += [self._refined(point, gain, self.caps, units) for point in tried]
        best = min(tried, key=rank)
        return best, rank(best)[0] <= _SLACK
