"""The profile likelihoods behind the intervals.

They are kept since each took many fits, whose course in a flat valley can turn on the last digit.
"""

from typing import Any

import numpy as np

from ..inference import Covariance, Estimates
from ..likelihood import Fit
from ._fields import Field, plain

_MAX_POINTS = 100_000


def profiles_document(estimates: Estimates) -> dict[str, Any]:
    """About one optimum: the ends of each profiled interval, and the values met inside them."""
    shared, points = estimates.fit.parameters.shared, estimates.met[1:]
    ends = np.where(np.isfinite(estimates.local_ends), estimates.local_ends, np.nan)
    return {
        "ends": {x.name: plain(x.value(ends[at])) for at, x in enumerate(shared) if estimates.profiled[at]},
        "points": {x.name: plain(x.value(points[:, at])) for at, x in enumerate(shared) if len(points)},
    }


def estimates_from(field: Field, fit: Fit) -> Estimates:
    parameters, ends = fit.parameters, {}
    for name, each in field.only(("ends", "points"))["ends"].only(parameters.position).items():
        at = parameters.position[name]
        given = each.numbers(2, -1e300, 1e300, gaps=True)
        ends[at] = np.where(np.isnan(given), [-np.inf, np.inf], parameters.shared[at].of_value(given))
        if not ends[at][0] - 1e-9 <= fit.theta[at] <= ends[at][1] + 1e-9:
            raise each.fault("does not hold its estimate")
    points, columns = field["points"], []
    if given_points := points.only(parameters.position).items():
        n = len(given_points[0][1].entries(_MAX_POINTS))
        columns = [each.of_value(points[each.name].numbers(n, -1e300, 1e300)) for each in parameters.shared]
    if not np.isfinite(columns).all():
        raise points.fault("holds a value that is out of range")
    return Estimates(Covariance(fit)).as_profiled(ends, list(np.transpose(columns)))
