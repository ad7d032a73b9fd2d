"""Whether the times seen in `fit` may serve trajectories that come without any.

One vector for all experiments speaks for later ones too. A vector for each does not, even if those of one
training fold happen to be equal, and cross-validation then hands over held-out runs without theirs.
"""

import hashlib
import warnings
from collections.abc import Callable

import numpy as np

from .._typing import Floats
from ..data import Experiment, Experiments, NoTimesError

# A run contradicts the grid if a clock this much faster or slower leaves under this share of its misfit.
_STRETCHES = (0.25, 0.5, 0.8, 1.25, 2.0, 4.0)
_MUCH_BETTER = 0.7
_REMEDY = (
    "Pass `times`. Under cross-validation, give each run as a DataFrame with a `time` column, since "
    "scikit-learn does not always hand the held-out runs' times on."
)


def fingerprint(run: Experiment) -> bytes:
    """The same for the same readings, whatever columns are added or moved."""
    return hashlib.blake2b(np.sort(run.values[~np.isnan(run.values)]).tobytes(), digest_size=8).digest()


def check_borrowed_grid(
    experiments: Experiments, known: frozenset[bytes], misfits: Callable[[float], Floats]
) -> None:
    """Refuse new runs that contradict the grid, and warn of the others.

    ``misfits`` gives each row's weighted squared error when the grid is stretched by a factor.
    """
    # A trajectory that holds only its start is a question about the grid's times, not a held-out run.
    new = [fingerprint(run) not in known and not np.isnan(run.values[1:]).all() for run in experiments]
    if not any(new):
        return
    starts = np.cumsum([0] + [len(run.times) for run in experiments])[:-1]
    own, *others = (np.add.reduceat(misfits(stretch), starts) for stretch in (1.0, *_STRETCHES))
    for index in np.flatnonzero(new & (np.min(others, axis=0) < _MUCH_BETTER * own)):
        raise NoTimesError(
            f"Experiment {experiments.runs[index].name} has no times, and its readings do not suit those "
            f"seen in `fit`. {_REMEDY}"
        )
    warnings.warn(
        f"New experiments came without times, so those of the fitted ones were used. {_REMEDY}", stacklevel=5
    )
