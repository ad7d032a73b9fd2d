"""Moves that put chemistry in place of response factors. With those fitted, no slope asks for it."""

from collections.abc import Mapping

import numpy as np

from .._typing import Floats
from ._finalist import Finalist
from ._finals import Finals
from ._schemes import Scheme, Term, term
from ._steps import net_change, sides

# A product that reads under this share of the usual response may be short because of a loss beside it.
_READS_LOW = 0.75
# A species that reads this many times too high or too low may have another coefficient, up to the next.
_MISCOUNTED, _MOST_MOLECULES = 1.6, 3


def _responses(finals: Finals, parent: Finalist) -> Floats:
    """By rank."""
    return np.asarray(parent.fit.instrument[0][np.argsort(finals.setting.of(parent.scheme).ranks)])


def _enter(finals: Finals, parent: Finalist, scheme: Scheme, guesses: Mapping[Term, Floats]) -> None:
    sizes = {name: size for name, size in parent.fit.weights.sizes.items() if name != "response"}
    finals.enter(scheme, finals.fit(scheme, parent.scheme, parent.fit, sizes, guesses))


def lose_instead(finals: Finals, parent: Finalist) -> None:
    """Put a loss beside the step whose product reads low."""
    scheme, responses = parent.scheme, _responses(finals, parent)
    low, share = int(responses.argmin()), float(responses.min() / np.median(responses))
    if "response" not in parent.sizes or share > _READS_LOW:
        return
    for old in [each for each in scheme.terms if low in each.step[1] and len(each.step[0]) == 1]:
        loss = Term((old.step[0], ()))
        new = scheme.holding([*scheme.terms, loss])
        if new != scheme and finals.setting.of(scheme).rules.allow(*sides([loss.step], len(responses)))[0]:
            _enter(finals, parent, new, {loss: (1.0 - share) * parent.rates(old)})


def recount(finals: Finals, parent: Finalist) -> None:
    """Change the coefficients of the species that reads furthest off, and keep the rate laws."""
    rules, logs = finals.setting.of(parent.scheme).rules, np.log(_responses(finals, parent))
    moved = sorted({at for each in parent.scheme.terms for at, _ in each.direction})
    if "response" not in parent.sizes or len(moved) < 2 or rules.known:
        return
    apart = {at: logs[at] - np.median([logs[other] for other in moved if other != at]) for at in moved}
    odd = max(moved, key=lambda at: abs(apart[at]))
    if (factor := float(np.exp(abs(apart[odd])))) < _MISCOUNTED:
        return
    times, guesses = min(round(factor), _MOST_MOLECULES), {}
    for old in parent.scheme.terms:
        new = old
        if odd in (change := net_change(old.step)):
            change = {at: n * (times if (at == odd) == (apart[odd] > 0) else 1) for at, n in change.items()}
            new = term(change, old.law, rules.max_order)
        if not rules.allow_term(new):
            return
        guesses[new] = parent.rates(old)
    if (scheme := parent.scheme.holding(guesses)) not in finals.entries:
        _enter(finals, parent, scheme, guesses)
