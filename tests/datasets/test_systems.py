import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from sklearn_icrnn import datasets

SIZES = {
    "m1": (24, 8, 100, 4, 4),
    "em": (20, 10, 100, 5, 4),
    "m20": (24, 8, 100, 6, 6),
    "predator_prey": (4, 2, 100, 2, 3),
    "mapk": (70, 30, 100, 9, 8),
    "biodiesel": (20, 10, 50, 6, 3),
    "robertson": (20, 5, 41, 3, 3),
    "random": (24, 8, 100, 6, 6),
}


def readings(data):
    return np.array([table[list(data.network.species)] for table in data.train + data.validation])


@pytest.mark.parametrize("name", SIZES)
def test_tables_are_the_true_network_plus_noise(name):
    make = getattr(datasets, f"make_{name}")
    clean, noisy = make(noise=0, random_state=1), make(noise=0.05, random_state=1)
    table = clean.validation[-1]
    assert (len(clean.train), len(clean.validation), len(table), *clean.network.Q_re.shape) == SIZES[name]
    temperature = table["temperature"][0] if name == "biodiesel" else None
    expected = clean.network.simulate(clean.x0[-1], table["time"], temperature=temperature)
    true = readings(clean)
    assert_allclose(true[-1], expected, rtol=1e-5, atol=1e-9)
    assert noisy.network == clean.network
    assert_array_equal(noisy.x0, clean.x0)
    assert np.std(readings(noisy)[true > 0] / true[true > 0]) == pytest.approx(0.05, rel=0.1)
    assert not readings(noisy)[true == 0].any()


def test_additive_noise_and_sizes():
    options = {"n_points": 50, "n_train": 7, "n_validation": 0, "random_state": 3}
    clean, noisy = datasets.make_em(**options), datasets.make_em(noise=0.1, noise_type="additive", **options)
    assert readings(noisy).shape == (7, 50, 5)
    assert np.std(readings(noisy) - readings(clean)) == pytest.approx(0.1, rel=0.1)
    assert_array_equal(clean.x0, datasets.make_em(random_state=3).x0[:7])


@pytest.mark.parametrize("source", [int, np.random.RandomState, np.random.default_rng])
def test_seeds(source):
    a, b, c = (datasets.make_em(noise=0.1, n_train=1, random_state=source(seed)) for seed in (0, 0, 1))
    assert_array_equal(readings(a), readings(b))
    assert a.network != c.network


def test_m1_design_and_span():
    data = datasets.make_m1(random_state=2)
    A, _, _, P = data.x0[:24].T
    assert (A == 1).sum() == 18
    assert_allclose(A + P, 1)
    times = data.train[0]["time"].max() * np.append(0, np.geomspace(1e-4, 1e2, 601))
    path = np.abs(np.diff(data.network.simulate([0.9, 0.175, 0, 0.1], times), axis=0)).sum(axis=1)
    assert path[:401].sum() / path.sum() == pytest.approx(0.9, abs=0.005)


def test_biodiesel_constants_are_the_published_ones():
    network = datasets.make_biodiesel(n_train=1, n_validation=0).network
    assert_allclose(
        np.log(network.k) + np.array([14540, 14420, 6470]) / 1.987204 / 333, [18.6, 19.13, 7.93], 1e-6
    )


@pytest.mark.parametrize("shape", [(2, 2), (6, 6), (10, 12), (12, 4), (30, 30)])
def test_random_networks_conserve_mass_and_use_every_species(shape):
    for seed in range(3):
        network = datasets.make_random(*shape, n_train=1, n_validation=0, random_state=seed).network
        assert (len(network.species), len(set(network.equations))) == shape
        assert network.Q_delta.any(axis=1).all()
        assert set(network.Q_re.sum(axis=0)) <= {1, 2}
        assert linprog(
            np.ones(shape[0]), A_eq=network.Q_delta.T, b_eq=0 * network.k, bounds=(1, None)
        ).success


@pytest.mark.parametrize(
    "option",
    [
        {"noise": -1},
        {"noise_type": "pink"},
        {"n_points": 1},
        {"n_train": 2.5},
        {"random_state": "a"},
        {"n_species": 99},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=f"`{next(iter(option))}` is"):
        datasets.make_random(**option)


def test_an_impossible_random_network_is_refused():
    with pytest.raises(ValueError, match="No network"):
        datasets.make_random(2, 20)
