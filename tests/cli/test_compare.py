from pathlib import Path

import pytest

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.formats.text import parse_candidate_file


def test_the_true_candidate_wins_whatever_the_jobs(icrnn):
    result = icrnn.json("compare catalysis.csv --candidates candidates.txt --save m.json")
    assert result["ranking"][0]["name"] == "poisoned" and result["ranking"][0]["weight"] > 0.9
    assert ReactionNetwork.load("m.json").k[2:] == pytest.approx([8, 0.004], rel=0.1)
    assert icrnn.json("compare catalysis.csv --candidates candidates.txt --jobs 1") == result


def test_columns_may_be_called_as_the_librarys_other_species_are(icrnn):
    text = Path("catalysis.csv").read_text()
    Path("odd.csv").write_text(text.replace("alkene", "P").replace("alkane", "catS").replace("Ru", "Rh(II)"))
    result = icrnn.json(
        "compare odd.csv --candidates M1,M12 --substrate P --product catS --catalyst 'Rh(II)'"
    )
    assert result["ranking"][0]["name"] == "M12"
    assert result["reactions"][0]["equation"] == 'P + "Rh(II)" -> catS_'


def test_candidate_files():
    text = "# Remark: none\nSmith's way: A -> P\n\ntwo steps:\n  A <=> I  # see: notes\n  'I:x' -> P\n"
    assert parse_candidate_file(text, "f") == {
        "Smith's way": " A -> P",
        "two steps": "\n  A <=> I  # see: notes\n  'I:x' -> P",
    }
    assert list(parse_candidate_file("A -> P\nA -> I; I -> P", "f")) == ["A -> P", "A -> I; I -> P"]
    with pytest.raises(ValueError, match="line 2: the candidate 'a' is there twice"):
        parse_candidate_file("a: A -> P\na: P -> A", "f")
    with pytest.raises(ValueError, match="line 3, column"):
        parse_candidate_file("a: A -> P\n\nb: P -> + A", "f")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "--substrate COLUMN --product COLUMN --catalyst COLUMN"),
        ("--substrate alkene --catalyst Ru", "with --product COLUMN"),
        ("--substrate Alkene", "not among the columns"),
        ("--substrate Ru --catalyst Ru", "different columns"),
        ("--candidates absent.txt", "neither a file nor"),
        ("--candidates candidates.txt --report candidates.txt", "overwrite the input"),
    ],
)
def test_mistakes(icrnn, options, cause):
    assert cause in icrnn.refuses(f"compare catalysis.csv {options}")
