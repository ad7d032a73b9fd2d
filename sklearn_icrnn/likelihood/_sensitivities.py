"""A fitted curve, and its derivatives, on any design."""

import numpy as np

from .._typing import Floats
from ._levenberg_marquardt import OWN, Runs, trace
from ._mechanism import Mechanism, factors
from ._rosenbrock import Accuracy, whole_lanes, workspace


def sensitivities(
    runs: Runs,
    mechanism: Mechanism,
    theta: Floats,
    x0: Floats,
    accuracy: Accuracy,
    probes: Floats | None = None,
    probe_activation: Floats | None = None,
    spare: int = 0,
) -> tuple[Floats, Floats] | None:
    """The curve (rows, species) and its derivatives (rows, species, lanes); None if a run fails.

    The first lanes belong to `theta`, and the next to the run's own starts, in the order of the species.

    `probes` (species, P) are monomials, with P a whole number of lanes. They add (species * P) last lanes:
    the derivatives by the coefficient of each monomial in each species' rate equation. At least `spare` lanes
    before them are unused.
    """
    terms, n_species = mechanism.terms, x0.shape[1]
    width = whole_lanes(len(theta) + int((runs.start_kind == OWN).sum(axis=1).max()) + spare)
    if probes is not None:
        slots, orders = factors(probes)
        terms = terms._replace(
            slots=np.vstack([terms.slots, slots]), orders=np.vstack([terms.orders, orders])
        )
        width += probes.size
    curve, jacobian = np.empty((len(runs.times), n_species)), np.empty((len(runs.times) * n_species, width))
    activation = np.zeros(0) if probe_activation is None else probe_activation
    if not trace(
        terms, runs, theta, x0.copy(), activation, accuracy, workspace(terms, width), curve, jacobian
    ):
        return None
    return curve, jacobian.reshape(len(curve), n_species, width)
