"""Predict each run from the others. A mechanism that lacks a step scores worse."""

import warnings

from sklearn.model_selection import cross_val_score

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning, MassActionRegressor, read_experiments

runs = read_experiments("reaction.csv")
learned = cross_val_score(ICRNNRegressor(), runs, cv=4)

with warnings.catch_warnings(action="ignore", category=LackOfFitWarning):
    stated = cross_val_score(MassActionRegressor("aldehyde + amine -> adduct -> imine"), runs, cv=4)

print("R² of the learned network:", learned.round(3))
print("R² without the side reaction:", stated.round(3))
