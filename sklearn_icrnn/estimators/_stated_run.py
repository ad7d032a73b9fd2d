"""A run that is described as for `ReactionNetwork.simulate`, rather than by a table."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._typing import Floats
from ..data import Experiment, Flow
from ..inference import Start
from ..likelihood import Fit
from ..network import as_protocol, as_state, as_times, temperatures


def is_start(X: Any) -> bool:
    """Whether it holds one number for each species, where tables would hold many."""
    values = list(X.values()) if isinstance(X, Mapping) else X
    is_flat = isinstance(values, list | tuple) or getattr(values, "ndim", 0) == 1
    return is_flat and len(values) > 0 and all(isinstance(each, Real) for each in values)


def stated_run(
    fit: Fit, x0: Any, times: Any, temperature: Any = None, **reactor: Any
) -> tuple[Experiment, Start]:
    """With a column for each of the problem's species. `reactor` is `doses`, `feed`, `volume` and `flow`."""
    problem, network = fit.problem, fit.network
    if times is None:
        raise ValueError("A start needs the `times` at which to predict, beginning with its own.")
    times = as_times(times)
    kelvin, ramp = temperatures(temperature, network.reference_temperature, fit.model.uses_temperature, 4)
    protocol = as_protocol(network.species, times, **reactor)

    def table(columns: Mapping[str, Any]) -> Floats:
        """A table holds what is added in each column's own unit."""
        amounts = np.transpose([columns.get(name, 0.0 * times) for name in problem.species])
        return np.asarray(amounts * problem.reading_scale / problem.scale)

    doses = table(protocol.doses) if protocol and protocol.doses else None
    flow = None
    if protocol and protocol.volume:
        flow = Flow(np.array(protocol.volume), np.array(protocol.flow), table(protocol.feed))
    nothing = np.full((len(times), len(problem.species)), np.nan)
    state = dict(zip(network.species, as_state(x0, network.species).tolist(), strict=True))
    start = Start(float(times[0]), np.array([state.get(name, 0.0) for name in problem.species]))
    return Experiment("1", times, nothing, kelvin, doses, None, ramp, flow), start
