"""Change the units in one step of a pipeline, and learn the network in another."""

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_icrnn import CollocationTransformer, ICRNNRegressor, read_experiments


def to_molar(trajectories):
    return [trajectory / 1000 for trajectory in trajectories]


runs = read_experiments("reaction.csv")
X = [run[["aldehyde", "amine", "adduct", "imine", "dimer"]].to_numpy() for run in runs]  # x0 to x4
times = [run["time"].to_numpy() for run in runs]

pipeline = make_pipeline(FunctionTransformer(to_molar), CollocationTransformer(), ICRNNRegressor())
pipeline.fit(X[:3], times[:3])
print(f"{pipeline[-1].network_:.3g}")
print(f"R² on the fourth run: {pipeline.score(X[3:], times[3:]):.3f}")
