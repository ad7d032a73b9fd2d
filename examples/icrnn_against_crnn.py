"""The paper's comparison: train on integrals of the data (iCRNN), or through an ODE solver (CRNN)."""

from time import perf_counter

from sklearn_icrnn import CRNNRegressor, ICRNNRegressor, datasets, neg_trajectory_mse

data = datasets.make_em(noise=0.025, n_train=4, n_points=30, random_state=1)
models = {
    "iCRNN": ICRNNRegressor(n_reactions=4, stoichiometry="real"),
    "CRNN": CRNNRegressor(n_reactions=4, tol=0.01),
}
for name, model in models.items():
    began = perf_counter()
    model.fit(data.train)
    seconds = perf_counter() - began
    print(f"{name}: validation MSE {-neg_trajectory_mse(model, data.validation):.1e}, {seconds:.1f} s")
