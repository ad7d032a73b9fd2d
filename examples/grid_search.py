"""Choose the number of reactions, R, by cross-validation."""

from sklearn.model_selection import GridSearchCV

from sklearn_icrnn import ICRNNRegressor, neg_trajectory_mse, one_standard_error, read_experiments

search = GridSearchCV(
    ICRNNRegressor(stoichiometry="real"),
    {"n_reactions": [1, 2, 3, 4]},
    cv=4,
    scoring=neg_trajectory_mse,
    refit=one_standard_error,
).fit(read_experiments("reaction.csv"))

for options, score in zip(search.cv_results_["params"], search.cv_results_["mean_test_score"], strict=True):
    print(f"R = {options['n_reactions']}: mean squared error {-score:.3g}")
print("Chosen: R =", search.best_params_["n_reactions"])
