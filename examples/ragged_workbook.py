"""A workbook with a sheet for each run: uneven times, gaps, a replicate, and a column that one run lacks."""

from sklearn_icrnn import ICRNNRegressor, read_experiments

runs = read_experiments("ragged.xlsx")
for run in runs:
    print(f"{run.attrs['name']}: {len(run)} rows, {run.isna().sum().sum()} empty cells")

model = ICRNNRegressor().fit(runs)
print(f"{model.network_:.2g}")
print(f"Amine in the run that did not measure it: {model.x0_[2, model.species_.index('amine')]:.0f} mM")
