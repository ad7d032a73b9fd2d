"""Networks with any rate laws and unmeasured pools, as small hashable values."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from math import gcd
from typing import NamedTuple

from ._steps import Complex, Step, Steps, net_change, step

# Stands for an order that is fitted.
FREE = 9.0
# What a catalyst does in the course of a run.
STEADY, DECAYS, ACTIVATES = range(3)
NONE = -1


class Law(NamedTuple):
    """``k * prod(x ** order) / (K + saturating) / (1 + inhibitor / Ki)``, times the catalyst's course.

    An inhibitor that `competes` with the saturating species raises K by that factor instead.
    """

    orders: tuple[tuple[int, float], ...]
    saturating: int = NONE
    inhibitor: int = NONE
    course: int = STEADY
    competes: bool = False


class Term(NamedTuple):
    """A reaction. It has one law, or none for mass action."""

    step: Step
    laws: tuple[Law, ...] = ()

    @property
    def law(self) -> Law:
        left = self.step[0]
        return (
            self.laws[0]
            if self.laws
            else Law(tuple((each, float(left.count(each))) for each in sorted({*left})))
        )

    @property
    def direction(self) -> tuple[tuple[int, int], ...]:
        """Its net change, in the smallest whole numbers."""
        return _direction(self.step)


@lru_cache(maxsize=10_000)
def _direction(reaction: Step) -> tuple[tuple[int, int], ...]:
    change = net_change(reaction)
    divisor = gcd(*change.values())
    return tuple((each, n // divisor) for each, n in change.items())


def term(change: Mapping[int, int], law: Law, max_order: int) -> Term:
    """The simplest way to write this net change at this rate: by mass action, if that can."""
    orders = {each: n for each, n in law.orders if n}
    competes = law.competes and NONE not in (law.saturating, law.inhibitor)
    law = law._replace(orders=tuple(sorted(orders.items())), competes=competes)
    whole = all(n in (1, 2, 3) for n in orders.values()) and sum(orders.values()) <= max_order
    if whole and law == Law(law.orders) and all(orders.get(each, 0) >= -n for each, n in change.items()):
        # `2 A -> A + B` is the same rate equation as `2 A -> 2 B`, which says it more simply.
        times = min([int(orders[each]) // -n for each, n in change.items() if n < 0], default=1)
        left = [each for each, n in orders.items() for _ in range(int(n))]
        right = [
            each
            for each in {*orders, *change}
            for _ in range(int(orders.get(each, 0)) + times * change.get(each, 0))
        ]
        return Term(step(left, right))
    left, right = ([each for each, n in change.items() for _ in range(sign * n)] for sign in (-1, 1))
    return Term(step(left, right), (law,))


class Scheme(NamedTuple):
    """Unmeasured species take the ranks after the others'.

    Attributes
    ----------
    bound : tuple of pairs
        A measured species, and an unmeasured one that its column holds too.
    depot : bool
        Whether each run has its own amount of an unmeasured species that nothing makes.
    fades : bool
        Whether all rates die away together, as a catalyst does or a reagent that nobody measured.
    """

    terms: tuple[Term, ...]
    n_hidden: int = 0
    bound: tuple[tuple[int, int], ...] = ()
    depot: bool = False
    fades: bool = False

    @property
    def steps(self) -> Steps:
        return tuple([each.step for each in self.terms])

    @property
    def is_mass_action(self) -> bool:
        return not (self.fades or any(each.laws for each in self.terms))

    @property
    def is_first_order(self) -> bool:
        return self.is_mass_action and all(len(left) == 1 for left, _ in self.steps)

    @property
    def one_way_reactants(self) -> list[Complex]:
        """The left side of each step that has no reverse."""
        steps = self.steps
        return [left for left, right in steps if (right, left) not in steps]

    @property
    def may_hide_a_response(self) -> bool:
        """Whether reactions share a rate law, and so might be one reaction with a response factor.

        Two reverse steps do not count: their products are those that the forward steps use.
        """
        steps, laws = self.steps, self.one_way_reactants
        reversed_laws = {left for left, right in steps if (right, left) in steps}
        return len({*laws}) < len(laws) or bool(reversed_laws.intersection(laws))

    def holding(self, terms: Iterable[Term]) -> "Scheme":
        return self._replace(terms=tuple(sorted(set(terms))))

    def replacing(self, old: Term, *new: Term) -> "Scheme":
        return self.holding([*(each for each in self.terms if each != old), *new])


def plain(steps: Iterable[Step], n_hidden: int = 0) -> Scheme:
    return Scheme(tuple(map(Term, sorted(steps))), n_hidden)
