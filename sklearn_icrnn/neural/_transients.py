"""Changes that are over too soon for the iCRNN, which sees rates only at the readings."""

import numpy as np

from ._batch import Batch

# An exponential covers this share of its way in one time constant.
_ONE_TIME_CONSTANT = 1 - np.exp(-1)
# A first change is no mere noise if it is this many times the usual change between later neighbours.
_CLEAR_OF_NOISE = 5.0


def transient_notes(batch: Batch) -> list[str]:
    if not (species := hidden_transients(batch)):
        return []
    return [
        f"Most of the change in {', '.join(species)} is over by the second reading. The iCRNN sees rates "
        "only at the readings, so it may get the fast steps wrong. Sample earlier, or use CRNNRegressor or "
        'stoichiometry="integer", which solve the rate equations.'
    ]


def hidden_transients(batch: Batch) -> list[str]:
    """The species that, in at least half of the runs, make most of their change in the first interval."""
    jumps = []
    for values in np.split(batch.values, batch.bounds[1:-1], axis=1):
        if values.shape[1] > 2:
            steps = np.abs(np.diff(values, axis=1))
            usual = np.median(steps[:, 1:], axis=1)
            least = np.maximum(_ONE_TIME_CONSTANT * np.ptp(values, axis=1), _CLEAR_OF_NOISE * usual)
            jumps.append(steps[:, 0] > least)
    if not jumps:
        return []
    shares = np.mean(jumps, axis=0)
    return [name for name, share in zip(batch.experiments.species, shares, strict=True) if share >= 0.5]
