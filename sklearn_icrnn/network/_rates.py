"""A network's rates at given concentrations: a table for mass action, and formulas for any other law."""

import numpy as np

from .._typing import Floats
from ..model import TEMPERATURE, TIME, Scheme, is_mechanism, limiting_species, log_arrhenius

_NEARLY_NOTHING = 1e-50  # of the trace; stands for zero where a formula would give 0 / 0


class PowerLaws:
    """Mass action with any orders, for all reactions at once."""

    def __init__(
        self, Q_delta: Floats, Q_re: Floats, k: Floats, energies: Floats | None, reference: float | None
    ) -> None:
        active = (k > 0) & Q_delta.any(axis=0)
        self.changes, self.k = Q_delta[:, active], k[active]
        self.constants, self.reference = self.k, reference
        self.energies = None if energies is None else energies[active]
        self.orders = np.ascontiguousarray(Q_re[:, active].T)
        self.is_reactant = self.orders != 0
        self.is_mechanism = is_mechanism(Q_delta, Q_re)
        # Orders below one have an infinite slope at zero. They turn linear within the trace.
        self.is_steep = (self.orders > 0) & (self.orders < 1)
        self.any_steep = bool(self.is_steep.any())
        self.trace = 0.0

    def set_temperature(self, kelvin: float) -> None:
        if self.energies is not None and self.reference is not None:
            self.constants = self.k * np.exp(log_arrhenius(self.energies, kelvin, self.reference))

    def factors(self, x: Floats) -> Floats:
        """Each species' factor in each rate, of shape (reactions, species)."""
        if self.is_mechanism:
            return np.abs(x) ** self.orders
        x = np.maximum(x, 0.0)
        if self.any_steep:
            rounded = (x + self.trace * self.is_steep) ** self.orders
            return rounded * np.where(self.is_steep, x / (x + self.trace), 1.0)
        return x**self.orders

    def directions(self, x: Floats) -> Floats:
        # A step whose reactant has overshot zero runs backwards. That restores the reactant smoothly, where
        # the plain polynomial of `2 A -> B` would run away and a cut at zero would stall a stiff solve.
        return np.where(self.is_reactant @ (x < 0), -1.0, 1.0)

    def __call__(self, x: Floats, time: float) -> Floats:
        rates = np.multiply.reduce(self.factors(x), axis=1) * self.constants
        if self.is_mechanism and min(x.tolist()) < 0:
            rates *= self.directions(x)
        return rates

    def slopes(self, x: Floats, time: float) -> Floats:
        """The rates' derivatives, of shape (reactions, species)."""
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
            rounded = (size + self.trace) ** (self.orders - 2) * (self.orders * size + self.trace)
            slopes = np.where(self.is_steep, rounded, slopes) * (x >= 0)
        return slopes * others * self.constants[:, None]

    def fault(self, x: Floats, time: float) -> str | None:
        """Why a rate is not finite, if the law itself is the cause."""
        if ((self.orders < 0) & (x <= 0)).any():
            return "a species with a negative order is at zero, which makes a rate infinite"
        return None


class Formulas:
    """Any rate laws, from the model's expressions."""

    def __init__(self, Q_delta: Floats, scheme: Scheme) -> None:
        self.changes, self.scheme, self.species = Q_delta, scheme, scheme.model.species
        self.values = dict(scheme.values)
        self.laws = list(
            zip(scheme.model.reactions, limiting_species(scheme.model, self.values), strict=True)
        )
        self.trace = 0.0

    def set_temperature(self, kelvin: float) -> None:
        scheme, self.values[TEMPERATURE] = self.scheme, kelvin
        for name, energy in scheme.energies.items():
            warming = log_arrhenius(energy, kelvin, scheme.reference_temperature or kelvin)
            self.values[name] = scheme.values[name] * float(np.exp(warming))

    def __call__(self, x: Floats, time: float) -> Floats:
        if min(x.tolist()) >= 0:
            return self.evaluate(x, time)
        # Past zero the rates are continued by reflection, which restores a species that has overshot.
        return 2 * self.evaluate(np.maximum(x, 0.0), time) - self.evaluate(np.abs(x), time)

    def evaluate(self, x: Floats, time: float) -> Floats:
        amounts = dict(zip(self.species, x.tolist(), strict=True))
        point, rates = {**self.values, TIME: time, **amounts}, []
        for reaction, (forward, backward) in self.laws:
            scarce = {name: self.trace for name in forward if amounts[name] < self.trace}
            rate = reaction.rate.evaluate(point | scarce if scarce else point)
            if rate != rate:
                empty = {name: _NEARLY_NOTHING * self.trace for name in amounts if not amounts[name]}
                rate = reaction.rate.evaluate(point | empty | scarce)
            for name in forward if rate > 0 else backward:
                rate *= amounts[name] / (amounts[name] + self.trace)
            rates.append(rate)
        return np.array(rates)

    def slopes(self, x: Floats, time: float) -> Floats:
        """The rates' derivatives by differences, of shape (reactions, species)."""
        steps = np.sqrt(np.finfo(float).eps) * np.maximum(np.abs(x), self.trace)
        moved = np.array([self(x + step, time) for step in np.diag(steps)])
        return (moved - self(x, time)).T / steps

    def fault(self, x: Floats, time: float) -> str | None:
        """Why a rate is not finite, if the law itself is the cause."""
        if (broken := np.flatnonzero(~np.isfinite(self(x, time)))).size:
            return (
                f"the rate of reaction {broken[0] + 1} has no finite value: it divides by zero, overflows, "
                "or takes a root or logarithm of a negative number"
            )
        return None
