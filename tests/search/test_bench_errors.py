"""With nothing told, the search sees through each error of the bench and names it."""

import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES, TIMES = list("ABCD"), 8 * np.linspace(0, 1, 14) ** 1.5
STARTS = np.array([(1, 1.2, 0, 0), (0.6, 1.5, 0, 0), (1.4, 0.8, 0, 0), (1.1, 0.5, 0, 0)])
TRUTH = {"A + B -> C": 1.5, "C -> D": 0.5}
SPEEDS, CLOCKS, DELAYS = np.array([[1.15, 1.0, 1.1, 0.8], [0.08, -0.04, 0.0, 0.1], [1.0, 0.7, 1.3, 0.9]])
RESPONSES, BASELINES = np.array([[1.0, 1.1, 0.8, 1.2], [0.02, 0.0, 0.015, 0.025]])


@pytest.fixture(scope="module")
def study(simulate, noisy):
    def make(*errors, loss=0.0, seed=0):
        def slopes(t, A, B, C, D):
            return [-1.5 * A * B, -1.5 * A * B, 1.5 * A * B - (0.5 + loss) * C, 0.5 * C]

        tables = []
        for run, start in enumerate(STARTS):
            wait = CLOCKS[run] * ("clock" in errors) + DELAYS[run] * ("delay" in errors)
            elapsed = np.maximum(TIMES - wait, 0) * (TIMES > 0) * (SPEEDS[run] if "speed" in errors else 1)
            grid, rows = np.unique(elapsed, return_inverse=True)
            table = simulate(slopes, NAMES, [start], grid)[0].iloc[rows].reset_index(drop=True)
            table[NAMES] *= RESPONSES if "response" in errors else 1
            if "dilution" in errors:
                table[NAMES] *= np.random.default_rng(run).normal(1, 0.05, (len(TIMES), 1))
            table.loc[1:, NAMES] += BASELINES * ("baseline" in errors)
            table.loc[0, NAMES] += BASELINES * ("baseline" in errors) * (start > 0)
            tables.append(table.assign(time=TIMES))
        return noisy(tables, seed=seed)

    return make


def constants(model):
    return dict(zip(model.network_.equations, model.k_, strict=True))


def values(model, name):
    return model.parameters_["value"].filter(like=f"{name}[").to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_clean_data_use_none(study, seed):
    model = ICRNNRegressor().fit(study(seed=seed))
    assert constants(model) == pytest.approx(TRUTH, rel=0.03)
    assert not model.systematic_ and model.rivals_[0].weight > 0.9


@pytest.mark.parametrize("error", ["response", "baseline", "speed", "clock", "delay", "dilution"])
def test_each_is_found_and_named(study, error):
    model = ICRNNRegressor().fit(study(error))
    assert constants(model) == pytest.approx(TRUTH, rel=0.1)
    assert list(model.systematic_) == [error]
    fitted = values(model, error)
    if error in ("response", "speed"):
        true = RESPONSES if error == "response" else SPEEDS
        assert fitted / fitted[0] == pytest.approx(true / true[0], rel=0.04)
    elif error == "dilution":
        assert model.parameters_["value"]["dilution"] == pytest.approx(0.05, rel=0.4)
    else:
        true, within = {"baseline": (BASELINES, 0.008), "clock": (CLOCKS, 0.03), "delay": (DELAYS, 0.03)}[
            error
        ]
        assert fitted == pytest.approx(true, abs=within)


def test_all_at_once_leave_the_truth_within_the_intervals(study):
    model = ICRNNRegressor().fit(study("response", "baseline", "speed", "clock", "dilution"))
    intervals = dict(zip(model.network_.equations, model.k_interval_, strict=True))
    assert intervals.keys() == TRUTH.keys()
    assert all(low < TRUTH[step] < high for step, (low, high) in intervals.items())
    assert {"response", "speed", "dilution"} <= set(model.systematic_)


@pytest.mark.parametrize("errors", [(), ("speed",)], ids=str)
def test_a_true_loss_is_kept(study, errors):
    model = ICRNNRegressor().fit(study(*errors, loss=0.6))
    assert constants(model) == pytest.approx(TRUTH | {"C -> 0": 0.6}, rel=0.1)


def test_a_small_loss_is_a_rival_to_a_response_unless_the_columns_are_calibrated(study):
    tables = study(loss=0.08)
    model = ICRNNRegressor().fit(tables)
    rivals = [set(each.network.equations) for each in model.rivals_ if each.weight > 0.005]
    assert set(TRUTH) in rivals and {*TRUTH, "C -> 0"} in rivals
    exact = ICRNNRegressor(calibration="exact").fit(tables)
    assert constants(exact) == pytest.approx(TRUTH | {"C -> 0": 0.08}, rel=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_none_is_used_when_none_is_allowed(study):
    model = ICRNNRegressor(systematic="none").fit(study("response"))
    assert not model.systematic_ and not len(values(model, "response"))


def test_diluted_samples_are_not_taken_for_outliers():
    random, times = np.random.default_rng(0), np.linspace(0, 4, 16)
    curve = np.column_stack([np.exp(-times), 1 - np.exp(-times)])
    X = np.array([start * curve for start in (1.0, 1.5, 2.0)]) * random.normal(1, 0.06, (3, 16, 1))
    X += random.normal(0, 0.002, X.shape)
    X[1, 7, 1] += 1.0
    model = MassActionRegressor("x0 -> x1", robust=True).fit(X, times)
    assert model.systematic_ == ["dilution"]
    assert len(model.outliers_) == 1
    assert model.k_ == pytest.approx([1], rel=0.01)
