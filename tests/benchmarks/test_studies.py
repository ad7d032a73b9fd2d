"""The simulated studies hold what they say, and their judge tells right from wrong."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import bench_errors, fields, rate_laws
from benchmarks._schemes import Scheme, judge
from benchmarks._studies import is_mass_action
from sklearn_icrnn import ReactionNetwork


def answer(text, support=1.0, laws=()):
    network = ReactionNetwork.from_string(text)
    return SimpleNamespace(
        species_=list(network.species),
        Q_delta_=network.Q_delta,
        Q_re_=network.Q_re,
        support_=np.full(len(network.k), support),
        rate_laws_=laws,
    )


def test_a_study_without_errors_is_its_closed_form_within_the_noise():
    study = bench_errors.make("none", 0, n_runs=1, n_points=400)
    decay = np.exp(-study.truth.k[0] * study.table["time"])
    start = (study.table["A"] @ decay) / (decay @ decay)
    scaled = (study.table["A"] - start * decay) / (0.02 * start * decay + 0.003 * start)
    assert scaled.std() == pytest.approx(1, abs=0.1)


def test_an_error_changes_nothing_else():
    clean, flawed = (bench_errors.make(name, 3) for name in ("none", "response"))
    species = list(clean.truth.species)
    assert_allclose(flawed.table[species], clean.table[species] * flawed.errors["response"])


def test_saturation_follows_its_integrated_law():
    study = rate_laws.make("saturation", 0)
    A = study.new_run["A"].to_numpy()
    assert_allclose(A[0] - A + study.K * np.log(A[0] / A), study.new_run["time"], atol=1e-5)
    assert A[-1] == pytest.approx(0.05 * A[0], rel=1e-4)


@pytest.mark.parametrize("name", fields.NAMES)
def test_a_family_repeats_by_seed_and_has_the_species_of_its_scheme(name):
    first, again, other = (fields.make(name, seed) for seed in (0, 0, 1))
    assert first.table.equals(again.table) and not first.table.equals(other.table)
    assert set(ReactionNetwork.from_string(first.scheme.required).species) <= set(first.table)


CHAIN = Scheme("A -> B", "A -> 0; B -> 0", "first order")
POOLED = Scheme("A -> 0", shape="compartments", ignore=["B"])
JUDGED = [
    ("A -> B; B -> 0", CHAIN, True, False),
    ("A <=> X; A -> B", CHAIN, True, False),
    ("2 A -> 2 B", CHAIN, False, False),
    ("A <=> B", CHAIN, False, True),
    ("A -> 2 B", CHAIN, False, True),
    ("A -> 0; B -> 0", CHAIN, False, False),
    ("X -> A; A -> B", POOLED, True, False),
    ("X -> 2 A; A -> B", POOLED, False, True),
    ("A -> B", POOLED, False, False),
    ("2 A -> 2 B", Scheme("A -> B", shape="not plain"), True, False),
]


@pytest.mark.parametrize(("found", "scheme", "right", "false_step"), JUDGED)
def test_the_judge(found, scheme, right, false_step):
    assert judge(answer(found), ["A", "B"], scheme) == {"right": right, "false step": false_step}
    assert not judge(answer(found, support=0.5), ["A", "B"], scheme)["false step"]


def test_the_scorer_of_the_measured_sets_judges_alike(public_data):
    if not (scorer := public_data / "measured" / "score.py").is_file():
        pytest.skip("the measured sets are absent")
    theirs = runpy.run_path(str(scorer))["judge"]
    for found, scheme, right, false_step in JUDGED:
        verdict, n_false = theirs(
            answer(found), ["A", "B"], scheme._asdict() | {"required": [scheme.required]}
        )
        assert (verdict, n_false > 0) == (right, false_step)


def test_other_laws_are_told_from_mass_action():
    assert is_mass_action(answer("2 A + cat -> P + cat", laws=["k1 * A^2 * cat"]))
    assert not is_mass_action(answer("A -> P", laws=["k1 * A / (K1 + A)"]))
    for order in (0, 1.5, -1):
        model = answer("A + B -> P")
        model.Q_re_ = np.array([[1], [order], [0]])
        assert not is_mass_action(model)
