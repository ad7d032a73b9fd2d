"""From files to one DataFrame for each experiment."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd


def read_experiments(paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[pd.DataFrame]:
    """Read CSV files that have a `time` column into one DataFrame for each experiment."""
    frames = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        table = pd.read_csv(path, dtype={"experiment": str})
        if "time" not in table:
            raise ValueError(f"{path} has no column called `time`.")
        names = table.pop("experiment") if "experiment" in table else pd.Series(path.stem, table.index)
        for name, rows in table.groupby(names, sort=False, dropna=False):
            frame = rows.astype(float).sort_values("time", kind="stable", ignore_index=True)
            frame.attrs = {"name": str(name), "units": {}, "notes": []}
            frames.append(frame)
    return frames
