"""Times default fits with whichever copy of the package is on the path. It is run as a script.

The arguments are that copy's folder and the tables to fit. It prints the seconds of each fit.
"""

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
        ICRNNRegressor().fit(runs)
        print(time.perf_counter() - began)
