"""Ways to fit stated reactions. All minimise the plain sum of squares, from each run's first row.

Each takes the runs and a network that holds the guess, and returns the constants and the seconds.
"""

import tempfile
from collections.abc import Sequence

import basico
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from sklearn_icrnn import MassActionRegressor, ReactionNetwork

from ._running import timed

# COPASI's default relative tolerance, used for SciPy too.
RTOL, ATOL = 1e-6, 1e-9
# The peers may move each constant by this factor from its guess.
REACH = 1e3
MAX_EVALUATIONS = 50

Runs = list[pd.DataFrame]
Fitted = tuple[np.ndarray, float]


def sum_of_squares(runs: Runs, guess: ReactionNetwork, k: np.ndarray) -> float:
    """The objective, worked out in the same way whoever found the constants."""
    network, total = ReactionNetwork(guess.species, guess.Q_delta, guess.Q_re, k), 0.0
    for run in runs:
        values = run[list(guess.species)].to_numpy()
        total += ((network.simulate(values[0], run["time"]) - values) ** 2).sum()
    return total


def fit_ours(runs: Runs, guess: ReactionNetwork) -> Fitted:
    model, seconds = timed(MassActionRegressor(guess.equations, "exact", "constant").fit, runs)
    return model.k_, seconds


def fit_scipy(runs: Runs, guess: ReactionNetwork, together: bool) -> Fitted:
    """If ``together``, the runs, which share their times, are integrated as one banded system."""
    times, n_species = runs[0]["time"].to_numpy(float), len(guess.species)
    values = np.stack([run[list(guess.species)].to_numpy(float) for run in runs], axis=1)
    orders, changes = guess.Q_re.T.astype(int), guess.Q_delta.T
    band = {"lband": n_species - 1, "uband": n_species - 1} if together else {}
    # Products of columns are much quicker than powers. The last column, of ones, pads first-order steps.
    first, second = np.array([[*np.repeat(range(n_species), row), -1][:2] for row in orders]).T

    def solve(k: np.ndarray, x0: np.ndarray) -> np.ndarray:
        x, scaled = np.ones((len(x0), n_species + 1)), k[:, None] * changes

        def slope(_: float, state: np.ndarray) -> np.ndarray:
            x[:, :-1] = state.reshape(x0.shape)
            return ((x[:, first] * x[:, second]) @ scaled).ravel()

        curve = solve_ivp(slope, times[[0, -1]], x0.ravel(), "LSODA", times, rtol=RTOL, atol=ATOL, **band).y
        return curve.T.reshape(len(times), *x0.shape)

    # Measured from well under the guess, logarithms keep clear of zero, where a relative step would vanish.
    unit, start = guess.k * np.exp(-10.0), np.full(len(guess.k), 10.0)

    def residuals(log_k: np.ndarray) -> np.ndarray:
        groups = [values[0]] if together else values[0][:, None]
        return (np.concatenate([solve(unit * np.exp(log_k), x0) for x0 in groups], axis=1) - values).ravel()

    bounds = (start - np.log(REACH), start + np.log(REACH))
    options = {"bounds": bounds, "diff_step": 1e-5, "ftol": 1e-6, "max_nfev": MAX_EVALUATIONS}
    fit, seconds = timed(lambda: least_squares(residuals, start, **options))
    return unit * np.exp(fit.x), seconds


def add_copasi_runs(runs: Runs, species: Sequence[str], folder: str) -> None:
    for at, run in enumerate(runs):
        columns = {"Time": run["time"]} | {f"[{name}]": run[name] for name in species}
        columns |= {f"[{name}]_0": run[name].iloc[0] for name in species}
        basico.add_experiment(f"run{at}", pd.DataFrame(columns), data_dir=folder)
        experiment = basico.get_experiment(f"run{at}")
        # By default COPASI weighs each column by its size, which is another objective.
        for column in range(1, len(species) + 1):
            experiment.getObjectMap().setScale(column, 1.0)


def fit_copasi(runs: Runs, guess: ReactionNetwork, method: str) -> Fitted:
    """Building the model and writing its data files is not timed."""
    model = basico.new_model(name="benchmark")
    for name in guess.species:
        basico.add_species(name)
    items = []
    for at, sides in enumerate(zip(guess.Q_re.T, (guess.Q_re + guess.Q_delta).T, strict=True)):
        left, right = (" + ".join(np.repeat(guess.species, side.astype(int))) for side in sides)
        basico.add_reaction(f"R{at}", f"{left} -> {right}")
        k = guess.k[at]
        items.append({"name": f"(R{at}).k1", "start": k, "lower": k / REACH, "upper": k * REACH})
    with tempfile.TemporaryDirectory() as folder:
        add_copasi_runs(runs, guess.species, folder)
        basico.set_fit_parameters(items)
        solution, seconds = timed(
            lambda: basico.run_parameter_estimation(method=method, calculate_statistics=False)
        )
        k, objective = solution["sol"].to_numpy(), basico.get_fit_statistic()["obj"]
    basico.remove_datamodel(model)
    if not np.isclose(objective, sum_of_squares(runs, guess, k), rtol=1e-2):
        raise RuntimeError("COPASI minimised another objective, so the comparison would be unfair.")
    return k, seconds
