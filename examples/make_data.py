"""Simulate the example tables. Nothing in them was measured. Writing the workbook needs openpyxl."""

import numpy as np
import pandas as pd

from sklearn_icrnn import ReactionNetwork

CONDENSATION = ReactionNetwork.from_string("""
    aldehyde + amine -> adduct   k = 0.004
    adduct -> imine              k = 0.06
    2 aldehyde -> dimer          k = 0.0003
""")
CHAIN = ReactionNetwork.from_string("""
    ester -> acid    k = 0.05   Ea = 60000
    acid -> ketone   k = 0.02   Ea = 85000
    reference_temperature: 323.15
""")
CYCLE = ReactionNetwork.from_string("""
    alkene + Ru <=> bound     k = 3, 20
    bound -> alkane + Ru      k = 8
    Ru + alkane -> poisoned   k = 0.004
""")
MINUTES = [0, 2, 4, 7, 10, 15, 20, 30, 40, 50, 60, 90]


def measure(network, start, times, rng, noise=0.02, temperature=None):
    """One run with proportional noise, rounded as an instrument would."""
    values = network.simulate(start, times, temperature=temperature)
    values = values * (1 + noise * rng.standard_normal(values.shape))
    table = pd.DataFrame(values.round(2), columns=[f"{name} (mM)" for name in network.species])
    table.insert(0, "time (min)", times)
    return table


def write_runs(runs, path):
    table = pd.concat(runs, keys=range(1, len(runs) + 1), names=["run"]).droplevel(1)
    table.to_csv(path, lineterminator="\n")


def reaction(rng):
    starts = [(50, 50), (80, 30), (30, 70), (100, 60)]
    runs = [measure(CONDENSATION, {"aldehyde": a, "amine": b}, MINUTES, rng) for a, b in starts]
    write_runs(runs, "reaction.csv")


def temperatures(rng):
    runs = []
    for celsius, start in [(40, 100), (50, 60), (60, 80)]:
        run = measure(CHAIN, {"ester": start}, MINUTES, rng, temperature=celsius + 273.15)
        runs.append(run.assign(**{"temperature (°C)": celsius}))
    write_runs(runs, "temperatures.csv")


def catalysis(rng):
    runs = []
    for alkene, alkane, loading in [(100, 0, 0.5), (100, 0, 1.0), (50, 0, 0.5), (50, 50, 0.5)]:
        run = measure(CYCLE, {"alkene": alkene, "alkane": alkane, "Ru": loading}, MINUTES, rng, noise=0.01)
        run = run[["time (min)", "alkene (mM)", "alkane (mM)"]]
        runs.append(run.assign(**{"Ru (mM)": pd.Series([loading])}))
    write_runs(runs, "catalysis.csv")


def ragged(rng):
    """A sheet for each run, with its own times, gaps, a replicate and a column that one run lacks."""
    plans = {
        "equal": ((60, 60), [0, 3, 6, 12, 12, 20, 35, 60, 90]),
        "short of amine": ((90, 30), [0, 1, 4, 8, 15, 25, 45, 80]),
        "excess amine": ((40, 90), [0, 2, 5, 9, 14, 22, 30, 50, 75, 120]),
    }
    with pd.ExcelWriter("ragged.xlsx") as workbook:
        for name, ((aldehyde, amine), times) in plans.items():
            run = measure(CONDENSATION, {"aldehyde": aldehyde, "amine": amine}, times, rng)
            run.iloc[1:, 1:] = run.iloc[1:, 1:].mask(rng.random((len(times) - 1, 5)) < 0.15)
            if name == "excess amine":
                run = run.drop(columns="amine (mM)")
            run.to_excel(workbook, sheet_name=name, index=False)


if __name__ == "__main__":
    for seed, write in enumerate([reaction, temperatures, catalysis, ragged]):
        write(np.random.default_rng(seed))
