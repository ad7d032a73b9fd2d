"""Constants and mechanisms from published measurements, beside the published answers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor
from sklearn_icrnn.network import GAS_CONSTANT

from ._accepted_schemes import accepted_schemes
from ._markdown import rounded, section, table
from ._public_data import ABSENT, FOLDER, PINENE, PINENE_K, load
from ._running import option_parser, timed, warm_up
from ._scoring import creates_matter

JOULES_PER_KCAL = 4184.0
Reading = Callable[[MassActionRegressor, pd.DataFrame], Sequence[float]]


def _constants(model: MassActionRegressor, _: pd.DataFrame) -> Sequence[float]:
    return list(model.k_)


def _start_and_constants(model: MassActionRegressor, _: pd.DataFrame) -> Sequence[float]:
    return [model.x0_.max(), *model.k_]


def _branching(model: MassActionRegressor, _: pd.DataFrame) -> Sequence[float]:
    total = model.k_[:2].sum()
    return [model.x0_.max(), total, model.k_[0] / total, *model.k_[2:]]


def _squares(model: MassActionRegressor, rows: pd.DataFrame) -> Sequence[float]:
    return [np.nansum((model.network_.simulate(model.x0_[0], rows["time"]) - rows[model.species_]) ** 2)]


class Stated(NamedTuple):
    source: str
    reactions: str
    initial: str | dict
    quantities: str
    reading: Reading
    reference: Sequence[float]
    noise: str = "constant"
    experiment: str | None = None


_DECAY = ("FOCUS 2006", "parent -> 0", "fit", "start, k", _start_and_constants)
_BRANCH = "start, total k, share, further k"
STATED = {
    "pinene_189C": Stated(
        "Fuguitt & Hawkins 1947; Box et al. 1973", PINENE, "exact", "k", _constants, PINENE_K
    ),
    "gasoil": Stated(
        "COPS 3.0",
        "2 gas_oil -> 2 gasoline; gasoline -> 0; 2 gas_oil -> 0",
        "exact",
        "sum of squares",
        _squares,
        [5.2366e-3],
    ),
    "focus_A": Stated(*_DECAY, [109.15, 0.0372]),
    "focus_B": Stated(*_DECAY, [99.17, 0.0782]),
    "focus_C": Stated(*_DECAY, [82.49, 0.3060]),
    "focus_D": Stated(
        "FOCUS 2006",
        "parent -> m1; parent -> 0; m1 -> 0",
        {"m1": 0},
        _BRANCH,
        _branching,
        [99.60, 0.0987, 0.5145, 0.005261],
    ),
    "schaefer07": Stated(
        "Schaefer et al. 2007",
        "parent -> A1; parent -> B1; parent -> C1; A1 -> A2; A1 -> 0; B1 -> 0; C1 -> 0; A2 -> 0",
        dict.fromkeys(["A1", "B1", "C1", "A2"], 0),
        "sum of squares",
        _squares,
        [240.5686],
    ),
    "mccall_245T": Stated(
        "McCall et al. 1981, Commerce soil",
        "T245 -> phenol; T245 -> 0; phenol -> anisole; anisole -> 0",
        {"phenol": 0, "anisole": 0},
        _BRANCH,
        _branching,
        [103.855, 0.04337, 0.62276, 0.40506, 0.006679],
        experiment="Commerce",
    ),
    "nist_boxbod": Stated(
        "NIST StRD", "A -> BOD", {"A": "fit", "BOD": 0}, *_DECAY[3:], [213.80940889, 0.54723748542]
    ),
    "nist_misra1a": Stated(
        "NIST StRD", "A -> volume", {"A": "fit", "volume": 0}, *_DECAY[3:], [238.94212918, 5.5015643181e-4]
    ),
    "lynx_hare": Stated(
        "Hudson's Bay pelts; Stan example models",
        "hare -> 2 hare; hare + lynx -> lynx; lynx -> 0; hare + lynx -> hare + 2 lynx",
        "fit",
        "k",
        _constants,
        [0.55, 0.028, 0.80, 0.024],
        noise="proportional",
    ),
}

ACCEPTED = {
    "pinene_189C": "five first-order steps, with pyronene from pinene or alloocimene",
    "focus_D": "`parent -> m1`; `parent -> 0`; `m1 -> 0`",
    "bures_simulated (Burés 2016)": "`A + B + cat -> P + cat`",
    "h3_deuteration (Hugo et al. 2009)": "`H3p -> H2Dp -> D2Hp -> D3p`, perhaps with a slow reverse step",
    "lynx_hare": "an oscillator, in which animals breed",
    "aza_michael_THF (Day et al. 2022)": "`itaconate + piperidine -> adduct` as the main step",
}

OILSHALE_START = {"kerogen": 100, "bitumen": 0, "oil": 0}
# Bates and Watts (1988): the constant at 673 K, per minute, and the activation energy in kcal/mol.
OILSHALE = {
    "kerogen -> bitumen": (0.0172, 38.1),
    "bitumen -> oil": (0.00891, 34.3),
    "bitumen -> 0": (0.0200, 34.4),
    "kerogen -> oil": (0.0105, 36.1),
}


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.4g}" for value in values)


def _found(model: ICRNNRegressor) -> list[str]:
    reactions = "; ".join(f"`{equation}`" for equation in model.network_.equations) or "no reaction"
    return [reactions, f"{model.rivals_[0].weight:.2f}", "yes" if creates_matter(model.network_) else "no"]


def stated_mechanisms() -> str:
    rows = []
    for name, case in STATED.items():
        data = load(name, case.experiment)
        model, _ = timed(MassActionRegressor(case.reactions, case.initial, case.noise).fit, data)
        ours = case.reading(model, data)
        gap = np.abs(np.divide(ours, case.reference) - 1).max()
        rows.append(
            [f"{name} ({case.source})", case.quantities, _listed(ours), _listed(case.reference), f"{gap:.0e}"]
        )
    return section(
        "Constants of the published mechanism",
        """`MassActionRegressor` gets the reactions and no guess. It treats the starts and the noise as the
        reference did: unweighted least squares, but proportional noise for lynx and hare. Differences are
        relative, and include the rounding of the reference.""",
        table(["data", "quantities", "ours", "reference", "largest difference"], rows),
    )


def searches() -> str:
    rows = []
    for label, accepted in ACCEPTED.items():
        data = load(label.split()[0])
        model, seconds = timed(ICRNNRegressor().fit, data)
        rows.append([label, accepted, *_found(model), f"{model.score(data):.3f}", rounded(seconds)])
    return section(
        "What the search returns",
        """`ICRNNRegressor()` gets each table and nothing else. The weight is that of the answer among its
        rivals, and R² is that of its prediction from each run's first row. These tables were at hand during
        development, so they are not a blind test.""",
        table(["data", "accepted", "found", "weight", "creates matter", "R²", "seconds"], rows),
    )


def _arrhenius(model: MassActionRegressor) -> list[str]:
    warming = 1 / model.reference_temperature_ - 1 / 673
    k = model.k_ * np.exp(model.activation_energy_ / GAS_CONSTANT * warming)
    energies = (
        np.column_stack([model.activation_energy_, model.activation_energy_interval_]) / JOULES_PER_KCAL
    )
    return [
        f"{constant:.3g}; {energy:.1f} ({low:.1f} to {high:.1f})"
        if np.isfinite(high - low)
        else "undetermined"
        for constant, (energy, low, high) in zip(k, energies, strict=True)
    ]


def oilshale_energies() -> str:
    data = load("oilshale")
    published = [f"{k}; {energy}" for k, energy in OILSHALE.values()]
    models = (
        MassActionRegressor(list(OILSHALE), OILSHALE_START, "constant", systematic=errors)
        for errors in ("none", ["delay"])
    )
    ours = [_arrhenius(timed(model.fit, data)[0]) for model in models]
    rows = zip([f"`{equation}`" for equation in OILSHALE], *ours, published, strict=True)
    return section(
        "Oil shale: activation energies",
        """The six temperatures of Hubbard and Robinson (1950) are fitted together by least squares; each cell
        holds k at 673 K, per minute, and the activation energy in kcal/mol with its 95 % interval. The
        published values (Bates and Watts 1988) use a determinant criterion, and a delay for heating up.""",
        table(["reaction", "no delay", '`systematic=["delay"]`', "published"], rows),
    )


SECTIONS = {
    "stated": stated_mechanisms,
    "searches": searches,
    "untold": partial(accepted_schemes, False),
    "told": partial(accepted_schemes, True),
    "oilshale": oilshale_energies,
}


def run(quick: bool, seed: int, only: Sequence[str] | None = None, sets: Sequence[str] | None = None) -> str:
    """The data are fixed and small, so neither ``quick`` nor ``seed`` changes anything."""
    if not FOLDER.is_dir():
        return f"Skipped: {ABSENT}."
    warm_up()
    if sets:
        modes = [name for name in ("untold", "told") if not only or name in only]
        return "\n\n".join(SECTIONS[name](sets) for name in modes)
    return "\n\n".join(SECTIONS[name]() for name in only or SECTIONS)


if __name__ == "__main__":
    parser = option_parser(__doc__, sections=SECTIONS)
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="only these sets with an accepted scheme")
    print(run(**vars(parser.parse_args())))
