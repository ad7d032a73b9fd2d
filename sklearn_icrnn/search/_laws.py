"""Moves that change rate laws."""

from collections.abc import Iterator

import numpy as np

from ._finalist import Finalist
from ._finals import Finals
from ._rules import Rules
from ._schemes import ACTIVATES, DECAYS, FREE, NONE, STEADY, Law, Term, term
from ._simplest import skeleton

_LOWEST_ORDER, _HIGHEST_ORDER = -1.0, 3.0
# Free orders must gain this much in -2 log likelihood before other laws are tried, unless the fit is poor.
_PROMISING = 6.0
_MOST_FREE_ORDERS = 5
_MAX_STEPS = 4


def _bystanders(rules: Rules, reaction: Term) -> list[int]:
    """Catalysts and conditions whose order the runs could show."""
    may = rules.bystanders
    changed = dict(reaction.direction)
    return [
        each
        for each in np.flatnonzero(may & (rules.differs | rules.catalysts)).tolist()
        if each not in changed
    ]


def _relevant(rules: Rules, reaction: Term) -> list[int]:
    used = [each for each, n in reaction.direction if n < 0]
    return list(dict.fromkeys([*used, *_bystanders(rules, reaction), *dict(reaction.law.orders)]))


def _either_way(law: Law) -> Iterator[Law]:
    return (law._replace(competes=competes) for competes in (True, False))


def _neighbours(rules: Rules, reaction: Term) -> Iterator[Law]:
    law, orders, change = reaction.law, dict(reaction.law.orders), dict(reaction.direction)
    used = [each for each, n in change.items() if n < 0]

    def with_order(species: int, order: float) -> Law:
        return law._replace(orders=tuple({**orders, species: order}.items()))

    for each in _relevant(rules, reaction):
        if (now := orders.get(each, 0.0)) != FREE and each != law.saturating:
            wanted = {now - 0.5, now + 0.5, 1.0, *([now + 1.0, now - 1.0] if each in used else [])}
            yield from (with_order(each, n) for n in sorted(wanted) if _LOWEST_ORDER <= n <= _HIGHEST_ORDER)
    for each in used:
        saturated = with_order(each, 1.0)._replace(saturating=NONE if each == law.saturating else each)
        yield from _either_way(saturated)
    # An inhibitor is a product, a reagent that the rate does not rise with, or a condition.
    for each in [*change, *_bystanders(rules, reaction)]:
        if each not in used or (len(used) > 1 and orders.get(each, 0.0) < 1.0):
            plainer = law._replace(
                orders=tuple(
                    (other, 1.0 if other in used else n) for other, n in orders.items() if other != each
                )
            )
            yield plainer._replace(inhibitor=NONE if each == law.inhibitor else each, saturating=NONE)
            # Saturation and an inhibitor can all but cancel within a run, so that neither gains by itself.
            for site in (other for other in used if other != each):
                both = plainer._replace(saturating=site, inhibitor=each)
                yield from _either_way(both) if site == law.saturating else [both._replace(competes=True)]
    if NONE not in (law.saturating, law.inhibitor):
        yield law._replace(inhibitor=NONE)
    # A synthesis may have a catalyst with no column. But a lone species that slows down is in two pools, and
    # a slow start is left to the delay.
    if (catalysed := rules.catalyse(reaction)) or len(used) > 1:
        yield from (law._replace(course=each) for each in (STEADY, DECAYS, *[ACTIVATES] * catalysed))
        yield law._replace(orders=tuple((each, min(n, 1.0)) for each, n in orders.items()), course=DECAYS)


def _with_law(
    finals: Finals, parent: Finalist, old: Term, law: Law, screened: bool = True
) -> tuple[Finalist, Term] | None:
    setting = finals.setting.of(parent.scheme)
    rules, change = setting.rules, dict(old.direction)
    new = term(change, law, rules.max_order)
    if new == old or new in parent.scheme.terms or not rules.allow_term(new):
        return None
    scheme, before = parent.scheme.replacing(old, new), dict(old.law.orders)
    number = scheme.terms.index(new)
    species = next(iter(change))
    times = [(step[1].count(species) - step[0].count(species)) for step in (old.step, new.step)]
    orders = {
        name: before.get(each, 0.0)
        for each, name in setting.free_orders(new, number).items()
        if before.get(each) != FREE
    }
    made = finals.change(parent, scheme, {new: parent.rates(old) * times[0] / times[1]}, screened, orders)
    return None if made is None else (made, new)


def _by_free_orders(finals: Finals, parent: Finalist, old: Term) -> list[tuple[Finalist, Term]]:
    """With all orders fitted, and then with those rounded to halves; empty if fitting them gains little."""
    setting = finals.setting.of(parent.scheme)
    free = _relevant(setting.rules, old)[:_MOST_FREE_ORDERS]
    law = old.law._replace(orders=tuple({**dict(old.law.orders), **dict.fromkeys(free, FREE)}.items()))
    if not free or (found := _with_law(finals, parent, old, law, screened=False)) is None:
        return []
    made, new = found
    names = setting.free_orders(new, made.scheme.terms.index(new))
    fitted = {each: made.fit.values[name] for each, name in names.items()}
    results = [found]
    for unit in (0.5, 1.0):
        rounded = {
            each: float(np.clip(unit * round(n / unit), _LOWEST_ORDER, _HIGHEST_ORDER))
            for each, n in fitted.items()
        }
        laws = [rounded]
        if unit == 0.5 and len(fitted) > 1:
            laws.append({**rounded, max(fitted, key=lambda each: abs(fitted[each] - rounded[each])): FREE})
        for orders in laws:
            results += filter(
                None,
                [
                    _with_law(
                        finals, made, new, law._replace(orders=tuple({**dict(law.orders), **orders}.items()))
                    )
                ],
            )
    return results


def improve_law(finals: Finals, parent: Finalist, reaction: Term, thorough: bool) -> Finalist:
    """The best scheme reached by changing this reaction's law, step by step."""
    rules = finals.setting.of(parent.scheme).rules
    if reaction.step in rules.known or rules.first_order:
        return parent
    best, start = (parent, reaction), (parent, reaction)
    found = _by_free_orders(finals, parent, reaction) if rules.free_laws else []
    if not thorough and not any(
        each.deviance < parent.deviance - _PROMISING + 4.0 * (len(each.fit.theta) - len(parent.fit.theta))
        for each, _ in found[:1]
    ):
        return min([parent, *(each for each, _ in found)], key=finals.score)
    for done in range(_MAX_STEPS):
        leading = min([best, *found], key=lambda pair: finals.score(pair[0]))
        if done and leading is best:
            break
        best = leading
        bases = [best] if done or best is start else [best, start]
        found = [
            made
            for base, old in bases
            for law in _neighbours(rules, old)
            if (made := _with_law(finals, base, old, law))
        ]
    return min([best, *found], key=lambda pair: finals.score(pair[0]))[0]


def fade(finals: Finals, parent: Finalist) -> None:
    """Let its main reactions die away together. A pathway that slows down has a bound pool instead."""
    kept = skeleton(finals, parent)
    scheme = parent.scheme.holding(kept)
    if len(kept) > 1 and not finals.prior.is_pathway(scheme):
        finals.change(parent, scheme._replace(fades=True), kept, screened=False)
