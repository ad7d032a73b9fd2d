"""The published measurements, which are other people's and not in the repository."""

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"
ABSENT = "the published data sets are not in `../shared/data`"

PINENE = "pinene -> dipentene; pinene -> alloocimene; alloocimene -> pyronene; alloocimene <=> dimer"
# Box et al. (1973), as given in the COPS test set; per minute.
PINENE_K = (5.926e-5, 2.963e-5, 2.045e-5, 27.47e-5, 4.007e-5)


def load(name: str, experiment: str | None = None) -> pd.DataFrame:
    rows = pd.read_csv(FOLDER / f"{name}.csv")
    return rows if experiment is None else rows[rows["experiment"] == experiment]
