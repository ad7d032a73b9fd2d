"""Twenty catalytic mechanisms, seen only through substrate and product."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Floats
from ..network import ReactionNetwork, SimulationError
from ._dataset import Dataset, Design, Seed, log_uniform
from ._trajectories import LOOSE, WHOLE_COURSE, solve_runs, time_to_cover

_CONSTANTS = (1e-2, 1e3)
_MAX_TRIES = 3000
# An order in catalyst this far from one changes the time of a run by a quarter over a fourfold loading.
_ORDER_SHIFT = 0.15
# Until this share of the inhibitor is spent, its step is just a first-order loss.
_INHIBITOR_SPENT = 0.3


class _Mechanism(NamedTuple):
    """The steps, and what it takes for those that set the mechanism apart to matter.

    In the run with the middle loading, once `conversion` is reached, the species `telling` must hold a
    `share` of the catalyst within the given range. Some must also shift the order in catalyst from one.
    """

    steps: str
    telling: tuple[str, ...] = ()
    share: tuple[float, float] = (0.1, 0.5)
    conversion: float = 0.5
    shifts_order: bool = False


_CORE = "S + cat <=> catS; catS <=> P + cat"
_ACTIVE = "S + act <=> actS; actS <=> P + act"
_MUCH = (0.2, 1.0)
_MECHANISMS = {
    "M1": _Mechanism(_CORE),
    "M2": _Mechanism(f"{_CORE}; 2 cat <=> cat2", ("cat2",), _MUCH, shifts_order=True),
    "M3": _Mechanism(
        "2 cat <=> cat2; S + cat2 <=> cat2S; cat2S <=> P + cat2", ("cat",), _MUCH, shifts_order=True
    ),
    "M4": _Mechanism("S + cat <=> catS + X; catS + X <=> P + cat", ("catS",), _MUCH, shifts_order=True),
    "M5": _Mechanism(
        "S + cat <=> catS; catS + cat <=> catP + cat; catP <=> P + cat", ("catS",), _MUCH, shifts_order=True
    ),
    "M6": _Mechanism(f"cat -> act; {_ACTIVE}", ("cat",), (0.2, 0.9), conversion=0.2),
    "M7": _Mechanism("S + cat <=> catS; S + catS <=> catS2; catS2 <=> P + catS", ("cat",), (0.2, 0.9)),
    "M8": _Mechanism(f"cat <=> act + L; {_ACTIVE}", ("cat",), _MUCH, shifts_order=True),
    "M9": _Mechanism(f"{_CORE}; cat -> xcat", ("xcat",)),
    "M10": _Mechanism(f"{_CORE}; cat + I -> xcatI", ("xcatI",)),
    "M11": _Mechanism(f"{_CORE}; cat + S -> xcatS", ("xcatS",)),
    "M12": _Mechanism(f"{_CORE}; cat + P -> xcatP", ("xcatP",)),
    "M13": _Mechanism(f"{_CORE}; 2 cat -> xcat2", ("xcat2",)),
    "M14": _Mechanism(f"{_CORE}; catS -> xcatS", ("xcatS",)),
    "M15": _Mechanism(f"{_CORE}; catS + I -> xcatSI", ("xcatSI",)),
    "M16": _Mechanism(f"{_CORE}; catS + S -> xcatS2", ("xcatS2",)),
    "M17": _Mechanism(f"{_CORE}; catS + P -> xcatSP", ("xcatSP",)),
    "M18": _Mechanism(f"{_CORE}; 2 catS -> xcat2S2", ("xcat2S2",)),
    "M19": _Mechanism(f"{_CORE}; cat + catS -> xcat2S", ("xcat2S",)),
    "M20": _Mechanism(f"{_CORE}; cat -> xcat; catS -> xcatS", ("xcat", "xcatS")),
}


def catalytic_mechanisms() -> dict[str, str]:
    """Twenty mechanisms for turning S into P with a catalyst, after Burés and Larrosa (Nature 613, 2023).

    M1 is the plain cycle, M2 to M5 involve steps of second order in catalyst, M6 to M8 need
    activation, and M9 to M20 lose catalyst. `cat` is what is weighed in, `I` is an inhibitor, and names that
    start with x are inactive.

    Returns
    -------
    dict
        From "M1" ... "M20" to the reactions as text.
    """
    return {name: mechanism.steps for name, mechanism in _MECHANISMS.items()}


def make_catalytic(
    mechanism: str,
    noise: float = 0.01,
    *,
    noise_type: str = "proportional",
    n_points: int = 21,
    random_state: Seed = None,
) -> Dataset:
    """Four runs of one of the `catalytic_mechanisms`, with only S and P measured.

    Three runs start from S = 1, with 1-4, 4-7 and 7-10 mol % of catalyst. The fourth repeats the second's
    loading and times from S in (0.4, 0.8) and P = 1 - S. An inhibitor starts at one unreported concentration
    in all runs. A run ends when P has covered 90 % of its path, or at eight times the time for half of it.

    Constants are log-uniform in (0.01, 1000), and are drawn until the second run reaches 50 % conversion
    with the distinguishing step at work. By then 10-50 % of the catalyst must be lost in M9 to M20; and at
    least 20 % must be in the telling form in M2 to M8 (in M6, at 20 % conversion). In M2 to M5 and M8 the
    order in catalyst must also differ from one.

    Parameters
    ----------
    mechanism : str
        "M1" to "M20".
    noise : float
        The standard deviation of the Gaussian noise on S and P. The loading is exact.
    noise_type : {"proportional", "additive"}
        Whether `noise` is a share of each value or a concentration.
    n_points : int
        Rows in each run.
    random_state : int, Generator, RandomState or None
        The same seed gives the same constants and starts, whatever the noise and the number of points.

    Returns
    -------
    Dataset
        `train` has the columns time, S, P and cat, the last filled only in each run's first row.
        `validation` is empty.
    """
    if not isinstance(mechanism, str) or mechanism not in _MECHANISMS:
        raise ValueError(f'There is no mechanism {mechanism!r}. Give a name from "M1" to "M20".')
    design = Design(noise, noise_type, n_points, 4, 0, random_state)
    steps = ReactionNetwork.from_string(_MECHANISMS[mechanism].steps)
    starts = _draw_starts(design.constants, steps.species)
    network, preview = _draw_constants(design.constants, _MECHANISMS[mechanism], steps, starts[:3])
    S, P, cat = map(network.species.index, ("S", "P", "cat"))
    spans = np.array([_span(product) for product in preview[[0, 1, 2, 1], :, P]])
    readings = design.add_noise(solve_runs(network, starts, design.grid(1), spans[:, None])[:, :, [S, P]])
    tables = []
    for span, values, loading in zip(spans, readings, starts[:, cat], strict=True):
        first_only = np.append(loading, np.full(n_points - 1, np.nan))
        columns = {"time": span * design.grid(1), "S": values[:, 0], "P": values[:, 1], "cat": first_only}
        tables.append(pd.DataFrame(columns))
    return Dataset(tables, [], network, starts)


def _span(product: Floats) -> float:
    # A dying catalyst can leave so long a tail that the whole reaction would fall between the first two rows.
    return min(time_to_cover(product[:, None], 0.9), 8 * time_to_cover(product[:, None], 0.5))


def _draw_starts(stream: np.random.Generator, species: tuple[str, ...]) -> Floats:
    loadings = stream.uniform([0.01, 0.04, 0.07], [0.04, 0.07, 0.10])[[0, 1, 2, 1]]
    substrate = np.array([1, 1, 1, stream.uniform(0.4, 0.8)])
    inhibitor = np.full(4, stream.uniform(0.2, 0.6) * loadings[1])
    amounts = {"S": substrate, "P": 1 - substrate, "cat": loadings, "I": inhibitor}
    return np.column_stack([amounts.get(name, np.zeros(4)) for name in species])


def _draw_constants(
    stream: np.random.Generator, mechanism: _Mechanism, steps: ReactionNetwork, starts: Floats
) -> tuple[ReactionNetwork, Floats]:
    """A network that passes the mechanism's criterion, and the whole course of its three runs."""
    for _ in range(_MAX_TRIES):
        k = log_uniform(stream, *_CONSTANTS, len(steps.k))
        network = ReactionNetwork(steps.species, steps.Q_delta, steps.Q_re, k)
        try:
            # Most draws fail, and a rough look at one run is enough to turn those away.
            rough = solve_runs(network, starts[1:2], WHOLE_COURSE, tolerance=1e-3)[0]
            if not _holds_share(mechanism, network.species, rough):
                continue
            curves = solve_runs(network, starts, WHOLE_COURSE, tolerance=LOOSE)
        except SimulationError:
            continue
        if _holds_share(mechanism, network.species, curves[1]) and (
            not mechanism.shifts_order or abs(_order_in_catalyst(network.species, curves) - 1) > _ORDER_SHIFT
        ):
            return network, curves
    raise RuntimeError(f"None of {_MAX_TRIES} sets of constants was suitable. Try another `random_state`.")


def _holds_share(mechanism: _Mechanism, species: tuple[str, ...], curve: Floats) -> bool:
    course = dict(zip(species, curve.T, strict=True))
    conversion = np.maximum.accumulate(course["P"])
    if np.interp(_span(course["P"]), WHOLE_COURSE, conversion) < 0.5:
        return False
    then = {name: np.interp(mechanism.conversion, conversion, values) for name, values in course.items()}
    if "I" in then and then["I"] > (1 - _INHIBITOR_SPENT) * course["I"][0]:
        return False
    shares = [then[name] * (2 if "cat2" in name else 1) / course["cat"][0] for name in mechanism.telling]
    low, high = mechanism.share
    return all(share >= low for share in shares) and sum(shares) <= high


def _order_in_catalyst(species: tuple[str, ...], curves: Floats) -> float:
    """From the times that the lowest and highest loadings take to make half of their product."""
    slow, fast = (time_to_cover(curves[run][:, [species.index("P")]], 0.5) for run in (0, 2))
    low, _, high = curves[:, 0, species.index("cat")]
    return float(np.log(slow / fast) / np.log(high / low))
