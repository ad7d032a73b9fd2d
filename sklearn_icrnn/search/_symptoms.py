"""Signs that a finalist, however well it scores, stands in for something that has not been tried."""

import numpy as np

from ._finals import Finalist

# With fewer readings than this to spare, a good fit does not show that the network is the right kind.
_FEW_READINGS = 60
# With this many for each reaction, left as white noise, reactions that depend on each other are real.
_AMPLE_READINGS = 100
# Unless there are only so many directions of change: a few reactions can imitate any law along those.
_FEW_DIRECTIONS = 2


def is_rough(finalist: Finalist) -> bool:
    """Whether it misses the data, or they are too few to tell."""
    misses = finalist.sizes.keys() & {"smooth", "constants", "delay"}
    return bool(misses) or finalist.fit.degrees_of_freedom < _FEW_READINGS


def is_contrived(finalist: Finalist) -> bool:
    """Whether it has more reactions than directions of change, a species on both sides, or another rate law."""
    terms, changes = finalist.scheme.terms, finalist.fit.Q_delta
    rank = np.linalg.matrix_rank(changes) if terms else 0
    ample = not finalist.sizes and finalist.fit.degrees_of_freedom > _AMPLE_READINGS * len(terms)
    if ample and rank > _FEW_DIRECTIONS:
        return False
    directions = {each.direction for each in terms}
    n_undone = sum(tuple((at, -n) for at, n in each) in directions for each in directions) // 2
    unusual = any(set(left) & set(right) or len(left) not in (1, 2) for left, right in finalist.scheme.steps)
    return bool(len(terms) - n_undone > rank or unusual or not finalist.scheme.is_mass_action)


def may_hide_a_response(finalist: Finalist) -> bool:
    """Whether reactions share a rate law, and so might be one reaction with a response factor.

    A reverse step is not among them: its products are those that the forward step uses.
    """
    steps = finalist.scheme.steps
    laws = [left for left, right in steps if (right, left) not in steps]
    reversed_laws = {left for left, right in steps if (right, left) in steps}
    return len({*laws}) < len(laws) or bool(reversed_laws.intersection(laws))
