"""Data in the shapes that laboratories produce, with the mechanism stated and with it searched for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, ReactionNetwork, datasets

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EM, EM_K = "2 A -> B; A -> C; C -> D; B + D -> E", [0.8, 0.6, 1.2, 1.5]


def em_starts(n):
    return [{"A": a, "B": b} for a, b in np.random.default_rng(1).uniform(0.2, 1.2, (n, 2))]


@pytest.fixture(params=["stated", "searched"])
def make(request):
    def estimator(steps, **options):
        return (
            MassActionRegressor(steps, **options) if request.param == "stated" else ICRNNRegressor(**options)
        )

    return estimator


@pytest.fixture
def recover(make, constants):
    """Fits the runs, and checks the reactions and their constants."""

    def check(runs, steps, k, tolerance=0.05, **options):
        model = make(steps, **options).fit(runs)
        assert constants(model.network_) == pytest.approx(constants(steps, k), rel=tolerance)
        return model

    return check


def with_gaps(runs, share):
    rng = np.random.default_rng(2)
    return [run.mask((rng.random(run.shape) < share) & (run.columns != "time")) for run in runs]


def test_many_short_runs_with_many_empty_cells(recover, measure):
    recover(with_gaps(measure(EM, EM_K, em_starts(500), np.linspace(0, 3, 6), 0.05), 0.4), EM, EM_K)


def test_runs_of_different_lengths_and_spans(recover, measure):
    times = [np.linspace(0, 2, 15), np.linspace(0, 8, 40)] * 3
    recover(measure(EM, EM_K, em_starts(6), times, 0.03), EM, EM_K)


def test_species_read_at_different_times(recover, measure):
    (logged,) = measure("A -> B", 0.6, [{"A": 1.0}], np.linspace(0, 5, 100), keep="A")
    (sampled,) = measure("A -> B", 0.6, [{"A": 1.0}], np.linspace(0.33, 4.9, 6), keep="B", seed=1)
    recover(pd.concat([logged, sampled]), "A -> B", 0.6)


def test_eight_points_a_run(recover, measure):
    recover(measure(EM, EM_K, em_starts(20), np.linspace(0, 4, 8), 0.05, seed=1), EM, EM_K)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_runs_of_two_points_are_said_to_be_too_few(make, measure):
    runs = measure("A -> B", 0.6, [{"A": 1.0}, {"A": 2.0}], np.array([0.0, 1.0]))
    assert "too few" in make("A -> B").fit(runs).summary().verdict.lower()


def test_a_textbook_second_order_table(make):
    run = pd.DataFrame(
        {"time": [0, 0, 10, 26, 44, 70, 120], "A": [0.054, 0.054, 0.044, 0.034, 0.027, 0.020, 0.014]}
    )
    model = make("2 A -> 0").fit(run)
    assert model.Q_re_.tolist() == [[2]]
    slope = np.polyfit(run["time"], 1 / run["A"], 1, w=run["A"] ** 2)[0]
    assert -model.Q_delta_[0, 0] * model.k_[0] == pytest.approx(slope, rel=0.02)


@pytest.mark.parametrize("origin", [1900.0, -40.0, 1.7e9])
def test_a_clock_that_does_not_start_at_zero(recover, measure, origin):
    runs = [run.assign(time=run["time"] + origin) for run in measure(EM, EM_K, em_starts(4))]
    assert recover(runs, EM, EM_K).score(runs) > 0.99


def test_an_outbreak_that_is_over_for_most_rows(recover, measure):
    steps, starts = "S + I -> 2 I; I -> R", [{"S": 990.0, "I": 10.0}, {"S": 700.0, "I": 5.0}]
    recover(measure(steps, [1e-3, 0.25], starts, np.linspace(0, 160, 100), 0.03), steps, [1e-3, 0.25])


def test_a_species_a_thousand_times_smaller(recover, measure):
    steps, k = "A -> B; A -> T; T -> U", [0.6, 1e-3, 0.5]
    recover(measure(steps, k, [{"A": 1.0}, {"A": 2.0, "B": 0.3}, {"A": 0.5}], noise=0.02), steps, k)


@pytest.mark.parametrize("gaps", [0.0, 0.2])
def test_gross_outliers_are_listed_and_do_no_harm(recover, measure, gaps):
    runs = with_gaps(measure(EM, EM_K, em_starts(8), np.linspace(0, 4, 40), 0.03), gaps)
    rng, spoilt = np.random.default_rng(3), set()
    for run in runs:
        for row, name in zip(
            rng.choice(np.arange(1, 40), 4, replace=False), rng.choice([*"ABCDE"], 4), strict=True
        ):
            run.loc[row, name] = rng.uniform(2.0, 4.0)
            spoilt.add(run.loc[row, name])
    listed = recover(runs, EM, EM_K, robust=True).outliers_
    assert_allclose(sorted(listed["value"]), sorted(spoilt))


@pytest.mark.parametrize(
    ("rows", "code"), [([9], 9999.0), ([0], 9999.0), ([1], 1e9), ([7, 8], -999.0), ([24], 300.0)]
)
def test_a_huge_slip_does_not_set_the_scale(recover, measure, rows, code):
    runs = measure(EM, EM_K, em_starts(6), noise=0.03)
    runs[0].loc[rows, "C"] = code
    assert recover(runs, EM, EM_K, robust=True).outliers_["value"].tolist() == pytest.approx(
        [code] * len(rows)
    )


def test_outliers_are_found_in_runs_too_short_to_smooth(recover, measure):
    runs = measure(EM, EM_K, em_starts(20), np.linspace(0, 3, 4), 0.02)
    for at, name in enumerate("ABCDEA"):
        runs[at].loc[1 + at % 3, name] = 2.0
    assert recover(runs, EM, EM_K, robust=True).outliers_["value"].tolist() == pytest.approx([2.0] * 6)


@pytest.mark.parametrize("seed", range(3))
def test_outliers_among_short_runs_with_gaps(recover, measure, seed):
    rng, runs = np.random.default_rng(seed), measure(EM, EM_K, em_starts(60), np.linspace(0, 3, 6), 0.03)
    for run in runs[::2]:
        run.loc[rng.integers(1, 6), rng.choice([*"ABCDE"])] += rng.uniform(0.5, 2.0)
    recover(with_gaps(runs, 0.4), EM, EM_K, robust=True)


ODD = {
    "one run": lambda runs: runs[1:2],
    "a column of zeros": lambda runs: [run.assign(Z=0.0) for run in runs],
    "an empty column": lambda runs: [run.assign(Z=np.nan) for run in runs],
    "a solvent": lambda runs: [run.assign(Z=55.5) for run in runs],
    "a blank run": lambda runs: [*runs, runs[0].assign(A=0.0, B=0.0, C=0.0)],
    "runs of one row": lambda runs: [runs[0][7:8], *runs, runs[1][:1]],
    "a species missing from one run": lambda runs: [runs[0], runs[1].assign(B=np.nan), runs[2]],
    "empty first rows": lambda runs: [run.mask(run["time"] == 0).assign(time=run["time"]) for run in runs],
    "rows in reverse": lambda runs: [run[::-1] for run in runs],
    "molecules, not moles": lambda runs: [(run * 6e23).assign(time=run["time"]) for run in runs],
    "runs of very different sizes": lambda runs: [
        (run * size).assign(time=run["time"]) for run, size in zip(runs, (1e-6, 1.0, 1e-3), strict=True)
    ],
}


@pytest.mark.parametrize("change", ODD.values(), ids=ODD)
def test_odd_tables_give_the_same_answer_and_are_left_as_they_were(recover, measure, change):
    steps, starts = "A -> B; B -> C", [{"A": 1.0}, {"A": 2.0, "B": 0.5}, {"A": 0.6, "C": 0.3}]
    given, untouched = (change(measure(steps, [1.0, 0.4], starts)) for _ in range(2))
    recover(given, steps, [1.0, 0.4])
    np.testing.assert_array_equal(pd.concat(given), pd.concat(untouched))


def test_negative_readings_count_as_they_are(recover, measure):
    runs = measure("A -> B", 1.5, [{"A": 1.0}] * 4, np.linspace(0, 5, 60), noise=0, additive=0.05)
    assert min(run["A"].min() for run in runs) < -0.05
    recover(runs, "A -> B", 1.5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_values_stated_at_time_zero_of_a_calendar_get_a_note(make, measure):
    (run,) = measure("A -> B", 0.6, [{"A": 1.0}])
    model = make("A -> B", initial={"A": 1.0, "B": 0})
    assert not model.fit(run).notes_
    assert "shift the times" in model.fit(run.assign(time=run["time"] + 1900)).summary()


def test_doses_of_a_species_that_is_not_measured(recover):
    steps, times, runs = "A -> B; B -> C", np.linspace(0, 5, 25), []
    for row in (0, 4, 9):
        doses = np.outer(times == times[row], [1.0, 0.0, 0.0])
        _, b, c = ReactionNetwork.from_string(steps, [1.0, 0.4]).simulate({}, times, doses=doses).T
        runs.append(pd.DataFrame({"time": times, "B": b, "C": c, "dose A": doses[:, 0]}))
    assert recover(runs, steps, [1.0, 0.4], 1e-3).score(runs) > 0.9999


@pytest.mark.parametrize("rows", [(5, 12, 18), (0, 24, 10)], ids=["mid-run", "first and last rows"])
def test_doses_at_a_different_time_in_each_run(recover, rows):
    steps, k, times, rng = "A + B -> C; C -> D", [1.5, 0.5], np.linspace(0, 6, 25), np.random.default_rng(0)
    network, runs = ReactionNetwork.from_string(steps, k), []
    for row in rows:
        doses = np.zeros((25, 4))
        doses[row, 0] = 0.8
        values = network.simulate({"A": 0.5, "B": 1.5}, times, doses=doses) * rng.normal(1, 0.01, doses.shape)
        table = pd.DataFrame(values, columns=network.species)
        runs.append(table.assign(time=times, **{"dose A": np.where(doses[:, 0] > 0, 0.8, np.nan)}))
    assert recover(runs, steps, k).score(runs) > 0.99


def test_a_fitted_network_that_explodes_on_new_data_says_so(recover):
    times = np.linspace(0, 1, 20)
    model = recover(
        [pd.DataFrame({"time": times, "A": a * np.exp(2 * times)}) for a in (1, 1.5)], "A -> 2 A", 2.0
    )
    longer = pd.DataFrame({"time": 1000 * times, "A": 1 + times})
    with pytest.raises(RuntimeError, match="without bound"):
        model.predict(longer)
    assert -np.inf < model.score(longer) < 0


def test_biodiesel_has_its_activation_energies_and_predicts_at_a_new_temperature(make, constants):
    data = datasets.make_biodiesel(noise=0.05, n_validation=0, random_state=0)
    model, truth = make(data.network.equations).fit(data.train), data.network
    energies = dict(zip(constants(model.network_), model.activation_energy_, strict=True))
    assert energies == pytest.approx(
        dict(zip(constants(truth), truth.activation_energy, strict=True)), rel=0.05
    )
    times = np.linspace(0, 50, 20)
    hot = pd.DataFrame(
        truth.simulate({"TG": 1.0, "ROH": 2.0}, times, temperature=353.0), columns=truth.species
    )
    hot = hot.assign(time=times, temperature=353.0)
    assert_allclose(model.predict(hot), hot, atol=0.02)


def test_two_temperatures_give_the_energy_of_the_textbook_formula(make, measure):
    runs = [
        run.assign(temperature=kelvin)
        for kelvin, k in ((298.0, 0.4), (318.0, 1.6))
        for run in measure("A -> B", k, [{"A": 1.0}], noise=0)
    ]
    energy = 8.314462618 * np.log(4.0) / (1 / 298 - 1 / 318)
    assert make("A -> B").fit(runs).activation_energy_ == pytest.approx([energy], rel=1e-4)


def test_one_temperature_means_no_arrhenius_fit(recover, measure):
    runs = [run.assign(temperature=300.0) for run in measure(EM, EM_K, em_starts(4))]
    assert not hasattr(recover(runs, EM, EM_K), "activation_energy_")


def test_a_branch_is_found_although_its_reactant_is_gone_by_the_second_reading():
    data = datasets.make_em(noise=0.05, n_points=8, random_state=254)
    assert max(run.A.iloc[1] / run.A.iloc[0] for run in data.train) < 1e-3
    # The branch shows only in how much B it leaves, so its order is open, but not that it is there.
    model = ICRNNRegressor().fit(data.train)
    assert {"A -> B", "2 A -> B"} & set(model.network_.equations)
    assert set(data.network.equations) in [set(rival.network.equations) for rival in model.rivals_[:3]]
