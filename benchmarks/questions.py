"""What is asked of a fit afterwards: how long it takes, and whether its intervals hold the truth."""

import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm
from scipy.optimize import brentq

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, load, read_experiments

from ._markdown import rounded, section, share, table
from ._running import option_parser, warm_up

EXAMPLE = Path(__file__).parents[1] / "examples" / "reaction.csv"
TIMES = np.array([0, 0.25, 0.5, 1, 2, 3, 5, 8, 12, 20.0])
NOISE = 0.02


def _cpu(work: Callable[..., object], *arguments: Any) -> float:
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def speed(quick: bool, seed: int) -> str:
    data, rounds = read_experiments(EXAMPLE), []
    ranges = {"aldehyde": (10, 100), "amine": (10, 70), "time": (0, 90)}
    with TemporaryDirectory() as folder:
        path = Path(folder, "fit.json")
        for _ in range(3 if quick else 10):
            model = ICRNNRegressor()
            taken = {"fit": _cpu(model.fit, data), "save": _cpu(model.save, path)}
            taken["load"] = _cpu(load, path)
            taken["half-lives"] = _cpu(load(path).half_lives)
            taken["optimum, under a limit"] = _cpu(load(path).optimize, "imine", ranges, {"dimer": 2})
            rounds.append(taken)
    medians = pd.DataFrame(rounds[1:]).median()
    rows = [(name, rounded(1000 * each), rounded(each / medians["fit"])) for name, each in medians.items()]
    method = f"""The search on `examples/reaction.csv`, in CPU time: the median of {len(rounds) - 1} rounds
        after one to warm up. Each question is put to a fit that was just loaded."""
    return section("Time against the fit", method, table(("task", "ms", "times the fit"), rows))


def _readings(rates: list[list[float]], rng: np.random.Generator, **columns: list[float]) -> pd.DataFrame:
    """Weighted sums of the species of a first-order scheme, which starts from 1 of its first."""
    curve = expm(np.array(rates) * TIMES[:, None, None])[:, :, 0]
    noisy = {
        name: curve @ x + rng.normal(0, NOISE, len(TIMES)) * (curve @ x > 0) for name, x in columns.items()
    }
    return pd.DataFrame({"time": TIMES, **noisy})


def _ends(model: Any, species: str, which: str) -> Sequence[float]:
    return model.half_lives().loc[species, [f"{which} lower", f"{which} upper"]].tolist()


def _study(rng: np.random.Generator) -> dict[str, tuple[float, Sequence[float]]]:
    """For each quantity, the truth and its interval."""

    def fit(text: str, data: pd.DataFrame, **options: Any) -> Any:
        return KineticRegressor(text, noise="constant", **options).fit(data)

    branched = fit("A -> B; A -> 0; B -> 0", _readings([[-0.5, 0], [0.3, -0.05]], rng, A=[1, 0], B=[0, 1]))
    sinkless = fit("A -> B; A -> 0; B -> 0", _readings([[-0.5, 0], [0.49, -0.01]], rng, A=[1, 0], B=[0, 1]))
    balanced = fit("A <=> B", _readings([[-9, 3], [9, -3]], rng, A=[1, 0], B=[0, 1]))
    pools = [[-1.2, 0.15], [0.4, -0.15]]
    bound = fit("A -> 0; A <=> B", _readings(pools, rng, total=[1, 1]), signals={"total": "A + B"})
    paired = fit(
        "2 A -> 0", pd.DataFrame({"time": TIMES, "A": 1 / (1 + TIMES) + rng.normal(0, NOISE, len(TIMES))})
    )

    def falls_to(left: float) -> float:
        return brentq(lambda t: expm(np.array(pools) * t)[:, 0].sum() - left, 0, 100)

    def first(quantities: list[Any]) -> Sequence[float]:
        return quantities[0].lower, quantities[0].upper

    return {
        "DT50, first-order parent": (np.log(2) / 0.5, _ends(branched, "A", "DT50")),
        "DT50, metabolite": (np.log(2) / 0.05, _ends(branched, "B", "DT50")),
        "DT50, metabolite that barely falls": (np.log(2) / 0.01, _ends(sinkless, "B", "DT50")),
        "DT50, second order": (1.0, _ends(paired, "A", "DT50")),
        "DT50, two phases": (falls_to(0.5), _ends(bound, "total", "DT50")),
        "DT90, two phases": (falls_to(0.1), _ends(bound, "total", "DT90")),
        "formation fraction of 0.6": (0.6, first(branched._result.formation_fractions)),
        "formation fraction of 0.98": (0.98, first(sinkless._result.formation_fractions)),
        "constant of a fast equilibrium": (3.0, first(balanced._result.equilibria)),
    }


def coverage(quick: bool, seed: int) -> str:
    studies = [_study(np.random.default_rng(seed + at)) for at in range(5 if quick else 200)]
    rows = [
        (name, share(low <= truth <= high for truth, (low, high) in (each[name] for each in studies)))
        for name in studies[0]
    ]
    method = f"""The true model, fitted by least squares to one run of {len(TIMES)} times, with noise of
        {NOISE:g} times the start. The true curves are in closed form."""
    return section("How often a 95 % interval holds the truth", method, table(("quantity", "holds"), rows))


SECTIONS = {"speed": speed, "coverage": coverage}


def run(quick: bool, seed: int, only: Sequence[str] | None = None) -> str:
    warm_up()
    with warnings.catch_warnings(action="ignore"):
        return "\n\n".join(SECTIONS[name](quick, seed) for name in only or SECTIONS)


if __name__ == "__main__":
    print(run(**vars(option_parser(__doc__, sections=SECTIONS).parse_args())))
