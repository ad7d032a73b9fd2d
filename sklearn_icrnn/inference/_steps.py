"""When a step of one network is the same as a step of another, and what to call it."""

import numpy as np

from ..model import Expression, as_expression
from ..network import ReactionNetwork, format_expression, format_reaction, model_of

Change = frozenset[tuple[str, float]]
# The net change; the orders, where "n" is one that is fitted; and the form of any other factors.
Key = tuple[Change, frozenset[tuple[str, float | str]], frozenset[tuple[str, float]]]


def reaction_keys(network: ReactionNetwork) -> list[Key]:
    """Each one's net change and rate law, whatever the order of species and the names of parameters."""
    model = model_of(network)[0]
    nameless = {each.name: as_expression("p") for each in model.parameters}

    def form(expression: Expression) -> str:
        return format_expression(expression.substitute(nameless))

    keys = []
    for reaction, factors, changes in zip(model.reactions, model.factors, network.Q_delta.T, strict=True):
        sides = (*reaction.reactants.items(), *reaction.products.items())
        fitted = {name for name, count in sides if isinstance(count, str)}
        pairs = zip(network.species, changes.tolist(), strict=True)
        change = frozenset((name, np.copysign(np.inf, x) if name in fitted else x) for name, x in pairs if x)
        orders = frozenset((name, "n" if x.names else x.value) for name, x in factors.orders.items())
        keys.append((change, orders, frozenset((form(part), power) for part, power in factors.rest)))
    return keys


def net_changes(network: ReactionNetwork) -> dict[Change, str]:
    """Each as an equation, without catalysts or a rate law."""
    columns = zip(reaction_keys(network), network.Q_delta.T, strict=True)
    return {
        key[0]: format_reaction(network.species, (-x).clip(0).tolist(), x.clip(0).tolist())
        for key, x in columns
    }


def step_labels(network: ReactionNetwork) -> list[str]:
    """Each equation; with its rate law, where that is not the mass action that the equation implies."""
    model, labels = model_of(network)[0], []
    for equation, reaction, factors in zip(network.equations, model.reactions, model.factors, strict=True):
        orders = {name: order.names or order.value for name, order in factors.orders.items()}
        plain = not factors.rest and orders == reaction.reactants
        labels.append(equation if plain else f"{equation} at the rate {format_expression(reaction.rate)}")
    return labels
