"""Integrating mass-action kinetics with LSODA."""

import warnings
from typing import NoReturn

import numpy as np

from .._typing import Floats

GAS_CONSTANT = 8.31446261815324  # J / (mol K), exact in the SI

# Well below any measurement error, and below the 1e-5 to which exported models are compared.
_RELATIVE_TOLERANCE = 1e-9
# As a share of the smallest starting amount, so that a trace of catalyst is followed as closely as the rest.
_ABSOLUTE_TOLERANCE = 1e-12
_SMALLEST_START = 1e-9  # of the largest; smaller starts do not tighten the tolerance further
# Orders below one have an infinite slope at zero. They turn linear this many absolute tolerances from it.
# Of 150 random real-valued networks, four stalled with 100 here and none with this value.
_ROUNDING = 1e4
# About a second of work: enough for a hundred periods of an oscillator. Long tables and doses add to it.
_EVALUATIONS = 50_000
_EVALUATIONS_PER_ROW = 10
_EVALUATIONS_PER_DOSE = 1_000


class SimulationError(RuntimeError):
    """The network's equations could not be integrated over the times asked for."""


def is_mechanism(Q_delta: Floats, Q_re: Floats) -> bool:
    """Whether orders are whole and no step consumes more than its reactants, so amounts stay positive."""
    return bool((Q_re == np.round(Q_re)).all() and (Q_re >= 0).all() and (Q_re + Q_delta >= 0).all())


def integrate(
    Q_delta: Floats, Q_re: Floats, k: Floats, x0: Floats, times: Floats, doses: Floats | None
) -> Floats:
    """Concentrations (times, species), each row read just before its dose."""
    doses = np.zeros((len(times), len(x0))) if doses is None else doses
    ends = sorted({*np.flatnonzero(doses.any(axis=1)).tolist(), len(times) - 1})
    budget = _EVALUATIONS + _EVALUATIONS_PER_ROW * len(times) + _EVALUATIONS_PER_DOSE * (len(ends) - 1)
    values = np.empty(doses.shape)
    values[0] = state = x0
    start = 0
    with np.errstate(all="ignore"):
        amounts = np.abs(np.append(x0, doses[doses != 0]))
        if not amounts.any():
            amounts = k[~Q_re.any(axis=0)] * (times[-1] - times[0])
        kinetics = _Kinetics(Q_delta, Q_re, k, amounts[amounts > 0], budget)
        for end in ends:
            values[start + 1 : end + 1] = kinetics.solve(state, times[start : end + 1])[1:]
            start, state = end, values[end] + doses[end]
    return values


class _Kinetics:
    """The right-hand side and its Jacobian, on a clock that runs from 0 to 1.

    Failures are raised from the right-hand side, before the solver meets them and prints its own message.
    """

    def __init__(self, Q_delta: Floats, Q_re: Floats, k: Floats, amounts: Floats, budget: int) -> None:
        active = (k > 0) & Q_delta.any(axis=0)
        self.changes = Q_delta[:, active] * k[active]
        self.orders = np.ascontiguousarray(Q_re[:, active].T)
        self.is_reactant = self.orders != 0
        self.is_mechanism = is_mechanism(Q_delta, Q_re)
        self.is_steep = (self.orders > 0) & (self.orders < 1)
        self.any_steep = bool(self.is_steep.any())
        self.scale = amounts.max() if amounts.size else 1.0
        smallest = max(amounts.min(initial=self.scale), _SMALLEST_START * self.scale)
        self.tolerance = _ABSOLUTE_TOLERANCE * smallest
        self.offset = _ROUNDING * self.tolerance
        self.budget = budget
        self.origin, self.span, self.clock = 0.0, 1.0, 0.0

    def solve(self, state: Floats, times: Floats) -> Floats:
        from scipy.integrate import ODEintWarning, odeint

        self.origin, self.span = times[0], times[-1] - times[0]
        if self.span == 0 or not self.changes.size:
            return np.tile(state, (len(times), 1))
        grid, rows = np.unique((times - self.origin) / self.span, return_inverse=True)
        # The solver's own first step ignores stiffness that is present from the start.
        fastest = np.abs(self.jacobian(state, 0.0)).max()
        first_step = min(1e-3 / fastest, 1e-6) if 1e3 < fastest < np.inf else 0.0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ODEintWarning)
            values, report = odeint(
                self.derivative,
                state,
                grid,
                Dfun=self.jacobian,
                rtol=_RELATIVE_TOLERANCE,
                atol=self.tolerance,
                tcrit=[1.0],
                h0=first_step,
                mxstep=self.budget + 1,
                full_output=True,
            )
        if report["message"] != "Integration successful." or not np.isfinite(values).all():
            self.fail("the equations are too stiff to solve")
        return values[rows]

    def fail(self, cause: str) -> NoReturn:
        raise SimulationError(
            f"The simulation stopped at time {self.origin + self.clock * self.span:.6g}: {cause}. Check the "
            "rate constants, the starting concentrations and their units, or simulate a shorter time."
        )

    def factors(self, x: Floats) -> Floats:
        """Each species' factor in each rate, of shape (reactions, species)."""
        if self.is_mechanism:
            return np.abs(x) ** self.orders
        x = np.maximum(x, 0.0)
        if self.any_steep:
            return (x + self.offset * self.is_steep) ** self.orders * np.where(
                self.is_steep, x / (x + self.offset), 1.0
            )
        return x**self.orders

    def directions(self, x: Floats) -> Floats:
        # A step whose reactant has overshot zero runs backwards. That restores the reactant smoothly, where
        # the plain polynomial of `2 A -> B` would run away and a cut at zero would stall a stiff solve.
        return np.where(self.is_reactant @ (x < 0), -1.0, 1.0)

    def derivative(self, x: Floats, clock: float) -> Floats:
        self.clock = clock
        self.budget -= 1
        if self.budget < 0:
            self.fail("it reached the step limit, as the network changes very fast for so long a time")
        rates = np.multiply.reduce(self.factors(x), axis=1)
        if self.is_mechanism and min(x.tolist()) < 0:
            rates *= self.directions(x)
        slope = self.changes.dot(rates) * self.span
        size, speed = max(map(abs, x.tolist())), sum(map(abs, slope.tolist()))
        if not speed < np.inf and ((self.orders < 0) & (x <= 0)).any():
            self.fail("a species with a negative order is at zero, which makes a rate infinite")
        if not speed < np.inf or (size > 1e6 * self.scale and speed * clock > 1e11 * size):
            self.fail("concentrations grow without bound")
        if size > 1e100 * self.scale:
            self.fail("concentrations grow without bound")
        return slope

    def jacobian(self, x: Floats, clock: float) -> Floats:
        factors = self.factors(x)
        # Products of all factors but one, without dividing by a concentration that may be zero.
        others = np.ones_like(factors)
        others[:, 1:] = np.cumprod(factors[:, :-1], axis=1)
        others[:, :-1] *= np.cumprod(factors[:, :0:-1], axis=1)[:, ::-1]
        size = np.abs(x)
        slopes = np.where(self.is_reactant, self.orders * size ** (self.orders - 1), 0.0)
        if self.is_mechanism:
            slopes *= np.outer(self.directions(x), np.where(x < 0, -1.0, 1.0))
        else:
            rounded = (size + self.offset) ** (self.orders - 2) * (self.orders * size + self.offset)
            slopes = np.where(self.is_steep, rounded, slopes) * (x >= 0)
        return self.changes @ (slopes * others) * self.span
