"""Two everyday models beyond mass action in a closed flask, and how each tool fits them with no guess.

All minimise the plain sum of squares, from each run's first row. Each returns the parameters and the seconds.
"""

import tempfile
from collections.abc import Callable
from typing import NamedTuple

import basico
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from sklearn_icrnn import KineticRegressor

from ._fitters import ATOL, RTOL, Fitted, Runs, add_copasi_runs
from ._running import timed
from ._simulating import log_uniform

POINTS, NOISE = 15, 0.02
# With no guess, the peers start every parameter at 1, and may move it by this factor.
REACH = 1e6
MAX_EVALUATIONS = 200
# The semi-batch reactor, in litres, minutes and mol/L.
_VOLUME, _INFLOW, _FEED, _DURATION = 1.0, 0.005, 4.0, 100.0
_DILUTION = f"{_INFLOW} / ({_VOLUME} + {_INFLOW} * Time )"


class Model(NamedTuple):
    text: str
    parameters: tuple[str, ...]
    equations: dict[str, str]  # each species' rate of change, as COPASI writes it
    slope: Callable[..., list[float]]  # of the time, the species and the parameters
    draw: Callable[[np.random.Generator], tuple[np.ndarray, list[list[float]], np.ndarray]]
    protocol: Callable[[pd.DataFrame], pd.DataFrame] = lambda run: run


def _enzyme(_: float, x: np.ndarray, Vmax: float, Km: float) -> list[float]:
    rate = Vmax * x[0] / (Km + x[0])
    return [-rate, rate]


def _draw_enzyme(random: np.random.Generator) -> tuple[np.ndarray, list[list[float]], np.ndarray]:
    Vmax, Km = log_uniform(random, 1e-3, 10), log_uniform(random, 0.01, 100)
    return (
        np.array([Vmax, Km]),
        [[Km * n, 0] for n in (0.5, 1.5, 3, 6)],
        np.linspace(0, 8 * Km / Vmax, POINTS),
    )


def _fed(time: float, x: np.ndarray, k1: float, k2: float) -> list[float]:
    (A, B, C, D), dilution = x, _INFLOW / (_VOLUME + _INFLOW * time)
    first, second = k1 * A * B, k2 * C * B
    return [
        -first - dilution * A,
        -first - second + dilution * (_FEED - B),
        first - second - dilution * C,
        second - dilution * D,
    ]


def _draw_fed(random: np.random.Generator) -> tuple[np.ndarray, list[list[float]], np.ndarray]:
    k = log_uniform(random, 0.03, 3) * np.array([1, log_uniform(random, 0.1, 1)])
    return k, [[A, 0, 0, 0] for A in (0.6, 1.0, 1.5)], np.linspace(0, _DURATION, POINTS)


_V, _R1, _R2 = "Values[Vmax] * [S] / (Values[Km] + [S])", "Values[k1] * [A] * [B]", "Values[k2] * [C] * [B]"
MODELS = {
    "Michaelis-Menten": Model(
        "S -> P  rate = Vmax * S / (Km + S)",
        ("Vmax", "Km"),
        {"S": f"0 - {_V}", "P": _V},
        _enzyme,
        _draw_enzyme,
    ),
    "semi-batch": Model(
        "A + B -> C; C + B -> D",
        ("k1", "k2"),
        {
            "A": f"0 - {_R1} - {_DILUTION} * [A]",
            "B": f"0 - {_R1} - {_R2} + {_DILUTION} * ({_FEED} - [B])",
            "C": f"{_R1} - {_R2} - {_DILUTION} * [C]",
            "D": f"{_R2} - {_DILUTION} * [D]",
        },
        _fed,
        _draw_fed,
        lambda run: run.assign(**{"volume": _VOLUME + _INFLOW * run["time"], "feed B": _FEED}),
    ),
}


def _curve(
    model: Model, parameters: np.ndarray, x0: np.ndarray, times: np.ndarray, rtol: float
) -> np.ndarray:
    options = {"args": tuple(parameters), "rtol": rtol, "atol": ATOL * rtol / RTOL}
    solution = solve_ivp(model.slope, times[[0, -1]], x0, "LSODA", times, **options)
    # A failed solve must look bad to the optimiser, and not stop it.
    return solution.y.T if solution.success else np.full((len(times), len(x0)), 1e6 * max(x0))


def make(model: Model, seed: int) -> tuple[Runs, np.ndarray]:
    """Noisy runs with exact first rows, and the true parameters."""
    random, runs = np.random.default_rng(seed), []
    parameters, starts, times = model.draw(random)
    for x0 in starts:
        values = _curve(model, parameters, x0, times, 1e-9)
        values[1:] *= random.normal(1, NOISE, values[1:].shape)
        runs.append(pd.DataFrame(values, columns=list(model.equations)).assign(time=times))
    return runs, parameters


def _residuals(model: Model, runs: Runs, rtol: float) -> Callable[[np.ndarray], np.ndarray]:
    arrays = [(run["time"].to_numpy(), run[list(model.equations)].to_numpy()) for run in runs]
    return lambda parameters: np.ravel(
        [_curve(model, parameters, values[0], times, rtol) - values for times, values in arrays]
    )


def sum_of_squares(model: Model, runs: Runs, parameters: np.ndarray) -> float:
    return float((_residuals(model, runs, 1e-9)(parameters) ** 2).sum())


def fit_ours(model: Model, runs: Runs) -> Fitted:
    estimator = KineticRegressor(model.text, initial="exact", noise="constant")
    _, seconds = timed(estimator.fit, [model.protocol(run) for run in runs])
    return estimator.parameters_.loc[list(model.parameters), "value"].to_numpy(float), seconds


def fit_scipy(model: Model, runs: Runs, start: np.ndarray | None = None) -> Fitted:
    # Measured from well under the bounds, logarithms keep clear of zero, where a relative step would vanish.
    unit, residuals = 1e-3 / REACH, _residuals(model, runs, RTOL)
    first = np.log((np.ones(len(model.parameters)) if start is None else start) / unit)
    bounds = np.log([1 / REACH / unit, REACH / unit])
    options = {"bounds": bounds, "diff_step": 1e-5, "ftol": 1e-6, "gtol": None, "max_nfev": MAX_EVALUATIONS}
    fit, seconds = timed(lambda: least_squares(lambda logs: residuals(unit * np.exp(logs)), first, **options))
    return unit * np.exp(fit.x), seconds


def fit_copasi(model: Model, runs: Runs, methods: tuple[str, ...]) -> Fitted:
    """Each of ``methods`` starts where the last ended. Building the model is not timed."""
    document = basico.new_model(name="benchmark")
    for name in model.parameters:
        basico.add_parameter(name, initial_value=1.0)
    for name in model.equations:
        basico.add_species(name)
    for name, equation in model.equations.items():
        basico.set_species(name, exact=True, type="ode", expression=equation)
    items = [
        {"name": f"Values[{name}].InitialValue", "lower": 1 / REACH, "upper": REACH}
        for name in model.parameters
    ]
    found, seconds = np.ones(len(items)), 0.0
    with tempfile.TemporaryDirectory() as folder:
        add_copasi_runs(runs, list(model.equations), folder)
        for method in methods:
            basico.set_fit_parameters(
                [item | {"start": value} for item, value in zip(items, found, strict=True)]
            )
            solution, spent = timed(
                lambda method=method: basico.run_parameter_estimation(
                    method=method, calculate_statistics=False
                )
            )
            found, seconds = solution["sol"].to_numpy(), seconds + spent
        objective = basico.get_fit_statistic()["obj"]
    basico.remove_datamodel(document)
    if not np.isclose(objective, sum_of_squares(model, runs, found), rtol=1e-2):
        raise RuntimeError("COPASI minimised another objective, so the comparison would be unfair.")
    return found, seconds
