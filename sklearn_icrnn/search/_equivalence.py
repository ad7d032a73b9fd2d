"""Networks that give the same rate equations, and that no data can therefore tell apart."""

import numpy as np

from ._steps import Steps, sides


def _directions(steps: Steps, n_species: int) -> dict[tuple[int, ...], np.ndarray]:
    left, right = sides(steps, n_species)
    return {reactants: (right - left)[[each[0] == reactants for each in steps]] for reactants, _ in steps}


def equivalent(first: Steps, second: Steps, n_species: int) -> bool:
    """Whether each rate law moves the species within the same subspace in both.

    At their best constants two such networks, if they fit equally well, are the same differential equations.
    """
    if {left for left, _ in first} != {left for left, _ in second}:
        return False
    ours, theirs, rank = _directions(first, n_species), _directions(second, n_species), np.linalg.matrix_rank
    return all(
        np.array_equal(ours[each], theirs[each])
        or rank(ours[each]) == rank(theirs[each]) == rank(np.vstack([ours[each], theirs[each]]))
        for each in ours
    )
