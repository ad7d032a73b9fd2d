"""Runs at several temperatures give activation energies."""

from sklearn_icrnn import ICRNNRegressor, plots, read_experiments

model = ICRNNRegressor().fit(read_experiments("temperatures.csv"))
for equation, energy in zip(model.network_.equations, model.activation_energy_, strict=True):
    print(f"{equation}: Ea = {energy / 1000:.0f} kJ/mol")

print("At 80 °C:", model.network_.simulate({"ester": 100}, [0, 5], temperature=353.15)[-1].round(1))
plots.plot_arrhenius(model).figure.savefig("arrhenius.png")
