import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sklearn_icrnn import ReactionNetwork, read_experiments
from sklearn_icrnn.cli import _fit

TRUTH = {"aldehyde + amine -> adduct": 0.004, "adduct -> imine": 0.06, "2 aldehyde -> dimer": 0.0003}


def constants(result):
    return {reaction["equation"]: reaction["k"] for reaction in result["reactions"]}


def test_the_example_gives_the_true_network_with_confidence(icrnn):
    out, err = icrnn("fit reaction.csv")
    assert all(equation in out for equation in TRUTH)
    assert "clearly favour" in out.splitlines()[-1]
    assert err == ""


def test_all_outputs_hold_one_result(icrnn):
    result = icrnn.json("fit reaction.csv --save m.json --sbml m.xml --petab problem --report r.html")
    assert constants(result) == pytest.approx(TRUTH, rel=0.03)
    assert all(each["interval"][0] < each["k"] < each["interval"][1] for each in result["reactions"])
    assert result["confident"] and not result["warnings"]
    network = ReactionNetwork.load("m.json")
    assert dict(zip(network.equations, network.k, strict=True)) == constants(result)
    assert Path("m.xml").read_bytes() == Path("problem/model.xml").read_bytes() == network.to_sbml().encode()
    assert "icrnn fit reaction.csv --save m.json" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("mode", ["integer", "real"])
def test_pinene_is_simulated_within_one_per_cent(icrnn, public_data, mode):
    path = public_data / "pinene_189C.csv"
    out, _ = icrnn(f"fit '{path}' --stoichiometry {mode} --save m.json")
    (run,) = read_experiments(path)
    networks = [saved := ReactionNetwork.load("m.json")]
    if mode == "real":
        printed = [line for line in out.splitlines() if " k = " in line]
        networks.append(ReactionNetwork.from_string(printed, species=saved.species))
    values = run[list(saved.species)].to_numpy()
    for network in networks:
        for start in (saved.x0, values[0]):
            assert np.sqrt(np.mean((network.simulate(start, run["time"]) - values) ** 2)) < 1.0


def test_an_open_bound_is_null(icrnn):
    result = icrnn.json("fit catalysis.csv --reactions 'alkene + Ru <=> X -> alkane + Ru; Ru + alkane -> 0'")
    assert result["reactions"][0]["interval"][1] is None
    assert not result["confident"]


def test_reactions_from_a_windows_file_and_inline(icrnn):
    Path("steps.txt").write_text("# Stufen\r\naldehyde + amine → adduct\r\n", encoding="utf-16", newline="")
    result = icrnn.json(
        "fit --reactions steps.txt reaction.csv --reactions 'adduct->imine;2 aldehyde->dimer'"
    )
    assert constants(result) == pytest.approx(TRUTH, rel=0.03)


def test_options_reach_the_fit(icrnn):
    found = constants(icrnn.json("fit temperatures.csv --known 'ketone -> ester' --n-reactions 3"))
    assert set(found) == {"ester -> acid", "acid -> ketone", "ketone -> ester"}
    found = constants(icrnn.json("fit temperatures.csv --forbidden 'acid + * -> *' --max-order 1"))
    assert found and all(re.match("(ester|ketone|0) ->", equation) for equation in found)
    stated = "fit temperatures.csv --reactions 'ester -> acid -> ketone'"
    assert icrnn.json(f"{stated} --initial exact")["starts"][0]["x0"]["ester"] == pytest.approx(100.69)
    assert icrnn.json(f"{stated} --initial ester=90,acid=0")["starts"][2]["x0"]["ester"] == pytest.approx(90)
    out, _ = icrnn(f"{stated} --noise constant --robust")
    assert "residuals: constant" in out and "Set aside as outliers" in out


def test_a_warning_is_said_once_and_in_the_commands_words(icrnn):
    line = "fit temperatures.csv --species ester --species ketone --reactions 'ester -> ketone'"
    out, err = icrnn(line)
    assert "lack of fit" in out and err == ""
    assert "--hidden" in out and "n_hidden" not in out
    out, err = icrnn(f"{line} --json")
    assert err.count("lack of fit") == 1
    assert all(line.startswith("warning: ") for line in err.splitlines())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--save reaction.csv", "overwrite the input"),
        ("--save link.json", "overwrite the input"),
        ("--report catalysis.csv", "overwrite the table"),
        ("--reactions candidates.txt --save candidates.txt", "overwrite the input"),
        ("--save a --sbml ./a", "which --save writes"),
        ("--petab . --sbml model.xml", "which --sbml writes"),
        ("--save absent/m.json", "does not exist"),
        ("--petab candidates.txt", "not a folder"),
        ("--stoichiometry real --report r.html", "--report does not apply"),
        ("--stoichiometry real --robust", "--robust does not apply"),
        ("--reactions 'amine -> imine' --hidden 1", "--hidden does not apply"),
        ("--reactions absent.txt", "neither a file nor a reaction"),
        ("--known 'amine -> + imine'", "--known: Cannot read"),
        ("--initial amine=0,5", "point for decimals"),
        ("m.json", "not a table"),
    ],
)
def test_mistakes_are_found_before_the_fit(icrnn, monkeypatch, options, cause):
    os.link("reaction.csv", "link.json")
    monkeypatch.setattr(_fit, "fit_model", lambda *_: pytest.fail("the fit began"))
    assert cause in icrnn.refuses(f"fit reaction.csv {options}")


def test_a_missing_extra_and_a_dose_are_found_before_the_fit(icrnn, monkeypatch):
    monkeypatch.setattr(_fit, "fit_model", lambda *_: pytest.fail("the fit began"))
    Path("dosed.csv").write_text("time,A,dose A\n0,1,\n1,0.5,1\n2,0.75,\n")
    assert "dose of A" in icrnn.refuses("fit dosed.csv --petab problem")
    monkeypatch.setitem(sys.modules, "libsbml", None)
    assert "pip install python-libsbml" in icrnn.refuses("fit reaction.csv --sbml m.xml")


def test_the_librarys_errors_name_flags(icrnn):
    assert "--formula names 'water'" in icrnn.refuses("fit reaction.csv --formula water=H2O")
    assert "--hidden is 99" in icrnn.refuses("fit reaction.csv --hidden 99")
    assert "in quotes" in icrnn.refuses("fit reaction.csv --reactions amine + imine", 2)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_while_compiling(icrnn, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "sklearn_icrnn", "fit", "reaction.csv", "--save", "m.json"],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "icrnn: interrupted.\n"
    assert process.returncode == 130
    assert not Path("m.json").exists()


def test_a_plain_fit_imports_no_more_than_it_needs(icrnn):
    icrnn("fit reaction.csv")
    code = (
        "import sys; from sklearn_icrnn.cli import main; main(['fit', 'reaction.csv']); print(*sys.modules)"
    )
    words = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "Verdict:" in words
    assert not {"autograd", "jinja2", "libsbml", "matplotlib", "petab", "tqdm"} & words


def test_progress_shows_only_on_a_terminal(icrnn, monkeypatch):
    assert icrnn("fit temperatures.csv")[1] == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Searching" in icrnn("fit temperatures.csv")[1]
