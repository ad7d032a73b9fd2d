"""From a table of concentrations to reactions, constants and a prediction."""

from sklearn_icrnn import ICRNNRegressor, read_experiments

runs = read_experiments("reaction.csv")
model = ICRNNRegressor().fit(runs)
print(model.summary())

curve = model.network_.simulate({"aldehyde": 20, "amine": 100}, times=[0, 30, 60])
print("\nimine, mM, at 0, 30 and 60 min:", curve[:, model.species_.index("imine")].round(1))
