"""Measured data against published answers. The sources are named beside the files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.optimize import least_squares, linprog
from sklearn.base import clone

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, MassActionRegressor, ReactionNetwork

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::sklearn_icrnn.LackOfFitWarning")

FOCUS_D = "parent -> m1; parent -> 0; m1 -> 0"
ABSORPTION = "gut -> serum  k = ka; serum -> 0  k = ke"


@pytest.fixture
def table(public_data):
    return lambda name: pd.read_csv(public_data / f"{name}.csv")


def squares(model, run):
    """The residual sum of squares of one run, by SciPy from the fitted start."""
    curve = pd.DataFrame(model.network_.simulate(model.x0_[0], run["time"]), columns=model.species_)
    return np.nansum((curve - run[model.species_]) ** 2)


def test_pinene(table):
    run = table("pinene_189C")
    steps = "pinene -> dipentene; pinene -> alloocimene; alloocimene -> pyronene; alloocimene <=> dimer"
    model = MassActionRegressor(steps, "exact", "constant").fit(run)
    assert_allclose(model.k_ * 1e5, [5.926, 2.963, 2.045, 27.47, 4.007], rtol=3e-3)
    assert squares(model, run) == pytest.approx(19.8721, rel=1e-5)


def test_gasoil(table):
    steps = "2 gas_oil -> 2 gasoline; gasoline -> 0; 2 gas_oil -> 0"
    model = MassActionRegressor(steps, "exact", "constant").fit(table("gasoil"))
    assert squares(model, table("gasoil")) == pytest.approx(5.2366e-3, rel=1e-4)


@pytest.mark.parametrize("noise", ["constant", "auto"])
@pytest.mark.parametrize(
    ("name", "start", "k"), [("A", 109.15, 0.0372), ("B", 99.17, 0.0782), ("C", 82.49, 0.3060)]
)
def test_focus_parent_only(table, name, start, k, noise):
    model = MassActionRegressor("parent -> 0", noise=noise).fit(table(f"focus_{name}"))
    assert model.x0_[0, 0] == pytest.approx(start, abs=0.01)
    assert model.k_[0] == pytest.approx(k, abs=1e-4)


def test_focus_d(table):
    model = MassActionRegressor(FOCUS_D, noise="constant").fit(table("focus_D"))
    total = model.k_[:2].sum()
    assert_allclose(model.x0_[0], [99.60, 0.0], atol=0.005)
    assert_allclose([total, model.k_[0] / total, model.k_[2]], [0.0987, 0.5145, 0.005261], rtol=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_schaefer_is_not_left_in_its_local_minimum(table, seed):
    steps = "parent -> A1; parent -> B1; parent -> C1; A1 -> A2; A1 -> 0; B1 -> 0; C1 -> 0; A2 -> 0"
    absent = dict.fromkeys(["A1", "B1", "C1", "A2"], 0)
    model = MassActionRegressor(steps, absent, "constant", random_state=seed).fit(table("schaefer07"))
    assert squares(model, table("schaefer07")) == pytest.approx(240.5686, rel=1e-5)


def test_mccall(table):
    steps = "T245 -> phenol; T245 -> 0; phenol -> anisole; anisole -> 0"
    model = MassActionRegressor(steps, noise="constant").fit(
        table("mccall_245T").query("experiment == 'Commerce'")
    )
    total = model.k_[:2].sum()
    found = [model.x0_[0, 0], total, model.k_[0] / total, *model.k_[2:]]
    assert_allclose(found, [103.855, 0.04337, 0.62276, 0.40506, 0.006679], rtol=2e-4)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("name", "product", "values", "errors"),
    [
        ("boxbod", "BOD", [213.80940889, 0.54723748542], [12.354515176, 0.10455993237]),
        ("misra1a", "volume", [238.94212918, 5.5015643181e-4], [2.7070075241, 7.2668688436e-6]),
    ],
)
def test_nist_to_six_digits(table, name, product, values, errors, stated):
    initial = {"A": "fit", product: 0} if stated else {product: 0}
    model = MassActionRegressor(f"A -> {product}", initial, "constant").fit(table(f"nist_{name}"))
    assert_allclose([model.x0_[0, 1], model.k_[0]], values, rtol=1e-6)
    assert_allclose([model.x0_stderr_[0, 1], model.k_stderr_[0]], errors, rtol=1e-3)


def test_lynx_and_hare(table):
    steps = "hare -> 2 hare; hare + lynx -> lynx; lynx -> 0; hare + lynx -> hare + 2 lynx"
    run, published = table("lynx_hare"), [0.55, 0.028, 0.80, 0.024]
    model = MassActionRegressor(steps, noise="proportional").fit(run)
    # The published values are from log residuals, which differ a little from relative ones at 20 % noise.
    assert_allclose(model.k_, published, rtol=0.08)

    def gamma_deviance(p):
        curve = ReactionNetwork.from_string(steps, np.exp(p[:4])).simulate(np.exp(p[4:]), run["time"])
        ratio = (run[["hare", "lynx"]].to_numpy() / curve).ravel()
        return np.sign(ratio - 1) * np.sqrt(ratio - 1 - np.log(ratio))

    best = least_squares(gamma_deviance, np.log([*published, 30, 4]), diff_step=1e-5)
    assert_allclose(model.k_, np.exp(best.x[:4]), rtol=0.01)


def test_influenza(table):
    model = MassActionRegressor("S + in_bed -> 2 in_bed; in_bed -> 0", {"S": 762, "in_bed": 1}, "constant")
    assert_allclose(
        model.fit(table("flu_1978").drop(columns="convalescent")).k_, [2.1877e-3, 0.44345], rtol=1e-4
    )


def test_oil_shale_reaches_the_optimum_that_scipy_finds_from_the_published_values(table):
    data = table("oilshale")
    steps = "kerogen -> bitumen; bitumen -> oil; bitumen -> 0; kerogen -> oil"
    model = MassActionRegressor(steps, {"kerogen": 100, "bitumen": 0, "oil": 0}, "constant").fit(data)

    def residuals(log_k, energy, reference):
        k = np.exp(log_k - np.outer(1 / data["temperature"] - 1 / reference, energy) / 8.314462618).T
        zero = 0 * k[0]
        rates = np.array([[-k[0] - k[3], zero, zero], [k[0], -k[1] - k[2], zero], [k[3], k[1], zero]])
        curve = 100 * expm(np.moveaxis(rates * data["time"].to_numpy(), 2, 0))[:, 1:, 0]
        return (curve - data[["bitumen", "oil"]].to_numpy()).ravel()

    published = np.append(np.log([0.0172, 0.00891, 0.0200, 0.0105]), [38.1, 34.3, 34.4, 36.1])
    best = least_squares(lambda p: residuals(p[:4], 4184 * p[4:], 673.0), published, x_scale="jac")
    ours = residuals(np.log(model.k_), model.activation_energy_, model.reference_temperature_)
    assert ours @ ours <= 2 * best.cost * (1 + 1e-5)


def test_oil_shale_needs_no_delays_taken_off_by_hand(table):
    steps = "kerogen -> bitumen; bitumen -> oil; bitumen -> 0; kerogen -> oil"
    model = MassActionRegressor(
        steps, {"kerogen": 100, "bitumen": 0, "oil": 0}, "constant", systematic=["delay"]
    )
    energy = model.fit(table("oilshale")).activation_energy_
    assert_allclose(energy / 4184, [38.1, 34.3, 34.4, 36.1], rtol=0.03)
    cooled = model.k_ * np.exp(-energy / 8.314462618 * (1 / 673 - 1 / model.reference_temperature_))
    # The published constants are from that temperature's run alone, and by another criterion.
    assert np.abs(np.log(cooled / [0.0172, 0.00891, 0.0200, 0.0105])).max() < np.log(2.2)


def residual_squares(model):
    return sum(row.n_readings * row.rmse**2 for row in model._result.by_species)


def test_nafta_b_as_two_exponentials(table):
    model = KineticRegressor("fast -> 0; slow -> 0", noise="constant", signals={"parent": "fast + slow"})
    order = np.argsort(-model.fit(table("measured/nafta_B")).k_)
    starts = model.x0_[0, order]
    found = [starts.sum(), *model.k_[order], starts[0] / starts.sum(), residual_squares(model)]
    assert_allclose(found, [51.7055, 0.41570, 0.012733, 0.8338, 16.5718], rtol=1e-4)
    # Swapping the names of the pools is no second optimum.
    assert "every constant is determined" in model.summary().verdict


def test_nafta_b_with_a_free_order(table):
    model = KineticRegressor("parent -> 0  rate = k * parent^n", noise="constant").fit(
        table("measured/nafta_B")
    )
    found = [*model.parameters_["value"][["n", "k"]], residual_squares(model)]
    assert_allclose(found, [2.66147, 0.001348, 21.918], rtol=5e-4)


def test_tetracycline_after_a_delay(table):
    model = KineticRegressor(ABSORPTION, noise="constant", systematic=["delay"]).fit(table("measured/tetra"))
    values, (other,) = model.parameters_["value"], model._result.optima
    assert_allclose([values["ka"], values["ke"], values["delay[1]"]], [0.7158, 0.1488, 0.4123], rtol=3e-4)
    assert_allclose([other["ka"], other["ke"], other["[gut]0"]], [0.1488, 0.7158, 10.10], rtol=2e-3)
    assert residual_squares(model) == pytest.approx(0.01005, rel=1e-3)


def test_no_subject_of_theophylline_has_its_constants_swapped_in_silence(table):
    for name, run in table("measured/theoph").groupby("experiment"):
        model = KineticRegressor(ABSORPTION, {"serum": 0}, "constant").fit(run)
        assert model.k_[0] > model.k_[1]
        assert "more than one optimum" in " ".join(model.summary().split())
        assert model.k_interval_[0, 0] < model.k_[1]
        if name == "s1":
            assert_allclose(np.log(model.k_), [0.575, -2.92], atol=0.005)


def test_theophylline_with_mixed_effects(table):
    data = table("measured/theoph")
    doses = [4.02, 4.4, 4.53, 4.4, 5.86, 4.0, 4.95, 4.53, 3.1, 5.5, 4.92, 5.3]
    data["gut"] = (
        data["experiment"]
        .map(dict(zip(data["experiment"].unique(), doses, strict=True)))
        .where(data["time"] == 0)
    )
    steps, options = ABSORPTION.replace("serum", "body"), {"vary": {"ka": "run", "V": "run"}}
    model = KineticRegressor(steps, {"body": 0}, "constant", signals={"serum": "body / V"}, **options).fit(
        data
    )
    values = model.parameters_["value"]
    assert_allclose(np.log(values[["ka", "ke"]]), [0.466, -2.455], atol=0.02)
    assert values["spread of ka"] == pytest.approx(0.644, rel=0.2)


def test_the_factor_of_brunos_slow_runs(table):
    data = table("measured/bruno")
    substrates = zip(
        data["experiment"].unique(), ["b10", "bcar", "bcar", "bcry", "ohb10", "zea"], strict=True
    )
    absent = dict.fromkeys(data.columns[1:], 0.0)
    data = pd.concat([pd.DataFrame([absent | {"experiment": run, x: np.nan} for run, x in substrates]), data])
    data["batch"] = np.where(data["experiment"].str[-1].isin(["3", "6"]), "slow", "usual")
    steps = ["bcar -> b10", "b10 -> 0", "bcry -> b10", "bcry -> ohb10", "ohb10 -> 0", "zea -> ohb10"]
    laws = [f"{step}  rate = f * k{at} * {step.split()[0]}" for at, step in enumerate(steps, 1)]
    values = KineticRegressor(laws, vary={"f": "batch"}, fixed={"k6": 0.005}).fit(data).parameters_["value"]
    # The published factor is from weights that the table does not hold.
    assert values["f[slow]"] / values["f[usual]"] == pytest.approx(0.5168, rel=0.03)


def test_perelsons_constants_lie_in_the_intervals(table):
    steps = """Vin -> Vin + T  k = infection; T -> 0  k = delta; T -> T + Vni  rate = 480 * delta * T
        Vin -> 0  k = c; Vni -> 0  k = c"""
    options = {"signals": {"V": "Vin + Vni"}, "fixed": {"infection": 0.00429}}
    model = KineticRegressor(steps, {"T": 15061.32, "Vin": 1.86e6}, "proportional", **options)
    found = model.fit(table("measured/perelson")).parameters_.loc[["c", "delta"]]
    assert_allclose(found["value"], [2.06, 0.53], rtol=0.15)
    assert ((found["lower"] < [2.06, 0.53]) & (found["upper"] > [2.06, 0.53])).all()


def test_two_seeds_give_overlapping_intervals_on_crauste(table):
    steps = """Naive -> EarlyEffector; EarlyEffector -> 2 EarlyEffector; EarlyEffector -> LateEffector
        LateEffector -> Memory; LateEffector -> 0; Memory -> 0"""
    models = [MassActionRegressor(steps, random_state=seed).fit(table("measured/crauste")) for seed in (0, 1)]
    ends = np.array([model.k_interval_ for model in models])
    assert (ends[:, :, 0].max(axis=0) <= ends[:, :, 1].min(axis=0)).all()
    assert all(model._result.doubts and "too little" not in model.summary() for model in models)


@pytest.mark.parametrize(
    ("name", "steps", "fails"),
    [
        ("hyperbtm", "ROH + anh + cat -> P + cat", False),
        ("xylene", "oXy <=> mXy; mXy <=> pXy", False),
        ("polyester", "COOH -> 0", True),
        ("imazamox", "parent -> A1; A1 -> A2; parent -> 0; A1 -> 0; A2 -> 0", True),
    ],
)
def test_only_a_misfit_that_matters_fails_a_measured_set(table, name, steps, fails):
    assert (
        "lack of fit" in MassActionRegressor(steps).fit(table(f"measured/{name}")).summary().verdict
    ) == fails


def test_the_search_finds_five_first_order_steps_in_pinene(table, constants):
    found = set(constants(ICRNNRegressor().fit(table("pinene_189C")).network_))
    agreed = {"pinene -> dipentene", "pinene -> alloocimene", "alloocimene -> dimer", "dimer -> alloocimene"}
    assert found in (agreed | {"pinene -> pyronene"}, agreed | {"alloocimene -> pyronene"})


@pytest.mark.parametrize(
    ("name", "steps"), [("focus_D", FOCUS_D), ("bures_simulated", "A + B + cat -> P + cat")]
)
def test_the_search_finds_the_published_steps(table, constants, name, steps):
    assert constants(ICRNNRegressor().fit(table(name)).network_).keys() == constants(steps).keys()


def test_the_search_finds_the_chain_of_deuteration(table, constants):
    found = constants(ICRNNRegressor().fit(table("h3_deuteration")).network_)
    assert found.keys() >= {"H3p -> H2Dp", "H2Dp -> D2Hp", "D2Hp -> D3p"}
    assert len(found) <= 4


def test_the_search_oscillates_with_lynx_and_hare(table):
    run = table("lynx_hare")
    model = ICRNNRegressor().fit(run)
    assert squares(model, run) < 0.2 * len(run) * run[["hare", "lynx"]].var().sum()


def test_the_search_finds_the_addition_as_the_main_step(table):
    data = table("aza_michael_THF")
    model = ICRNNRegressor().fit(data)
    flux = model.k_ * np.nanmean(
        np.prod(data[model.species_].to_numpy()[:, :, None] ** model.Q_re_, axis=1), axis=0
    )
    assert model.Q_delta_[:, flux.argmax()].tolist() == [-1, -1, 1]


@pytest.mark.parametrize(
    "name",
    [
        "aza_michael_IPA",
        "aza_michael_THF",
        "dow",
        "focus_A",
        "focus_C",
        "gasoil",
        "h3_deuteration",
        "hmf_oxidation",
        "mccall_245T",
        "schaefer07",
    ],
)
def test_the_search_creates_no_matter(table, name):
    change = ICRNNRegressor().fit(table(name)).Q_delta_
    masses = linprog(np.ones(len(change)), change.T, np.zeros(change.shape[1]), bounds=(1, None))
    assert masses.success


@pytest.mark.parametrize(
    "model", [MassActionRegressor(FOCUS_D), ICRNNRegressor()], ids=["stated", "searched"]
)
def test_the_origin_of_time_barely_matters(table, constants, model):
    run = table("focus_D")
    before = clone(model).fit(run)
    calendar = clone(model).fit(run.assign(time=run["time"] + 1900))
    assert constants(calendar.network_) == pytest.approx(constants(before.network_), rel=1e-4)
    late = constants(clone(model).fit(run.assign(time=run["time"].clip(lower=0.1))).network_)
    assert late.keys() == constants(FOCUS_D).keys()
    assert (
        np.abs([late[step] for step in constants(before.network_)] - before.k_) < 2 * before.k_stderr_
    ).all()


def test_a_catalyst_that_drifts_and_a_derived_column_buy_no_reactions(table):
    model = ICRNNRegressor().fit(table("measured/hyperbtm"))
    (change,) = (dict(zip(model.species_, column, strict=True)) for column in model.Q_delta_.T)
    assert [change[name] for name in ("ROH", "anh", "P", "cat")] == [-1, -1, 1, 0]


def test_runs_of_unequal_speed_give_the_isomerisation_of_xylene(table):
    model = ICRNNRegressor().fit(table("measured/xylene"))
    assert set(model.network_.equations) == {"oXy -> mXy", "mXy -> oXy", "mXy -> pXy", "pXy -> mXy"}
    assert "speed" in model.systematic_
