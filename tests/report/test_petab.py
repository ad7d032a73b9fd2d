import os

import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, ReactionNetwork

petab = pytest.importorskip("petab.v1")
roadrunner = pytest.importorskip("roadrunner")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:petab.*")

ODD = ["=1+1", 'a&b\t"<script>"', "NA", "observed_NA"]


def measured(network, starts, columns, temperatures=None, first=0.0):
    """Noisy runs with uneven times, a replicate and gaps."""
    rng, runs = np.random.default_rng(0), []
    for at, start in enumerate(starts):
        times = np.array([0.0, 0.3, 0.7, 0.7, 1.2, 2.0, 3.0, 4.5, 6.0 + at])
        warmth = {} if temperatures is None else {"temperature": temperatures[at]}
        values = network.simulate(start, times, **warmth) * rng.normal(1, 0.02, (9, len(network.species)))
        values[1:][rng.random((8, len(network.species))) < 0.15] = np.nan
        run = pd.DataFrame(values, columns=network.species)[columns]
        runs.append(run.assign(time=times + first * at, **warmth))
    return runs


def odd_names_and_temperatures():
    network = ReactionNetwork(
        ODD,
        [[-2, 0], [1, -1], [0, 1], [0, 1]],
        [[2, 0], [0, 1], [0, 0], [0, 0]],
        [0.002, 0.5],
        activation_energy=[4e4, 6e4],
        reference_temperature=300,
    )
    starts = [[200, 0, 0, 0], [100, 30, 0, 0], [150, 0, 20, 0]]
    runs = measured(network, starts, ODD, [290, 300, 315], first=100.0)
    return MassActionRegressor(network.equations).fit(runs)


def unmeasured_species():
    """I is unmeasured from zero, X has one fitted start, cat is weighed in, and no run has a row at 0."""
    reactions = "S + cat -> I + cat; I -> P; X + P -> 0"
    network = ReactionNetwork.from_string(reactions, k=[5, 1.5, 2])
    starts = [{"S": 1, "cat": 0.1, "X": 0.3}, {"S": 0.6, "cat": 0.2, "X": 0.3}]
    runs = [run[1:] for run in measured(network, starts, ["S", "P"])]
    runs = [run.assign(cat=pd.Series({1: start["cat"]})) for run, start in zip(runs, starts, strict=True)]
    return MassActionRegressor(reactions, initial={"P": 0}).fit(runs)


def searched_with_an_outlier():
    network = ReactionNetwork.from_string("A -> B; B -> C", k=[1, 0.4])
    runs = measured(network, [[1, 0, 0], [2, 0.5, 0], [0.5, 1, 0]], ["A", "B", "C"])
    runs[0].loc[5, "B"] = 3.0
    return ICRNNRegressor(robust=True).fit(runs)


def simulated(problem, folder):
    """Each measurement's value by libRoadRunner, from the exported files alone."""
    nominal, table = problem.parameter_df["nominalValue"], problem.measurement_df
    values = pd.Series(np.nan, table.index)
    for condition, rows in table.groupby("simulationConditionId"):
        runner = roadrunner.RoadRunner(str(folder / "model.xml"))
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
        species, others = runner.model.getFloatingSpeciesIds(), runner.model.getGlobalParameterIds()
        settings = {**nominal, **problem.condition_df.loc[condition].drop("conditionName")}
        for name, value in settings.items():
            if name in (*species, *others):
                runner[name] = float(nominal.get(value, value) if isinstance(value, str) else value)
        times, names = sorted({0.0, *rows["time"]}), [*species, *others]
        curve = pd.DataFrame(runner.simulate(times=times, selections=names), times, names)
        for row in rows.itertuples():
            formula = petab.math.sympify_petab(
                problem.observable_df.loc[row.observableId, "observableFormula"]
            )
            known = {**nominal, **curve.loc[row.time]}
            values[row.Index] = float(formula.xreplace({x: known[x.name] for x in formula.free_symbols}))
    return table.rename(columns={"measurement": "simulation"}).assign(simulation=values)


def checked(model, folder):
    """The exported problem, once it has passed the linter and shown our residuals."""
    model.to_petab(folder)
    petab.yaml.validate(str(folder / "problem.yaml"))
    problem = petab.Problem.from_yaml(folder / "problem.yaml")
    assert not petab.lint_problem(problem)
    table, fit = problem.measurement_df, model._result.fit
    theirs = (table["measurement"] - simulated(problem, folder)["simulation"]) / table["noiseParameters"]
    exact = np.concatenate([~np.isnan(run.values) for run in fit.problem.experiments])
    used = exact & (fit.weights.inverse_sigma[:, : exact.shape[1]] > 0)
    ours = ((fit.problem.values - fit.curve) * fit.weights.inverse_sigma)[:, : exact.shape[1]][used]
    # Our integrator is held to a few hundredths of the noise.
    np.testing.assert_allclose(np.sort(np.abs(theirs)), np.sort(np.abs(ours)), atol=0.05)
    return problem


@pytest.mark.parametrize(
    "kind",
    [
        "saturating",
        "held_and_order",
        "signal",
        "by_run",
        "by_label",
        "bench_errors",
        "delayed",
        "two_optima",
        "unbounded",
        "equilibrium",
        "fitted_yield",
        "summed",
    ],
)
def test_every_kind_of_model_has_our_residuals_and_bounds_that_hold_its_intervals(fitted, kind, tmp_path):
    model = fitted(kind)
    theirs = checked(model, tmp_path / "problem").parameter_df
    ours = model.parameters_.loc[[each.name for each in model._result.fit.model.parameters]]
    for name, row in ours.iterrows():
        assert (
            theirs.loc[name, "lowerBound"] <= row["lower"] and row["upper"] <= theirs.loc[name, "upperBound"]
        )
        assert theirs.loc[name, "estimate"] == (not row["fixed"])


def test_censored_readings_are_not_dropped_in_silence(fitted, tmp_path):
    with pytest.warns(UserWarning, match="censored readings, so it lacks the 3"):
        checked(fitted("censored"), tmp_path / "problem")
    assert "censored" in (tmp_path / "problem/problem.yaml").read_text()


@pytest.mark.parametrize(("kind", "feature"), [("fed", "a feed"), ("ramped", "a temperature ramp")])
def test_a_protocol_is_refused_by_name(fitted, kind, feature, tmp_path):
    with pytest.raises(ValueError, match=feature):
        fitted(kind).to_petab(tmp_path / "problem")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("make", [odd_names_and_temperatures, unmeasured_species, searched_with_an_outlier])
def test_petab_passes_the_linter_and_has_our_residuals(make, tmp_path):
    problem, fit = checked(model := make(), folder := tmp_path / "problem"), model._result.fit
    assert len(problem.x_free_ids) == len(fit.theta) + (fit.parameters.frame.lanes >= 0).sum()
    for path in folder.glob("*.tsv"):
        assert not any(cell.lstrip('"').startswith("=") for cell in path.read_text("utf-8").split("\t"))


def test_doses_are_refused_by_name(tmp_path):
    run = pd.DataFrame({"time": [0, 1, 2, 3], "A": [1, 0.5, 0.75, 0.375], "dose A": [0, 1, 0, 0]})
    with pytest.raises(ValueError, match="dose of A"):
        MassActionRegressor("A -> 0").fit(run).to_petab(tmp_path / "problem")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("exists", [False, True])
def test_a_full_disk_leaves_the_folder_as_it_was(tmp_path, monkeypatch, exists):
    model, folder, synced = searched_with_an_outlier(), tmp_path / "problem", []
    if exists:
        folder.mkdir()
        for name in ("model.xml", "mine.txt"):
            (folder / name).write_text("old")
    before = sorted(tmp_path.rglob("*"))

    def fill_up(descriptor):
        synced.append(descriptor)
        if len(synced) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(OSError, match="no space left"):
        model.to_petab(folder)
    assert sorted(tmp_path.rglob("*")) == before
    assert all(path.read_text() == "old" for path in folder.glob("*"))
    model.to_petab(folder)
    assert len(os.listdir(folder)) == 6 + exists
