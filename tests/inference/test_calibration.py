import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork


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
