"""The prior, by the orderings that chemistry demands. No test holds a cost to its present value."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_icrnn.search._knowledge import FIELDS
from sklearn_icrnn.search._mixture import Prior
from sklearn_icrnn.search._pool import WINDOW
from sklearn_icrnn.search._prior import RULED_OUT, balance_cost, creates_matter, network_cost, reaction_costs
from sklearn_icrnn.search._schemes import DECAYS, FREE, Law, Scheme, plain, term
from sklearn_icrnn.search._steps import sides, step

TIMES = np.linspace(0, 5, 11)
SIDES = st.lists(st.integers(0, 3), max_size=3)
NETWORKS = st.lists(
    st.builds(step, SIDES, SIDES).filter(lambda each: each[0] != each[1]), max_size=5, unique=True
)


@pytest.fixture(scope="module")
def synthesis(simulate, noisy):
    """A + B -> C -> D."""
    starts = [(1, 1.2, 0, 0), (0.6, 1.5, 0, 0), (1.4, 0.8, 0, 0)]
    return noisy(
        simulate(lambda t, A, B, C, D: [-A * B, -A * B, A * B - C / 2, C / 2], "ABCD", starts, TIMES)
    )


@pytest.fixture(scope="module")
def soil(simulate, noisy):
    """One dose of A, which gives B, which gives C; all leak."""
    return noisy(
        simulate(lambda t, A, B, C: [-A, 0.6 * A - 0.4 * B, 0.3 * B - 0.1 * C], "ABC", [(100, 0, 0)], TIMES)
    )


@pytest.fixture(scope="module")
def pricing(set_up, steps_of):
    def make(tables, masses=None, **knowledge):
        """What a network that is given as text costs."""
        setting = set_up(tables, **knowledge)
        prior = Prior(setting, masses)

        def cost(text, n_hidden=0, **pools):
            steps = steps_of(setting.with_hidden(n_hidden), text)
            return prior.cost(plain(steps, n_hidden)._replace(**pools))

        cost.setting, cost.prior = setting, prior
        return cost

    return make


@pytest.mark.parametrize(
    "ladder",
    [
        ["A -> 0", "A -> B", "A + A -> B", "A + B -> C", "A + B -> C + D", "A + B + C -> D + C"],
        ["A -> B", "A + C -> B + C"],
        ["A -> B", "0 -> B"],
        ["A + B -> C", "A + B + C -> D"],
    ],
)
def test_a_reaction_costs_more_the_more_it_asks_for(synthesis, set_up, steps_of, ladder):
    setting = set_up(synthesis)
    costs = reaction_costs(*sides([steps_of(setting, each)[0] for each in ladder], 4))
    assert costs[0] > 0 and (np.diff(costs) > 0).all()


def test_a_reaction_is_harder_to_single_out_among_more_species():
    few, many = (reaction_costs(*sides([((0, 1), (2,))], n))[0] for n in (5, 20))
    assert many > few


@pytest.mark.parametrize(
    ("likelier", "rarer"),
    [
        ("", "D -> C"),
        ("D -> C", "D -> A"),
        ("C -> A + B", "D -> A + B"),
        ("C -> 0", "C -> C + D"),
        ("A -> D", "A + C -> D + C"),
    ],
)
def test_additions_to_a_synthesis(synthesis, pricing, likelier, rarer):
    cost = pricing(synthesis)
    assert cost(f"A + B -> C; C -> D;{likelier}") < cost(f"A + B -> C; C -> D;{rarer}")


@given(NETWORKS, st.permutations(range(4)))
def test_the_cost_of_a_network_does_not_depend_on_how_species_are_numbered(synthesis, set_up, steps, order):
    rules = set_up(synthesis).rules
    renumbered = [step(*([order[each] for each in side] for side in old)) for old in steps]
    costs = [
        network_cost(each, rules) + balance_cost(each, 4, True)
        for each in (tuple(sorted(steps)), tuple(sorted(renumbered)))
    ]
    assert costs[0] == pytest.approx(costs[1])


@pytest.mark.parametrize("text", ["A -> B; B -> C; A -> 0", "A -> B; B -> A; A + B -> C"])
def test_nor_on_the_order_of_columns_or_their_unit(soil, pricing, text):
    costs = [
        pricing([1e-3**n * soil[0][[*order, "time"]]])(text) for n, order in enumerate(permutations("ABC"))
    ]
    assert costs == pytest.approx([costs[0]] * 6)


@pytest.mark.parametrize(
    ("changes", "creates"),
    [
        ([[-1, 2]], False),  # a dimer that splits
        ([[-1, 2], [2, -1]], True),
        ([[-1, 1], [0, -1]], False),
        ([[1, 0]], True),
        ([[-1, -1, 1], [1, 1, -1]], False),
        ([[-1, 1, 1], [1, -1, 0]], True),
    ],
)
def test_making_matter_is_judged_under_any_masses(changes, creates):
    assert creates_matter(np.array(changes, float)) == creates


def test_a_loss_costs_more_where_the_data_keep_their_total(chain, pricing):
    leaks = [
        cost("A -> B; B -> C; B -> 0") - cost("A -> B; B -> C")
        for cost in (pricing(chain), pricing(chain, np.ones(3)))
    ]
    assert 0 < leaks[0] < leaks[1]


def test_a_known_reaction_is_cheaper_than_the_same_one_found(synthesis, pricing):
    text = "A + B -> C; C -> D"
    assert pricing(synthesis, known_reactions="A + B -> C")(text) < pricing(synthesis)(text)


def test_roles_yield_only_to_the_reverse_of_a_step_that_is_present(synthesis, pricing):
    cost = pricing(synthesis, reactants=["A", "B"], products=["D"])
    for against in ("D -> A", "C -> B", "D -> 0"):
        assert cost(f"A + B -> C; C -> D; {against}") >= RULED_OUT
    for reverse in ("D -> C", "C -> A + B"):
        assert cost(f"A + B -> C; C -> D; {reverse}") < cost("A + B -> C; C -> D") + WINDOW


def test_a_named_catalyst_is_expected_in_the_rate_and_never_converted(chain, pricing, steps_of):
    tables = [run.assign(Pd=amount) for run, amount in zip(chain, (0.01, 0.02, 0.04), strict=True)]
    cost = pricing(tables, catalysts=["Pd"])
    assert cost("A + Pd -> B + Pd; B -> C") < pricing(tables)("A + Pd -> B + Pd; B -> C")
    for text, allowed in [("A + Pd -> B + Pd", True), ("Pd -> B", False), ("A -> Pd", False)]:
        assert cost.setting.rules.allow(*sides(steps_of(cost.setting, text), 4)).tolist() == [allowed]


def test_every_plain_change_must_be_explained(chain, pricing, steps_of):
    cost = pricing(chain)
    whole, no_c, nothing = (
        cost.prior.duties.cost(plain(steps_of(cost.setting, text)))
        for text in ("A -> B; B -> C", "A -> B; B -> 0", "")
    )
    assert whole == 0 < no_c < nothing


def test_noise_about_a_constant_need_not_be(pricing):
    table = pd.DataFrame(np.random.default_rng(0).normal(1, 0.05, (30, 2)), columns=["A", "B"])
    assert pricing([table.assign(time=range(30))]).prior.duties.cost(plain(())) == 0


def test_the_field_follows_the_set_up(soil, synthesis, pricing, steps_of):
    def field(tables, text):
        cost = pricing(tables)
        return FIELDS[cost.prior.by_field(plain(steps_of(cost.setting, text))).argmin()]

    assert field(soil, "A -> B; B -> C; A -> 0; B -> 0; C -> 0") == "degradation"
    assert field(soil, "A + A -> B; B -> C") == "general"
    assert field(synthesis, "A + B -> C; C -> D") == "general"


def test_degradation_has_sinks_and_compartments_have_ways_back(soil, pricing):
    base = "A -> B; B -> C; C -> 0"
    decay, transfer = (pricing(soil, chemistry=name) for name in ("degradation", "compartments"))
    assert decay(f"{base}; B -> 0") < decay(f"{base}; B -> A") < decay(f"{base}; C -> A")
    assert transfer(f"{base}; B -> A") - transfer(base) < decay(f"{base}; B -> A") - decay(base)
    assert decay(f"{base}; A + B -> C") >= RULED_OUT


def test_each_field_has_its_own_pools(soil, pricing):
    def bound_over_beside(field):
        cost, text = pricing(soil, chemistry=field), "A -> B; B -> C; C -> 0; A -> I1; I1 -> A"
        return cost(text, 1, bound=((0, 3),)) - cost(text, 1)

    assert bound_over_beside("degradation") < 0 < bound_over_beside("compartments")


@pytest.mark.parametrize("idle", ["A -> I1", "I1 -> B"])
def test_an_invented_species_must_both_come_and_go(chain, pricing, idle):
    cost = pricing(chain)
    assert cost("A -> B; B -> C") < cost("A -> I1; I1 -> B; B -> C", 1) < cost(f"A -> B; B -> C; {idle}", 1)


def test_each_departure_from_mass_action_costs_but_less_than_reactions_that_imitate_it(chain, pricing):
    cost = pricing([run[["time", "A"]].assign(P=run.B + run.C) for run in chain])
    a, p = map(cost.setting.rules.names.index, "AP")

    def law(order=1.0, **departures):
        return cost.prior.cost(Scheme((term({a: -1, p: 1}, Law(((a, order),), **departures), 3),)))

    assert law() == cost("A -> P")
    assert law() < law(0.5) < law(FREE)
    assert law() < law(saturating=a) < law(saturating=a, course=DECAYS)
    assert law() < law(inhibitor=p) < law(saturating=a, inhibitor=p)
    assert law(saturating=a) < cost("A -> P; A + P -> P + P")
