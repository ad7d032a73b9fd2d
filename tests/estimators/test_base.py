import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import r2_score

from sklearn_icrnn import ReactionNetwork, neg_trajectory_mae, neg_trajectory_mse
from sklearn_icrnn.estimators._base import NetworkRegressor
from sklearn_icrnn.inference import Start

T = np.linspace(0, 3, 7)
DECAY = ReactionNetwork.from_string("A -> B", k=[0.5])


class Stated(NetworkRegressor):
    """Learns nothing, so that predictions have closed forms."""

    def __init__(self, network=DECAY):
        self.network = network

    def fit(self, X, y=None, *, times=None):
        self._store_network(self.network, *self._read_training(X, y, times))
        return self


def run(start=1.0, times=T):
    return pd.DataFrame({"time": times, "A": start * np.exp(-times / 2), "B": -start * np.expm1(-times / 2)})


def test_predictions_come_back_in_the_container_given():
    model, array = Stated().fit(run()), run()[["A", "B"]].to_numpy()
    for X in ([array], (array,), array[None], array):
        predicted = model.predict(X)
        assert type(predicted) is type(X)
        assert_allclose(predicted, X, atol=1e-7)
    table = pd.concat([run(1).assign(experiment="a"), run(2).assign(experiment="b")])
    table = table.sample(frac=1, random_state=0)[["B", "experiment", "time", "A"]]
    blanked = table.assign(A=table.A.where(table.time == 0), B=table.B.where(table.time == 0))
    pd.testing.assert_frame_equal(model.predict(blanked), table, atol=1e-7)


def test_the_fitted_grid_serves_only_trajectories_of_its_length():
    with pytest.raises(ValueError, match="has 3 rows and no times"):
        Stated().fit(run()).predict([np.ones((3, 2))])
    with pytest.raises(ValueError, match="has no times"):
        Stated().fit([run(), run(times=2 * T)]).predict([np.ones((7, 2))])


def test_only_the_values_that_the_first_row_lacks_are_estimated():
    model, table = Stated().fit(run()), run(2)
    assert_allclose(model.predict(table.assign(A=np.nan)), table, atol=1e-5)
    table.loc[0, ["A", "B"]] = np.nan, 0.1
    assert model.predict(table).B[0] == 0.1
    with pytest.raises(ValueError, match="no starting value for 'A'"):
        model.predict(table.iloc[:1])


def test_a_subclass_can_start_before_the_first_row_with_an_unmeasured_species():
    class FromZero(Stated):
        def _start(self, run):
            return Start(0.0, np.array([2.0, 0.0]))

    table = run(2, T + 1).drop(columns="A")
    model = FromZero().fit(table)
    assert_allclose(model.predict(table), table, atol=1e-7)
    assert model.score([table[["B"]].to_numpy()]) == pytest.approx(1)


def test_doses_and_temperatures_act():
    network = ReactionNetwork(["A"], [[-1]], [[1]], [0.5], activation_energy=[5e4], reference_temperature=300)
    table = pd.DataFrame({"time": [0, 1, 2], "A": 1.0, "temperature": 310, "dose A": [0, 1, 0]})
    left = np.exp(-0.5 * np.exp(5e4 / 8.314462618 * (1 / 300 - 1 / 310)))
    assert_allclose(Stated(network).fit(table).predict(table).A, [1, left, (left + 1) * left], rtol=1e-6)


def test_a_temperature_that_cannot_act_warns():
    network = ReactionNetwork(["A", "B"], DECAY.Q_delta, DECAY.Q_re, DECAY.k, reference_temperature=300)
    with pytest.warns(UserWarning, match="no activation energies"):
        Stated(network).fit(run()).predict(run().assign(temperature=350))


def test_scores_agree_with_their_definitions():
    model, X = Stated().fit(run()), [run(1), run(2)]
    X = [table.assign(time=1.3 * T) for table in X]
    values, predicted = (pd.concat(tables)[["A", "B"]].to_numpy() for tables in (X, model.predict(X)))
    assert model.score(X) == pytest.approx(r2_score(values, predicted, multioutput="variance_weighted"))
    assert model.score(X, sample_weight=[0, 1]) == pytest.approx(model.score(X[1:]))
    assert neg_trajectory_mse(model, X) == pytest.approx(-np.mean((values - predicted) ** 2))
    assert neg_trajectory_mae(model, X) == pytest.approx(-np.mean(np.abs(values - predicted)))


def test_a_network_that_blows_up_scores_badly_but_finitely():
    model = Stated(ReactionNetwork.from_string("2 A -> 3 A + B", k=[5])).fit(run())
    assert -np.inf < model.score(run()) < -1000
    assert -np.inf < neg_trajectory_mse(model, run()) < -1000
    with pytest.raises(RuntimeError, match="without bound"):
        model.predict(run())


def test_other_species_and_other_units_are_refused():
    network = ReactionNetwork(["A", "B"], DECAY.Q_delta, DECAY.Q_re, DECAY.k, time_unit="h")
    model, table = Stated(network).fit(run()), run()
    with pytest.raises(ValueError, match="Unknown species 'C'"):
        model.predict(table.assign(C=0.0))
    table.attrs["units"] = {"time": "s"}
    with pytest.raises(ValueError, match="time in s, but the model is in h"):
        model.score(table)
