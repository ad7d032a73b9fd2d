"""Between a model with its values and the matrices of a network."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .._typing import Floats
from ..formats.text import EXACT, Step
from ..model import Count, Model, Parameter, Reaction, Scheme, free_name, leading_constants, mass_action


def mass_action_model(species: tuple[str, ...], Q_delta: Floats, Q_re: Floats) -> Model:
    """The model of plain matrices."""

    def side(counts: Floats) -> dict[str, Count]:
        return {name: count for name, count in zip(species, counts.tolist(), strict=True) if count}

    names = [free_name(f"k{at + 1}", species) for at in range(Q_re.shape[1])]
    reactions = [
        Reaction(side(orders), side(orders + changes), mass_action(name, side(orders)))
        for name, orders, changes in zip(names, Q_re.T, Q_delta.T, strict=True)
    ]
    return Model(species, tuple(reactions), tuple(Parameter(name, arrhenius=True) for name in names))


def matrices(scheme: Scheme) -> dict[str, Any]:
    """`Q_delta`, `Q_re`, `k` and the activation energy of each `k`."""
    model, energies = scheme.model, scheme.energies
    values = {name: np.float64(value) for name, value in scheme.values.items()}
    sums = [
        sum(power * energies.get(x, 0.0) for x, power in each.parameters.items()) for each in model.factors
    ]
    with np.errstate(all="ignore"):
        return {
            "Q_delta": model.changes(values),
            "Q_re": model.orders(values),
            "k": model.constants(values),
            "activation_energy": sums if energies and sums else None,
        }


def exact_matrices(steps: Sequence[Step], species: Sequence[str]) -> tuple[Floats, Floats]:
    """`Q_delta` and `Q_re` of plain steps, with no rounding but the last."""
    Q_re, Q_delta = np.zeros((2, len(species), len(steps)))
    rows = {name: row for row, name in enumerate(species)}
    for column, (left, right, *_) in enumerate(steps):
        for name in left.counts | right.counts:
            order, made = (Decimal(side.counts.get(name, 0)) for side in (left, right))
            Q_re[rows[name], column] = float(order)
            Q_delta[rows[name], column] = float(EXACT.subtract(made, order))
    return Q_delta, Q_re


def with_constants(model: Model, values: Mapping[str, float], k: Floats) -> dict[str, float]:
    """The values, with the leading parameters set so that the leading constants are `k`."""
    new, done = dict(values), set[str]()
    for reaction, factors, constant in zip(model.reactions, model.factors, k.tolist(), strict=True):
        own = [x for x in leading_constants(reaction.rate, model.species) if factors.parameters.get(x) == 1]
        free = [
            x for x in (*own, *(x for x, power in factors.parameters.items() if power < 0)) if x not in done
        ]
        with np.errstate(all="ignore"):
            others = {x: np.float64(new.get(x, 1.0)) ** power for x, power in factors.parameters.items()}
            rest = factors.number * np.prod([value for x, value in others.items() if x not in free[:1]])
            if free:
                new[free[0]] = float((constant / rest) ** (1 / factors.parameters[free[0]]))
            elif not np.isclose(rest, constant, rtol=1e-9, atol=0):
                raise ValueError(
                    "`k` does not agree with the rate laws, where a constant is shared or is a number. "
                    "Give the parameters' values in the text, as in `Vmax = 1.2`."
                )
        done.update(factors.parameters)
    return new
