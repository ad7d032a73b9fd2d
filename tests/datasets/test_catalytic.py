import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_icrnn.datasets import _catalytic, catalytic_mechanisms, make_catalytic
from sklearn_icrnn.network import ReactionNetwork


@pytest.mark.parametrize("number", range(1, 21))
def test_runs_follow_the_mechanism_and_its_telling_step_matters(number):
    data = make_catalytic(f"M{number}", noise=0, random_state=number)
    network = data.network
    assert network.equations == ReactionNetwork.from_string(catalytic_mechanisms()[f"M{number}"]).equations
    assert len(data.train) == 4
    for table, x0 in zip(data.train, data.x0, strict=True):
        assert list(table) == ["time", "S", "P", "cat"]
        assert table["cat"].notna().tolist() == [True] + [False] * 20
        assert 0.01 <= table["cat"][0] <= 0.1
        curves = network.simulate(x0, table["time"])
        assert_allclose(
            table[["S", "P"]], curves[:, [network.species.index(name) for name in "SP"]], atol=1e-6
        )
    middle = data.train[1]
    assert middle["P"].max() > 0.495
    curves = network.simulate(data.x0[1], np.linspace(0, middle["time"].max(), 400))
    half = np.abs(curves[:, network.species.index("P")] - 0.5).argmin()
    share = dict(zip(network.species, curves[half] / middle["cat"][0], strict=True))
    lost = sum(share[name] * (1 + name.startswith("xcat2")) for name in share if name.startswith("x"))
    assert 0.095 < lost < 0.505 if number >= 9 else lost == 0
    if telling := {2: "cat2", 3: "cat", 4: "catS", 5: "catS", 7: "cat", 8: "cat"}.get(number):
        assert share[telling] * (1 + (telling == "cat2")) > 0.19


def test_noise_touches_only_the_readings():
    clean, noisy = make_catalytic("M9", noise=0, random_state=0), make_catalytic("M9", random_state=0)
    assert clean.network == noisy.network
    assert clean.train[0][["time", "cat"]].equals(noisy.train[0][["time", "cat"]])
    ratios = [b["S"] / a["S"] for a, b in zip(clean.train, noisy.train, strict=True)]
    assert np.std(ratios) == pytest.approx(0.01, rel=0.25)


def test_unknown_mechanism_and_bounded_tries(monkeypatch):
    with pytest.raises(ValueError, match='"M1" to "M20"'):
        make_catalytic("M21")
    monkeypatch.setattr(_catalytic, "_MAX_TRIES", 1)
    with pytest.raises(RuntimeError, match="another `random_state`"):
        make_catalytic("M20", random_state=0)
