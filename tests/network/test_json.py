from pathlib import Path

import pytest

from sklearn_icrnn.network import ReactionNetwork, _json

SAMPLE = Path(__file__).with_name("format_1.json")


def test_format_version_1_stays_readable():
    assert ReactionNetwork.load(SAMPLE) == ReactionNetwork(
        ["α-pinene", "B"],
        [[-2, 0], [1, -1]],
        [[2, 0], [0, 0.5]],
        [0.31, 1e-7],
        activation_energy=[5e4, 0],
        reference_temperature=298.15,
        x0=[1.5, 0],
        time_unit="min",
        concentration_unit="mM",
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer.*Upgrade"),
        ('"version": 1', '"version": "1"', "damaged"),
        ("sklearn-icrnn network", "other", "not a saved model"),
        ("}", "", "not JSON at line"),
        ("0.31", "[" * 5000, "not JSON"),
        ('"k"', '"rates"', "'k' is missing"),
        ("0.31", '"0.31"', "not a list of numbers"),
        ("0.31", "NaN", "damaged.*infinite"),
        ("0.31, ", "", "damaged.*shape"),
        ('"B"', "3", "damaged.*text"),
        ('"min"', "[]", "damaged.*text"),
    ],
    ids=lambda text: text[:20],
)
def test_damaged_and_newer_files(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        ReactionNetwork.load(path)


def test_missing_binary_and_oversized_files(tmp_path, monkeypatch):
    path, network = tmp_path / "model.json", ReactionNetwork.load(SAMPLE)
    with pytest.raises(FileNotFoundError, match="Check the path"):
        ReactionNetwork.load(path)
    path.write_bytes(b"\x80\x04\x95")
    with pytest.raises(ValueError, match="not JSON"):
        ReactionNetwork.load(path)
    monkeypatch.setattr(_json, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="larger than"):
        ReactionNetwork.load(SAMPLE)
    with pytest.raises(ValueError, match="more than"):
        network.save(path)
