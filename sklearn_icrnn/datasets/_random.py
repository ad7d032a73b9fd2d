"""Random networks that conserve mass."""

from string import ascii_uppercase

import numpy as np

from .._typing import Floats
from ..network import ReactionNetwork
from ._dataset import Dataset, Design, Seed, check_count, log_uniform, with_shared_doc

_MAX_SPECIES = 50
_MAX_REACTIONS = 1000
_MAX_TRIES = 200


@with_shared_doc
def make_random(
    n_species: int = 6,
    n_reactions: int = 6,
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 24,
    n_validation: int = 8,
    random_state: Seed = None,
) -> Dataset:
    """A random network of distinct mass-conserving reactions that together use every species.

    Each species gets a mass of 1, 2 or 3. A reaction has one or two molecules on each side, and no species
    on both. Constants are log-uniform in (0.3, 3). Each species starts in (0.1, 1) with probability 0.6, and
    otherwise at zero. Runs end at time 4.

    Parameters
    ----------
    n_species : int
        From 2 to 50.
    n_reactions : int
        At least one for every four species.
    {shared}
    """
    check_count("n_species", n_species, 2, _MAX_SPECIES)
    check_count("n_reactions", n_reactions, -(-n_species // 4), _MAX_REACTIONS)
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    for _ in range(_MAX_TRIES):
        if sides := _draw_reactions(design.constants, n_species, n_reactions):
            break
    else:
        raise ValueError(
            f"No network of {n_reactions} distinct mass-conserving reactions on {n_species} species was "
            "found. Ask for about as many reactions as species."
        )
    names = ascii_uppercase[:n_species] if n_species <= 26 else [f"X{n + 1}" for n in range(n_species)]
    k = log_uniform(design.constants, 0.3, 3, n_reactions)
    network = ReactionNetwork(list(names), sides[1] - sides[0], sides[0], k)

    def draw_starts(stream: np.random.Generator, n_runs: int) -> Floats:
        draws = stream.uniform([0.1, 0], 1, (n_runs, n_species, 2))
        return draws[..., 0] * (draws[..., 1] < 0.6)

    return design.measure(network, design.draw(draw_starts), design.grid(4))


def _draw_reactions(
    stream: np.random.Generator, n_species: int, n_reactions: int
) -> tuple[Floats, Floats] | None:
    """Reactants and products (species, reactions), or None if the masses drawn allow no such network."""
    singles = np.eye(n_species)
    first, second = np.triu_indices(n_species)
    complexes = np.vstack([singles, singles[first] + singles[second]])
    masses = complexes @ stream.integers(1, 4, n_species)
    left, right = np.nonzero((masses[:, None] == masses) & (complexes @ complexes.T == 0))
    if len(left) < n_reactions:
        return None
    # Pairs far outnumber single molecules. Giving each shape of reaction the same chance keeps large
    # networks from being all `A + B -> C + D`.
    shapes = 2 * (left >= n_species) + (right >= n_species)
    chances = 1 / np.bincount(shapes)[shapes]
    unused = np.ones(n_species, dtype=bool)
    chosen = []
    for remaining in range(n_reactions, 0, -1):
        fresh = (complexes[:, unused] > 0).sum(axis=1)
        needed = min(unused.sum() - 2 * (remaining - 1), unused.sum() / remaining)
        weights = chances * (fresh[left] + fresh[right] >= needed)
        if not weights.any():
            return None
        pick = stream.choice(len(left), p=weights / weights.sum())
        chosen.append(pick)
        chances[pick] = 0
        unused &= complexes[left[pick]] + complexes[right[pick]] == 0
    return complexes[left[chosen]].T, complexes[right[chosen]].T
