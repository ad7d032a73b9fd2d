"""One fitted number: what it stands for, and what is believed of it beforehand."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ._errors import Sizes

# How far one may lie from its natural value, in its own unit, unless it is a logarithm with a flat prior.
FURTHEST = 20.0
# Groups of priors whose size is not for the evidence to set.
FLAT, SETTLED = "flat", "settled"


class Unknown(NamedTuple):
    """A fitted number `p`. It stands for ``unit * exp(p)`` if it is logarithmic, and else for ``unit * p``.

    Attributes
    ----------
    kind : str
        "constant", "parameter", "energy", "start", "deviation", or the name of a systematic error.
    of : str
        The parameter or species that it belongs to.
    natural : float
        Where it begins, with no guess; a Gaussian prior is centred there.
    plausible : pair of float
        The range over which a flat prior spreads.
    group, deviation : str, float
        The error whose size scales its prior, or FLAT or SETTLED; and that prior's standard deviation.
    """

    name: str
    kind: str
    of: str
    logarithmic: bool = True
    unit: float = 1.0
    natural: float = 0.0
    plausible: tuple[float, float] = (0.0, 1.0)
    group: str = FLAT
    deviation: float = np.inf

    def value(self, p: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.unit * (np.exp(p) if self.logarithmic else p))

    def of_value(self, value: Floats) -> Floats:
        """The inverse of `value`."""
        return np.asarray(np.log(value / self.unit) if self.logarithmic else value / self.unit)

    def precision(self, sizes: Sizes) -> float:
        """Of its prior; zero if that is flat."""
        return float((self.deviation * sizes.get(self.group, 1.0)) ** -2.0)
