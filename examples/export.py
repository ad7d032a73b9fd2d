"""Hand a result to other tools. SBML and PEtab need `pip install python-libsbml`."""

from pathlib import Path

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork, read_experiments

model = ICRNNRegressor().fit(read_experiments("reaction.csv"))
network = model.network_

network.save("model.json")
print("Read back exactly:", ReactionNetwork.load("model.json") == network)

Path("model.xml").write_text(network.to_sbml(), encoding="utf-8")
model.to_petab("petab_problem")
print(network.to_antimony())
print(network.to_latex())
