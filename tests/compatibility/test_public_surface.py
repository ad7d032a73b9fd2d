"""A program written against a release keeps working. A snapshot is never edited, only added beside."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("release_*.json"))}


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(HERE / "surface.py"))["describe"]()


def accepts_the_same_calls(old, new):
    by_position = [each for each in old if not each.startswith("*")]
    kept = {each.lstrip("*") for each in new}
    # An argument that was required may have gained a default.
    kept |= {each.partition("=")[0] for each in kept}
    old_names, new_names = ([each.partition("=")[0] for each in some] for some in (by_position, new))
    return (
        new_names[: len(old_names)] == old_names
        and all(each.lstrip("*") in kept for each in old)
        and all("=" in each or each in old or each.startswith("**") or f"*{each}" in old for each in new)
    )


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("kind", ["names", "attributes", "flags", "json"])
def test_nothing_is_gone(today, release, kind):
    gone = {
        name: missing
        for name, items in RELEASES[release][kind].items()
        if (missing := set(items) - set(today[kind].get(name, ())))
    }
    assert gone == {}


@pytest.mark.parametrize("release", RELEASES)
def test_arguments_keep_their_names_places_and_defaults(today, release):
    now = today["arguments"]
    changed = {
        name: (old, now.get(name))
        for name, old in RELEASES[release]["arguments"].items()
        if name not in now or not accepts_the_same_calls(old, now[name])
    }
    assert changed == {}


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (["X", "n=1", "m=2", "*seed=0", "*more=None"], True),
        (["X=None", "n=1", "seed=0"], True),
        (["X", "m=2", "n=1", "*seed=0"], False),
        (["X", "*n=1", "*seed=0"], False),
        (["X", "n=2", "*seed=0"], False),
        (["X", "n=1"], False),
        (["X", "n=1", "*seed=0", "*needed"], False),
    ],
)
def test_what_counts_as_a_break(new, accepted):
    assert accepts_the_same_calls(["X", "n=1", "*seed=0"], new) is accepted
