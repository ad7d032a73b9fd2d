"""The schemes that are judged by their full evidence, each under the systematic errors that suit it best."""

from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary

import numpy as np

from .._typing import Floats
from ..likelihood import (
    KINDS,
    USUAL_CALIBRATION,
    Evidence,
    Fit,
    Sizes,
    Weights,
    assess,
    calibrate,
    descend,
    possible_errors,
    refitting,
    rescaled,
    with_delay_if_shown,
)
from ._finalist import LEAST_TEMPERATURE, ROUGH_TEMPERATURE, Finalist, tempering, untempered
from ._local_search import WRONG_SIZE
from ._mixture import Prior
from ._occam import beyond_laplace
from ._pool import WINDOW, Entry
from ._schemes import Scheme, Term, plain
from ._setting import Setting, rates_along

# A scheme is not assessed if, under the errors that it inherits, it is this far behind the leader.
_HOPELESS = 45.0
# A fitted parameter costs about this much in the evidence.
_PER_PARAMETER = 6.0
# So many of the best are assessed anew when the noise changes.
_REASSESSED, _ALLOWED_KEPT = 10, 4
# The noise is taken from a rival that leaves under this share of the leader's variance.
_MUCH_LESS = 0.5
# A fit with fewer readings to spare may be tight by luck.
_FEWEST_SPARE = 4
# Variances whose logs differ by less than this are the same.
_SAME_NOISE = 0.2
_MAX_REWEIGHINGS = 3


class Finals:
    """All share the leader's independent noise, up to a factor of their own.

    Attributes
    ----------
    size : int
        The number of reactions wanted, or -1.
    most_hidden : int
        Schemes with more unmeasured species compete, but are reported without them.
    """

    def __init__(self, setting: Setting, prior: Prior, most_hidden: int) -> None:
        self.setting, self.prior, self.most_hidden, self.size = setting, prior, most_hidden, -1
        self.optional = possible_errors(setting.problem)
        self.entries: dict[Scheme, Finalist] = {}
        self.tried: set[Scheme] = set()
        self.temperature = LEAST_TEMPERATURE
        self._scores: WeakKeyDictionary[Finalist, dict[float, float]] = WeakKeyDictionary()
        self._noise: Weights | None = None
        self._calibrated: Finalist | None = None

    def score(self, finalist: Finalist) -> float:
        """-2 log posterior probability, up to a constant."""
        if self.temperature not in (scores := self._scores.setdefault(finalist, {})):
            tempered = finalist.deviance / self.temperature + untempered(finalist.evidence, self.temperature)
            scores[self.temperature] = (
                tempered
                + self.prior.cost(finalist.scheme)
                + self.prior.duties.missed(finalist.fit)
                + finalist.slightness
            )
        return scores[self.temperature] + (
            0.0 if self.size < 0 else WRONG_SIZE * abs(len(finalist.scheme.terms) - self.size)
        )

    def ranked(self) -> list[Finalist]:
        return sorted(self.entries.values(), key=lambda each: (self.score(each), each.scheme))

    @property
    def leader(self) -> Finalist:
        return min(self.entries.values(), key=lambda each: (self.score(each), each.scheme))

    def may_report(self, finalist: Finalist) -> bool:
        return finalist.scheme.n_hidden <= self.most_hidden

    def reportable(self) -> list[Finalist]:
        return list(filter(self.may_report, self.ranked()))

    def behind(self, finalist: Finalist) -> float:
        return self.score(finalist) - self.score(self.leader)

    def _errors_for(self, scheme: Scheme) -> frozenset[str]:
        """Those that a scheme may choose.

        First-order constants may differ by run, as between soils. In a pathway that loses matter, response
        factors would only stand in for its sinks, and a radiolabel responds alike in every species.
        """
        problem = self.setting.problem
        several = len(problem.runs) > 1 and len(scheme.terms) > 1
        varies = scheme.is_first_order and several and problem.options.chooses_errors
        alike = problem.options.calibration == USUAL_CALIBRATION and self.prior.is_pathway(scheme)
        return (self.optional | ({"constants"} if varies else set())) - ({"response"} if alike else set())

    def _keep(self, scheme: Scheme, evidence: Evidence) -> Finalist | None:
        if evidence.fit.failed or not np.isfinite(evidence.deviance):
            return None
        if not self.setting.rules.allow_orders(scheme, evidence.fit):
            return None
        new, old = (
            Finalist(scheme, evidence, evidence.deviance + beyond_laplace(evidence)),
            self.entries.get(scheme),
        )
        if old is None or new.deviance < old.deviance:
            self.entries[scheme] = new
        return self.entries[scheme]

    def _weights(self, scheme: Scheme, sizes: Sizes) -> Weights:
        assert self._noise is not None
        barred = (self.optional | {"constants"}) - self._errors_for(scheme)
        if "response" in barred:
            sizes = {name: size for name, size in sizes.items() if name != "response"}
        if "constants" in sizes and "constants" in barred:
            others = {name: size for name, size in sizes.items() if name != "constants"}
            sizes = {
                "speed": sizes["constants"] * KINDS["constants"].typical / KINDS["speed"].typical
            } | others
        return self._noise.on(self.setting.of(scheme).problem).with_sizes(sizes)

    def fit(
        self,
        scheme: Scheme,
        before: Scheme,
        origin: Fit,
        sizes: Sizes,
        guesses: Mapping[Term, Floats] | None = None,
        orders: Mapping[str, float] | None = None,
    ) -> Fit:
        """Fit a scheme from the fit of another. `guesses` are rates, row by row, of the new reactions."""
        setting = self.setting.of(scheme)
        weights = origin.weights.on(setting.problem) if self._noise is None else self._weights(scheme, sizes)
        parameters = setting.parameters(scheme, weights.effects)
        former = setting.former_names(scheme, before)
        theta, own = parameters.carried(origin.parameters, origin.theta, origin.own, former)
        energies = origin.theta[origin.parameters.of_kind("energy")]
        for at in parameters.of_kind("energy") if len(energies) else ():
            theta[at] = theta[at] if parameters.shared[at].of in former else np.median(energies)
        for name, order in (orders or {}).items():
            theta[parameters.position[name]] = order
        if guesses:
            problem, n = setting.problem, min(len(setting.problem.species), origin.states.shape[1])
            states = np.tile(0.3 * problem.species_scale, (len(origin.states), 1))
            states[:, :n] = origin.states[:, :n]
            values = {
                each.name: float(each.value(p)) for each, p in zip(parameters.shared, theta, strict=True)
            }
            values |= {each.name: each.value or 0.0 for each in parameters.model.parameters if each.fixed}
            for term, wanted in guesses.items():
                number = scheme.terms.index(term)
                rates = rates_along(parameters, values, number, states)
                if (name := setting.name("k", number)) in parameters.position and rates.any():
                    target, present = np.maximum([wanted @ wanted, rates @ wanted], 1e-300)
                    theta[parameters.position[name]] += np.log(target / present)
        rule = refitting(origin, 30)._replace(noise_floor=weights.noise_floor, logarithmic=bool(guesses))
        return descend(parameters, weights, theta, own, rule)

    def enter(
        self, scheme: Scheme, fit: Fit, parent: Finalist | None = None, quick: bool = False
    ) -> Finalist | None:
        """Assess a fit, unless it is plainly worse than the `parent` that it came from.

        If `quick`, it keeps to the errors that it has.
        """
        self.tried.add(scheme)
        if fit.failed:
            return None
        if parent is not None:
            floor, n_more = (
                fit.weights.noise_floor + 1.0,
                fit.parameters.n_kinetic - parent.fit.parameters.n_kinetic,
            )
            variance = (fit.squares + floor) / (max(parent.fit.degrees_of_freedom, 0.0) + 1.0)
            worse = (max(fit.degrees_of_freedom, 0.0) + 1.0) * np.log(variance / parent.evidence.variance)
            # A misfit that grows is partly taken up by the errors.
            worse *= 0.5 if worse > 0 and fit.weights.sizes else 1.0
            expected = worse / self.temperature + _PER_PARAMETER * n_more + self.prior.cost(scheme)
            if self.behind(parent) + expected - self.prior.cost(parent.scheme) > (
                WINDOW if quick else _HOPELESS
            ):
                return None
        optional = self._errors_for(scheme)
        return self._keep(
            scheme, assess(fit, optional.intersection(fit.weights.sizes) if quick else optional)
        )

    def change(
        self,
        parent: Finalist,
        scheme: Scheme,
        guesses: Mapping[Term, Floats] | None = None,
        screened: bool = True,
        orders: Mapping[str, float] | None = None,
    ) -> Finalist | None:
        """Fit and assess a scheme that is a change to `parent`, if it is new."""
        if scheme in self.entries or (screened and scheme in self.tried):
            return self.entries.get(scheme)
        fit = self.fit(scheme, parent.scheme, parent.fit, parent.fit.weights.sizes, guesses, orders)
        return self.enter(scheme, fit, parent if screened else None)

    def admit(
        self, entries: Iterable[Entry], n_hidden: int = 0, quick: bool = False, weighed: bool = False
    ) -> None:
        """Take in mass-action networks that were fitted under other weights.

        If `quick`, they try only the leader's errors. If `weighed`, the first one gave those weights.
        """
        for entry in entries:
            scheme, fit = plain(entry.steps, n_hidden), entry.fit
            if scheme in self.tried and (quick or self.entries.get(scheme) is None or not fit.weights.sizes):
                continue
            leader = self.leader if self.entries else None
            sizes = leader.fit.weights.sizes if leader and quick else fit.weights.sizes
            as_it_is = self._noise is None or (fit.weights is self._noise and sizes == fit.weights.sizes)
            if self.setting.rules.known or not as_it_is:
                fit = self.fit(scheme, scheme, fit, sizes)
            if self._noise is None:
                self._calibrate(scheme, fit, weighed and not self.setting.rules.known)
            else:
                self.enter(scheme, fit, leader if quick else None, quick)

    def _calibrate(self, scheme: Scheme, fit: Fit, weighed: bool = False) -> None:
        optional = self._errors_for(scheme)
        evidence = calibrate(fit, optional, weighed=weighed)
        self._noise, self.tried = evidence.fit.weights, {scheme}
        self.entries = {scheme: Finalist(scheme, evidence, evidence.deviance + beyond_laplace(evidence))}
        self._calibrated = self.entries[scheme]

    def _temper(self) -> None:
        """By the misfit of the finalist that leads untempered: a poor one must not excuse itself."""
        self.temperature = LEAST_TEMPERATURE
        leader = self.leader
        temperature = tempering(leader.evidence)
        # A pathway has more steps than directions by its nature.
        if self.optional and leader.is_contrived and not leader.scheme.is_first_order:
            # It may have bought its reactions to mend the misfit that a plain scheme is left with.
            plain = [
                each for each in self.ranked() if not each.is_contrived and self.behind(each) < _HOPELESS
            ]
            temperature = max(
                temperature, ROUGH_TEMPERATURE, *(tempering(each.evidence) for each in plain[:1])
            )
        self.temperature = temperature

    def _best_fitting(self) -> Finalist:
        """The leader; or a close rival that leaves much less noise, which the leader's would penalise."""
        leader = self.leader
        close = [each for each in self.ranked() if self.behind(each) < WINDOW]
        tight = [each for each in close if each.fit.degrees_of_freedom >= _FEWEST_SPARE]
        best = min(tight, key=lambda each: each.evidence.variance, default=leader)
        return best if best.evidence.variance < _MUCH_LESS * leader.evidence.variance else leader

    def reweigh(self) -> None:
        """Take the noise anew, if the finalist that shows it has changed, and assess the best under it."""
        for _ in range(_MAX_REWEIGHINGS):
            self._temper()
            best, before = self._best_fitting(), self._calibrated
            assert before is not None
            shift = abs(np.log(best.evidence.variance / before.evidence.variance))
            if best.scheme == before.scheme or (
                best.sizes.keys() == before.sizes.keys() and shift < _SAME_NOISE
            ):
                return
            others = [each for each in self.ranked() if each is not best and self.behind(each) < _HOPELESS]
            # Whatever else is lost, something must be left to report.
            allowed = self.reportable()
            dropped = self.tried - {each.scheme for each in others}
            self._calibrate(best.scheme, best.fit.again(refitting(best.fit), rescaled(best.evidence)))
            self.tried |= dropped
            for each in dict.fromkeys([*others[:_REASSESSED], *allowed[:_ALLOWED_KEPT]]):
                scale = best.evidence.variance**0.5
                sizes = {
                    name: size * (1.0 if name == "delay" else scale)
                    for name, size in each.fit.weights.sizes.items()
                }
                if each is not best:
                    self.enter(
                        each.scheme, each.fit.again(refitting(each.fit), self._weights(each.scheme, sizes))
                    )
        self._temper()

    def try_delay(self, finalist: Finalist) -> None:
        optional = self._errors_for(finalist.scheme)
        self._keep(finalist.scheme, with_delay_if_shown(finalist.evidence, optional))
