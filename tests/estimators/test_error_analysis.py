import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import ICRNNRegressor, ReactionNetwork, error_analysis

T = np.linspace(0, 6, 120)
M1 = ReactionNetwork.from_string("A + cat <=> catA; catA <=> P + cat", k=[3, 0.6, 1.4, 0.7])
M1_STARTS = [(1, 0.2, 0, 0), (0.5, 0.1, 0, 0.5), (0.7, 0.25, 0, 0.1), (0.2, 0.3, 0, 0.9)]


def runs(network, starts):
    return [pd.DataFrame(network.simulate(x0, T), columns=network.species).assign(time=T) for x0 in starts]


def test_m1_has_all_three_causes_and_a_singular_hessian():
    analysis = error_analysis(M1, runs(M1, M1_STARTS))
    assert sorted(analysis.conservation) == ["A + catA + P is constant", "cat + catA is constant"]
    assert "between A + cat and catA" in analysis.reversibility[0]
    assert "between catA and cat + P" in analysis.reversibility[1]
    assert analysis.shared_reactants == ["reactions 2 and 3 both start from catA"]
    assert analysis.F_singular_values[-1] < 1e-10 * analysis.F_singular_values[0]
    assert analysis.bound > 100


def test_a_merged_column_is_recognised_in_a_fitted_model():
    X = runs(M1, M1_STARTS)
    analysis = error_analysis(ICRNNRegressor(3, stoichiometry="real").fit(X), X)
    assert (len(analysis.conservation), len(analysis.reversibility)) == (2, 2)
    assert "several reactions of catA" in str(analysis)


def test_at_an_exact_fit_H_is_twice_the_mean_of_F_squared():
    network = ReactionNetwork.from_string("A -> 0", k=[0.5])
    analysis = error_analysis(network, runs(network, [[1], [0.4]]))
    assert_allclose(analysis.H_singular_values, 2 * analysis.F_singular_values**2 / (2 * len(T)), rtol=1e-5)
    assert analysis.conservation == analysis.reversibility == analysis.shared_reactants == []


@pytest.mark.parametrize("noise", [1e-5, 1e-3])
def test_the_bound_holds_and_shrinks_with_the_noise(noise):
    X = [start * np.exp(-T / 2)[:, None] for start in (1, 0.4)]
    X = X + np.random.default_rng(0).uniform(-noise, noise, np.shape(X))
    model = ICRNNRegressor(1, stoichiometry="real").fit(X, T)
    error = np.hypot(model.Q_delta_[0, 0] + 1, np.log(model.k_[0] / 0.5))
    assert error < error_analysis(model, X, noise=noise).bound < 2000 * noise
