import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, LackOfFitWarning, ReactionNetwork, datasets


def summary_with_response(factor):
    network, rng = ReactionNetwork.from_string("A -> B; B -> C", k=[1.0, 0.4]), np.random.default_rng(0)
    times, runs = np.linspace(0, 6, 40), []
    for start in ([1.0, 0, 0], [2.0, 0.5, 0], [0.6, 0, 0.3]):
        values = network.simulate(start, times) * [1, factor, 1] * rng.normal(1, 0.005, (40, 3))
        runs.append(pd.DataFrame(values, columns=list("ABC")).assign(time=times))
    return " ".join(ICRNNRegressor().fit(runs).summary().split())


@pytest.mark.parametrize(("factor", "direction"), [(1.1, "high"), (0.9, "low")])
def test_a_wrong_response_factor_is_not_taken_for_chemistry(factor, direction):
    summary = summary_with_response(factor)
    assert "clearly favour" not in summary
    assert f"too {direction}" in summary.split("B read")[1][:20]


def test_a_right_one_raises_no_doubt():
    assert "calibration" not in summary_with_response(1.0)


def test_a_patchwork_that_imitates_a_missing_species_is_called_contrived():
    runs = datasets.make_em(noise=0.01, n_train=8, n_points=30, random_state=2).train
    with pytest.warns(LackOfFitWarning):
        patched = ICRNNRegressor().fit([run.drop(columns="C") for run in runs])
    assert "can imitate almost any curve" in " ".join(patched.summary().split())
    assert "imitate" not in ICRNNRegressor().fit(runs).summary()
