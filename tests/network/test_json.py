from pathlib import Path

import pytest

from sklearn_icrnn.formats import _json
from sklearn_icrnn.network import ReactionNetwork, network_document, read_document, write_document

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
        ('"version": 1', '"version": 3', "newer.*Upgrade"),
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


SECOND = SAMPLE.with_name("format_2.json")
SECOND_TEXT = """S -> y P  rate = Vmax * S / (Km + S); signal: absorbance = eps * P
    Vmax = 2  Ea = 5e4; Km = 0.25; y = 0.5; eps = 3
    reference_temperature: 298.15; x0: 1.5, 0; time_unit: min; concentration_unit: mM
    at 0: feed S = 4, volume = 1, flow = 0.1; at 10: dose S = 1, feed S = 4, volume = 2, flow = 0"""


def test_format_version_2_stays_readable():
    assert ReactionNetwork.load(SECOND) == ReactionNetwork.from_string(SECOND_TEXT)
    assert list(read_document(SECOND))[:11] == list(network_document(ReactionNetwork.load(SAMPLE)))


def test_plain_mass_action_is_still_version_1_until_it_has_a_fit(tmp_path):
    path, network = tmp_path / "model.json", ReactionNetwork.load(SAMPLE)
    network.save(path)
    assert read_document(path) == read_document(SAMPLE)
    write_document(path, network_document(network) | {"fit": {"any": ["thing"]}})
    assert read_document(path)["version"] == 2
    assert ReactionNetwork.load(path) == network


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 1', "not part of the format"),
        ("(Km + S)", "(Km + S", "never closed"),
        ("(Km + S)", "(K + S)", "'K' is missing"),
        ('"Km": 0.25', '"K": 0.25', "Km has no value"),
        ('"y": 0.5', '"y": 0.6', "do not agree"),
        ('"y": 0.5', '"y": [0.5]', "numbers"),
        ('{"P": "y"}', '{"Q": "y"}', "not among the species"),
        ('"fixed": false', '"fixed": 0', "cannot hold"),
        ("[0.0, 10.0]", "[0.0]", "shape"),
    ],
)
def test_damaged_files_of_version_2(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(SECOND.read_text().replace(old, new))
    with pytest.raises(ValueError, match="(?s)damaged.*" + message):
        ReactionNetwork.load(path)
