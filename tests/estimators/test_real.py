"""The paper's real-valued network, through ICRNNRegressor and CRNNRegressor."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from sklearn_icrnn import CRNNRegressor, ICRNNRegressor, ReactionNetwork, datasets, neg_trajectory_mse
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.neural import Batch, _ode_pass
from sklearn_icrnn.neural._model import loss
from sklearn_icrnn.neural._parameters import from_network

CHAIN = ReactionNetwork.from_string("2 A -> B; B -> C", k=[0.8, 0.3])
TIMES = np.linspace(0, 5, 40)


def real(n_reactions=2, **options):
    return ICRNNRegressor(n_reactions, stoichiometry="real", **options)


def runs(network=CHAIN, starts=((1, 0, 0), (0.5, 0.4, 0), (0.8, 0.1, 0.3)), grids=None):
    return [
        pd.DataFrame(network.simulate(start, grid), columns=network.species).assign(time=grid)
        for start, grid in zip(starts, grids or [TIMES] * len(starts), strict=True)
    ]


def assert_finds(model, network, tolerance):
    order = [np.abs(model.Q_re_.T - column).sum(axis=1).argmin() for column in network.Q_re.T]
    assert len(model.k_) == len(network.k)
    assert_allclose(model.Q_delta_[:, order], network.Q_delta, atol=tolerance)
    assert_allclose(model.Q_re_[:, order], network.Q_re, atol=tolerance)
    assert_allclose(model.k_[order], network.k, rtol=tolerance)


@pytest.mark.parametrize(
    "model",
    [real("auto"), real(loss="mae"), real(solver="adamw"), CRNNRegressor(2), CRNNRegressor(2, loss="mae")],
    ids=repr,
)
def test_a_chain_is_recovered(model):
    assert_finds(model.fit(runs()), CHAIN, 0.03)


@pytest.mark.parametrize("model", [real(1, tied=False), CRNNRegressor(1, tied=False)], ids=repr)
def test_free_weights_find_a_catalyst(model):
    network = ReactionNetwork.from_string("A + cat -> P + cat", k=[2.0])
    assert_finds(model.fit(runs(network, [(1, 0.1, 0), (0.6, 0.3, 0), (0.8, 0.2, 0.3)])), network, 0.01)


def test_reactions_that_share_a_reactant_merge_as_the_paper_says():
    k_back, k_2 = 0.6, 1.4
    m1 = ReactionNetwork.from_string("A + cat <=> catA; catA <=> P + cat", k=[3, k_back, k_2, 0.7])
    starts = [(1, 0.2, 0, 0), (0.5, 0.1, 0, 0.5), (0.7, 0.25, 0, 0.1), (0.2, 0.3, 0, 0.9)]
    model = real(3).fit(runs(m1, starts, [np.linspace(0, 6, 150)] * 4))
    merged = model.Q_re_[2].argmax()
    share = k_back / (k_back + k_2)
    assert_allclose(model.Q_delta_[:, merged], [share, 1, -1, 1 - share], atol=0.005)
    assert model.k_[merged] == pytest.approx(k_back + k_2, rel=0.01)


@pytest.mark.parametrize(
    ("make", "noise", "published"),
    [
        *zip([datasets.make_m1] * 3, (0, 0.025, 0.05), (1.7e-4, 6.7e-4, 1.6e-3), strict=True),
        *zip([datasets.make_em] * 3, (0, 0.025, 0.05), (7.3e-6, 2.4e-4, 9.1e-4), strict=True),
    ],
)
def test_lm_reaches_the_papers_validation_loss_or_the_true_networks(make, noise, published):
    ours, truths = [], []
    for seed in range(6):
        data = make(noise=noise, random_state=seed)
        ours.append(real(4).fit(data.train, X_val=data.validation).validation_loss_curve_[-1])
        batch = Batch(as_experiments(data.validation, species=data.network.species))
        truths.append(loss(from_network(data.network, batch, True), batch, "mse") * batch.loss_unit("mse"))
    ours, truth = np.exp(np.log([ours, truths]).mean(axis=1))
    assert ours < (published if truth < published else 1.1 * truth)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_adamw_records_both_losses_of_every_epoch():
    data = datasets.make_m1(noise=0.05, random_state=0)
    model = real(4, solver="adamw", max_iter=2000, learning_rate=0.01).fit(data.train, X_val=data.validation)
    assert model.loss_curve_.shape == model.validation_loss_curve_.shape == (2000,)
    assert model.validation_loss_curve_[-1] < 2 * 1.6e-3 < model.validation_loss_curve_[0]
    batch = Batch(as_experiments(data.train))
    own = loss(from_network(model.network_, batch, True), batch, "mse") * batch.loss_unit("mse")
    assert model.loss_ == pytest.approx(own)
    assert model.score(data.validation) > 0.9


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_crnn_trains_with_adamw():
    X = runs(ReactionNetwork.from_string("A -> B", k=[0.5]), [(1, 0), (0.5, 0.4), (0.8, 0.1)])
    model = CRNNRegressor(1, solver="adamw", max_iter=80, learning_rate=0.1).fit(X[:2], X_val=X[2:])
    assert model.loss_ < 0.1 * model.loss_curve_[0]
    assert model.validation_loss_curve_[-1] < 0.1 * model.validation_loss_curve_[0]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("options", [{}, {"solver": "adamw", "learning_rate": 1.0}])
def test_failed_solves_are_survived_and_counted(monkeypatch, options):
    monkeypatch.setattr(_ode_pass, "_MAX_EVALUATIONS", 30)
    model = CRNNRegressor(2, max_iter=10, **options).fit(runs())
    assert model.n_failed_solves_ > 0
    assert np.isfinite([*model.loss_curve_, *model.k_, *model.Q_delta_.ravel()]).all()


@pytest.mark.parametrize("model", [real("auto"), CRNNRegressor()], ids=repr)
def test_pinene_is_simulated_to_within_one_per_cent(public_data, model):
    table = pd.read_csv(public_data / "pinene_189C.csv")
    assert np.sqrt(-neg_trajectory_mse(model.fit(table), table)) < 1.0


@settings(max_examples=5)
@given(st.integers(-9, 9), st.integers(-9, 9), st.permutations(range(3)), st.permutations("ABC"))
def test_units_and_order_change_nothing_else(time_power, power, order, species):
    clock, unit = 10.0**time_power, 10.0**power
    X = [(runs()[run][list(species)] * unit).assign(time=(TIMES + 7) * clock) for run in order]
    model, rows = real().fit(X), [CHAIN.species.index(name) for name in species]
    model.k_ *= clock * unit ** (model.Q_re_.sum(axis=0) - 1)
    assert_finds(model, ReactionNetwork(species, CHAIN.Q_delta[rows], CHAIN.Q_re[rows], CHAIN.k), 0.01)
    assert model.score(X) > 0.9999


@pytest.mark.parametrize("model", [real(), CRNNRegressor(2)], ids=repr)
def test_own_grids_gaps_replicates_and_negative_readings(model):
    random = np.random.default_rng(0)
    grids = [np.sort(np.r_[0, 1, 1, random.uniform(0, span, n)]) for span, n in ((4, 60), (8, 90), (6, 50))]
    X = runs(grids=grids)
    for table in X:
        values = table[["A", "B", "C"]] + random.normal(0, 5e-4, (len(table), 3))
        table[["A", "B", "C"]] = values.mask(random.random(values.shape) < 0.2)
    X[0].loc[0, ["B", "C"]] = np.nan, -0.001
    assert_finds(model.fit(X), CHAIN, 0.05)


def test_a_long_series_needs_no_dense_matrix():
    times = np.linspace(0, 5, 100_000)
    X = [np.column_stack([np.exp(-times), 1 - np.exp(-times)])]
    real(1).fit([X[0][:9]], times[:9])
    tracemalloc.start()
    model = real(1, n_init=1).fit(X, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.k_ == pytest.approx([1], rel=1e-3)
    assert peak < 200e6


@pytest.mark.parametrize("level", [0.0, 2.0])
def test_flat_data_stay_flat(level):
    X = np.full((2, 40, 2), level)
    assert_allclose(real("auto").fit(X, TIMES).predict(X), X, atol=1e-4)


@pytest.mark.parametrize("model", [real(), CRNNRegressor(2)], ids=repr)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda run, index: run.assign(temperature=300 + 10 * index), "temperatures differ"),
        (lambda run, index: run.assign(dose_A=0.1), "has doses"),
        (lambda run, index: run.assign(B=np.nan), "'B' is unmeasured"),
        (lambda run, index: run.iloc[:1], "single time point"),
    ],
)
def test_what_the_method_cannot_use_is_refused_by_name(model, change, message):
    with pytest.raises(ValueError, match=message):
        model.fit([change(run, index) for index, run in enumerate(runs())])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("n_reactions", value) for value in (0, 1.5, True, None, "many")],
        *[("stoichiometry", "whole"), ("solver", "sgd"), ("loss", "huber"), ("tied", "yes"), ("max_iter", 0)],
        *[("tol", -1), ("n_init", 0), ("learning_rate", np.nan), ("random_state", "seed")],
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=f"`{name}` is"):
        real().set_params(**{name: value}).fit(runs())


def test_data_that_no_network_follows_give_a_warning():
    with pytest.warns(ConvergenceWarning, match="follows the data"):
        real("auto").fit([2 + np.sin(5 * TIMES)[:, None]], TIMES)


@pytest.mark.parametrize(("k", "noted"), [(1.0, False), (40.0, True)])
def test_a_step_that_is_over_by_the_second_reading_is_noted(k, noted):
    X = runs(ReactionNetwork.from_string("A -> B; B -> C", k=[k, 0.3]), [(1, 0, 0), (0.5, 0.1, 0)])
    assert any("second reading" in note for note in real().fit(X).notes_) == noted
    assert not CRNNRegressor(2).fit(X).notes_


def test_too_many_reactions_are_refused():
    with pytest.raises(ValueError, match="limited to 500 reactions"):
        real(10**6).fit(runs())


@pytest.mark.parametrize("model", [real(), CRNNRegressor(2, integrator="compiled")], ids=repr)
def test_an_unfinished_fit_warns_and_verbose_shows_progress(model, capsys):
    with pytest.warns(ConvergenceWarning, match="max_iter=20 epochs") as caught:
        model.set_params(solver="adamw", max_iter=20, verbose=1).fit(runs())
    assert caught.pop(ConvergenceWarning).filename == __file__
    assert "20/20" in capsys.readouterr().err


def test_importing_the_estimator_loads_neither_autograd_nor_the_neural_kernels():
    code = "import sys; from sklearn_icrnn import ICRNNRegressor; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "sklearn_icrnn.estimators._icrnn" in modules
    assert not {"autograd", "sklearn_icrnn.neural"} & set(modules)
