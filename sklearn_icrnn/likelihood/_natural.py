"""The size that each parameter would have if every term mattered: where a fit begins with no guess."""

from collections.abc import Mapping

import numpy as np

from .._typing import Floats
from ..model import TEMPERATURE, TIME, Expression, Model
from ._problem import Problem


def log_extent(counts: Mapping[str, float], log_sizes: Mapping[str, float]) -> float:
    """How far a reaction goes before it has turned over the scarcest of the species that it changes."""
    return min((log_sizes[name] for name, count in counts.items() if count), default=max(log_sizes.values()))


def natural_sizes(model: Model, problem: Problem, exponents: Mapping[str, float]) -> dict[str, float]:
    """The log size of each parameter, in the user's units, with those in exponents at these values.

    Like dimensional analysis, it asks that the terms of a sum be alike, that an exponential's argument be
    near 1, that each reaction turn over its scarcest species in a run, and that a signal reach its readings.
    """
    species = dict(zip(problem.species, np.log(problem.species_scale * problem.scale).tolist(), strict=True))
    known = species | {
        TIME: np.log(problem.time_scale),
        TEMPERATURE: np.log(problem.reference_temperature or 300),
    }
    known |= {each.name: np.log(abs(each.value)) for each in model.parameters if each.fixed and each.value}
    names = [each.name for each in model.parameters if each.name not in known]
    values = {each.name: each.value if each.fixed else 1.0 for each in model.parameters} | dict(exponents)
    unit = np.eye(len(names) + 1)
    balances: list[Floats] = []

    def size(expression: Expression) -> Floats:
        """A linear form in the parameters' log sizes and 1."""
        operation, operands = expression.operation, expression.operands
        if operation == "number":
            return np.asarray(unit[-1] * np.log(abs(expression.value) or 1.0))
        if operation == "name":
            name = expression.name
            return np.asarray(unit[-1] * known[name] if name in known else unit[names.index(name)])
        first = size(operands[0])
        if operation == "^":
            balances.append(size(operands[1]))
            return np.asarray(first * operands[1].evaluate(dict.fromkeys(known, 1.0) | values))
        if operation in ("exp", "log"):
            balances.append(first)
            return 0.0 * first
        if len(operands) == 1:
            return first * (0.5 if operation == "sqrt" else 1.0)
        second = size(operands[1])
        if operation in "*/":
            return first + second if operation == "*" else first - second
        balances.append(first - second)
        return min(first, second, key=lambda form: (np.count_nonzero(form[:-1]), -form[-1]))

    for reaction in model.reactions:
        net: dict[str, float] = {}
        yields = []
        for sign, side in ((-1.0, reaction.reactants), (1.0, reaction.products)):
            for name, count in side.items():
                if isinstance(count, str):
                    yields.append((name, count))
                else:
                    net[name] = net.get(name, 0.0) + sign * count
        extent = log_extent(net, species)
        balances.append(size(reaction.rate) - unit[-1] * (extent - known[TIME]))
        balances += [
            size(Expression("name", name=count)) + unit[-1] * (extent - species[name])
            for name, count in yields
        ]
    for column, formula in model.signals.items():
        balances.append(size(formula) - unit[-1] * species[column])
    system = np.nan_to_num(np.array(balances).reshape(-1, len(unit)), posinf=0.0, neginf=0.0)
    solution = np.linalg.lstsq(system[:, :-1], -system[:, -1], rcond=1e-9)[0]
    return known | dict(zip(names, solution.tolist(), strict=True))


def natural_log_k(problem: Problem, Q_delta: Floats, Q_re: Floats) -> Floats:
    """The same for mass action, quickly and in scaled units."""
    log_scale = np.log(problem.species_scale)
    scarcest = np.where(Q_delta != 0, log_scale[:, None], np.inf).min(axis=0, initial=np.inf)
    return np.asarray(scarcest - log_scale @ Q_re)
