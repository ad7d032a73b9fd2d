"""Times default fits with whichever copy of the package is on the path. It is run as a script.

The arguments are that copy's folder and the tables to fit. It prints each fit's seconds and network as JSON.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import pandas as pd

import sklearn_icrnn
from sklearn_icrnn import ICRNNRegressor, datasets

if __name__ == "__main__":
    checkout, *tables = map(Path, sys.argv[1:])
    if Path(sklearn_icrnn.__file__).resolve().parents[1] != checkout.resolve():
        sys.exit(f"{checkout} holds no copy of sklearn_icrnn. Give the top folder of a checkout.")
    warnings.simplefilter("ignore")
    ICRNNRegressor().fit(datasets.make_em(noise=0.05, random_state=0).train)
    for path in tables:
        runs = [run.drop(columns="experiment") for _, run in pd.read_csv(path).groupby("experiment")]
        began = time.perf_counter()
        model = ICRNNRegressor().fit(runs)
        seconds, arrays = time.perf_counter() - began, (model.Q_delta_, model.Q_re_, model.k_)
        print(json.dumps([seconds, [model.species_, *(array.tolist() for array in arrays)]]))
