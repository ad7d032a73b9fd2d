"""How a network that was found is judged against the true one."""

from itertools import permutations

import numpy as np
from scipy.optimize import linprog, nnls

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork
from sklearn_icrnn.datasets import Dataset

# Species with their non-zero orders, or with their non-zero changes.
Amounts = frozenset[tuple[str, float]]


def _by_name(network: ReactionNetwork, matrix: np.ndarray) -> list[Amounts]:
    return [
        frozenset((name, value) for name, value in zip(network.species, column, strict=True) if value)
        for column in matrix.T.tolist()
    ]


def _reactions(network: ReactionNetwork) -> list[tuple[Amounts, Amounts]]:
    return list(zip(_by_name(network, network.Q_re), _by_name(network, network.Q_delta), strict=True))


def terms(network: ReactionNetwork) -> dict[tuple[str, Amounts], float]:
    """The non-zero coefficient of each monomial in each species' rate equation."""
    total: dict[tuple[str, Amounts], float] = {}
    for (law, changes), k in zip(_reactions(network), network.k, strict=True):
        for name, change in changes:
            total[name, law] = total.get((name, law), 0.0) + change * k
    return {term: value for term, value in total.items() if value}


def _matching_laws(found: ReactionNetwork, truth: ReactionNetwork) -> set[Amounts]:
    """The rate laws under which the found reactions can give the true terms, and have no further freedom."""
    names, true_terms, matching = sorted({*found.species, *truth.species}), terms(truth), set()

    def directions(network: ReactionNetwork, law: Amounts) -> np.ndarray:
        changes = [dict(changes) for own, changes in _reactions(network) if own == law]
        return np.array([[change.get(name, 0.0) for change in changes] for name in names])

    for law in set(_by_name(found, found.Q_re)) & set(_by_name(truth, truth.Q_re)):
        ours, theirs, rank = directions(found, law), directions(truth, law), np.linalg.matrix_rank
        wanted = np.array([true_terms.get((name, law), 0.0) for name in names])
        reachable = nnls(ours, wanted)[1] <= 1e-9 * np.linalg.norm(wanted)
        if reachable and rank(np.hstack([ours, theirs])) == rank(theirs):
            matching.add(law)
    return matching


def equivalent(found: ReactionNetwork, truth: ReactionNetwork) -> bool:
    """Whether it has the true reactions, or dynamically equivalent ones.

    That is, some positive constants give it exactly the true rate equations, and none move the species in a
    way that the true reactions cannot. So a spare reaction is wrong, however small its constant.
    """
    return _matching_laws(found, truth) == {*_by_name(found, found.Q_re), *_by_name(truth, truth.Q_re)}


def equivalent_but_for_names(found: ReactionNetwork, truth: ReactionNetwork) -> bool:
    """As `equivalent`, with the species that it invented standing for the true ones that it lacks."""
    invented = [name for name in found.species if name not in truth.species]
    lacking = [name for name in truth.species if name not in found.species]
    if len(invented) != len(lacking):
        return False
    for order in permutations(lacking):
        renamed = dict(zip(invented, order, strict=True))
        species = [renamed.get(name, name) for name in found.species]
        if equivalent(ReactionNetwork(species, found.Q_delta, found.Q_re, found.k), truth):
            return True
    return False


def covered(model: ICRNNRegressor, truth: ReactionNetwork) -> list[bool]:
    """For each true reaction that the answer has in the same form, whether its interval holds the true k."""
    intervals = dict(zip(_reactions(model.network_), model.k_interval_, strict=True))
    return [
        bool(intervals[reaction][0] <= k <= intervals[reaction][1])
        for reaction, k in zip(_reactions(truth), truth.k, strict=True)
        if reaction in intervals
    ]


def f1(found: ReactionNetwork, truth: ReactionNetwork) -> float:
    """The harmonic mean of precision and recall over reactions; an equivalent form counts as right."""
    matching = _matching_laws(found, truth)
    precision, recall = (
        sum(each[0] in matching or each in _reactions(other) for each in _reactions(one)) / max(len(one.k), 1)
        for one, other in ((found, truth), (truth, found))
    )
    return 2 * precision * recall / (precision + recall) if precision else 0.0


def constant_error(found: ReactionNetwork, truth: ReactionNetwork) -> float:
    """The mean relative error of the true rate equations' coefficients; one that is missing counts as 1."""
    ours = terms(found)
    return float(np.mean([abs(ours.get(term, 0.0) / value - 1) for term, value in terms(truth).items()]))


def held_out_error(found: ReactionNetwork, data: Dataset) -> float:
    """The distance from the true validation curves, from their true starts, as a share of their size."""
    truth, missed, size = data.network, 0.0, 0.0
    order = [found.species.index(name) for name in truth.species]
    for run, x0 in zip(data.validation, data.x0[len(data.train) :], strict=True):
        true = truth.simulate(x0, run["time"])
        try:
            curve = found.simulate(dict(zip(truth.species, x0, strict=True)), run["time"])[:, order]
        except RuntimeError:
            return np.inf
        missed, size = missed + ((curve - true) ** 2).sum(), size + (true**2).sum()
    return float(np.sqrt(missed / size))


def creates_matter(network: ReactionNetwork) -> bool:
    """Whether no positive masses of the species stop every reaction from making more than it uses."""
    no_cost, no_gain = np.zeros(len(network.species)), np.zeros(len(network.k))
    return bool(len(network.k)) and not linprog(no_cost, network.Q_delta.T, no_gain, bounds=(1, None)).success
