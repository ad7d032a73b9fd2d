"""Integrating a network's rates with LSODA, through doses, feeds and ramps."""

import warnings
from typing import NoReturn

import numpy as np

from .._typing import Floats
from ..model import Protocol, trace_amount
from ._rates import Formulas, PowerLaws

# Well below any measurement error, and below the 1e-5 to which exported models are compared.
_RELATIVE_TOLERANCE = 1e-9
# As a share of the trace amount, so that a little catalyst is followed as closely as the rest.
_ABSOLUTE_TOLERANCE = 1e-4
# About a second of work: enough for a hundred periods of an oscillator. Long tables and restarts add to it.
_EVALUATIONS = 50_000
_EVALUATIONS_PER_ROW = 10
_EVALUATIONS_PER_RESTART = 1_000


class SimulationError(RuntimeError):
    """The network's equations could not be integrated over the times asked for."""


def integrate(
    rates: PowerLaws | Formulas,
    species: tuple[str, ...],
    x0: Floats,
    times: Floats,
    protocol: Protocol | None,
) -> Floats:
    """Concentrations (times, species), each row read just before its dose."""
    doses, feed = np.zeros((2, len(times), len(x0)))
    ends = [len(times) - 1]
    if protocol:
        ends = sorted({*protocol.turning_rows(), *ends})
        for table, columns in ((doses, protocol.doses), (feed, protocol.feed)):
            for name, column in columns.items():
                table[:, species.index(name)] = column
    budget = _EVALUATIONS + _EVALUATIONS_PER_ROW * len(times) + _EVALUATIONS_PER_RESTART * (len(ends) - 1)
    values = np.empty(doses.shape)
    values[0] = state = x0
    start = 0
    with np.errstate(all="ignore"):
        amounts = np.abs(np.concatenate([x0, doses[doses != 0], feed[feed != 0]]))
        if not amounts.any():
            rates.trace = trace_amount([])
            amounts = np.abs(np.nan_to_num(rates(x0, 0.0), posinf=0, neginf=0)) * (times[-1] - times[0])
        rates.trace = trace_amount(amounts.tolist())
        reactor = _Reactor(rates, amounts.max(initial=0) or 1.0, budget, times[0])
        for end in ends:
            if protocol:
                reactor.follow(protocol, start, end, feed[start])
            values[start + 1 : end + 1] = reactor.solve(state, times[start : end + 1])[1:]
            start, state = end, values[end] + doses[end]
    return values


class _Reactor:
    """The right-hand side and its Jacobian, on a clock that runs from 0 to 1 over each smooth stretch.

    Failures are raised from the right-hand side, before the solver meets them and prints its own message.
    """

    def __init__(self, rates: PowerLaws | Formulas, scale: float, budget: int, start: float) -> None:
        self.rates, self.scale, self.budget, self.start = rates, scale, budget, start
        self.origin, self.span, self.clock = start, 1.0, 0.0
        self.inflow, self.feed = 0.0, np.zeros(0)
        # Their values at the two ends of the stretch.
        self.volume: list[float] = []
        self.kelvin: list[float] = []

    def follow(self, protocol: Protocol, first: int, last: int, feed: Floats) -> None:
        if protocol.volume:
            self.volume = [protocol.volume[first], protocol.volume[last]]
            self.inflow, self.feed = protocol.flow[first], feed
        if protocol.temperature:
            self.kelvin = [protocol.temperature[first], protocol.temperature[last]]

    def solve(self, state: Floats, times: Floats) -> Floats:
        from scipy.integrate import ODEintWarning, odeint

        self.origin, self.span = times[0], times[-1] - times[0]
        if self.span == 0 or not (self.rates.changes.size or self.inflow):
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
                atol=_ABSOLUTE_TOLERANCE * self.rates.trace,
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

    def set_clock(self, clock: float) -> float:
        """Move to this moment, and give the time since the start of the run."""
        self.clock = clock
        if self.kelvin:
            self.rates.set_temperature(self.kelvin[0] + clock * (self.kelvin[1] - self.kelvin[0]))
        return self.origin - self.start + clock * self.span

    def dilution(self) -> float:
        return self.inflow / (self.volume[0] + self.clock * (self.volume[1] - self.volume[0]))

    def derivative(self, x: Floats, clock: float) -> Floats:
        time = self.set_clock(clock)
        self.budget -= 1
        if self.budget < 0:
            self.fail("it reached the step limit, as the network changes very fast for so long a time")
        slope = self.rates.changes.dot(self.rates(x, time)) * self.span
        if self.inflow:
            slope += self.dilution() * self.span * (self.feed - x)
        size, speed = max(map(abs, x.tolist())), sum(map(abs, slope.tolist()))
        if not speed < np.inf:
            self.fail(self.rates.fault(x, time) or "concentrations grow without bound")
        if size > 1e100 * self.scale or (size > 1e6 * self.scale and speed * clock > 1e11 * size):
            self.fail("concentrations grow without bound")
        return slope

    def jacobian(self, x: Floats, clock: float) -> Floats:
        jacobian = self.rates.changes @ self.rates.slopes(x, self.set_clock(clock))
        if self.inflow:
            jacobian -= self.dilution() * np.eye(len(x))
        return jacobian * self.span
