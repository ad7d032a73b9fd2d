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
ALKYLATION = ReactionNetwork.from_string("""
    amine + bromide -> mono   k = 0.0012
    mono + bromide -> di      k = 0.0004
""")
HECK = ReactionNetwork.from_string("""
    bromide + alkene -> product   rate = k * alkene * Pd^0.5
    k = 0.04
    species: bromide, alkene, product, Pd
""")
SOIL = ReactionNetwork.from_string("""
    parent <=> bound   k = 0.05, 0.012
    parent -> M1       k = 0.07
    parent -> 0        k = 0.04
    M1 -> M2           k = 0.015
    M1 -> 0            k = 0.015
    M2 -> 0            k = 0.012
""")
ENZYME = ReactionNetwork.from_string("""
    S -> P   rate = Vmax * S / (Km * (1 + I / Ki) + S)
    Vmax = 4
    Km = 25
    Ki = 8
    species: S, P, I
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


def hplc(rng):
    """The products absorb more than their calibration says, and each sample's dilution is off by 3 %."""
    runs = []
    for amine, bromide in [(100, 100), (100, 220), (60, 180), (150, 90)]:
        run = measure(ALKYLATION, {"amine": amine, "bromide": bromide}, MINUTES, rng, noise=0.01)
        run.iloc[:, 1:] *= np.outer(rng.normal(1, 0.03, len(run)), [1.0, 1.0, 1.15, 1.3])
        runs.append(run.round(1))
    write_runs(runs, "hplc.csv")


def heck(rng):
    runs = []
    for bromide, alkene, loading in [(160, 100, 0.5), (250, 100, 0.5), (160, 60, 2.0), (200, 140, 1.0)]:
        run = measure(HECK, {"bromide": bromide, "alkene": alkene, "Pd": loading}, MINUTES, rng)
        runs.append(run.assign(**{"Pd (mM)": loading}))
    write_runs(runs, "heck.csv")


def soil(rng):
    """Duplicate flasks. Extraction recovers the bound parent with the free."""
    days = np.repeat([0, 1, 3, 7, 14, 28, 45, 63, 90, 120], 2)
    amounts = pd.DataFrame(SOIL.simulate({"parent": 100}, days), columns=SOIL.species)
    amounts["parent"] += amounts.pop("bound")
    read = (amounts * rng.normal(1, 0.03, amounts.shape)).round(1)
    table = read.astype(str).mask(read < 0.5, "<0.5").add_suffix(" (%)")
    table.set_axis(pd.Index(days, name="time (d)")).to_csv("soil.csv", lineterminator="\n")


def enzyme(rng):
    """Only the product is followed. The substrate and the inhibitor are known from the pipetting."""
    runs, minutes = [], [0, 1, 2, 4, 6, 9, 12, 16, 20, 30]
    for substrate, inhibitor in [(20, 0), (50, 0), (120, 0), (20, 15), (50, 15), (120, 15)]:
        made = ENZYME.simulate({"S": substrate, "I": inhibitor}, minutes)[:, ENZYME.species.index("P")]
        made[1:] += rng.normal(0, 0.4, len(minutes) - 1)
        starts = {"S (µM)": pd.Series([substrate]), "I (µM)": pd.Series([inhibitor])}
        runs.append(pd.DataFrame({"time (min)": minutes, "P (µM)": made.round(1)}).assign(**starts))
    write_runs(runs, "enzyme.csv")


if __name__ == "__main__":
    for seed, write in enumerate([reaction, temperatures, catalysis, ragged, hplc, heck, soil, enzyme]):
        write(np.random.default_rng(seed))
