import os
import subprocess
import sys

import pytest

import sklearn_icrnn
from sklearn_icrnn.cli import _show, main

COMMAND = [sys.executable, "-m", "sklearn_icrnn"]


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"icrnn {sklearn_icrnn.__version__}\n"


def test_help_imports_nothing_heavy():
    code = "import sys; from sklearn_icrnn.cli import main; main(['--help']); print(*sys.modules)"
    words = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "show" in words
    assert not {"numpy", "pandas", "scipy", "sklearn", "numba"} & words


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["show"], 2, "FILE"),
        (["shwo"], 2, "shwo"),
        (["show", "absent.csv"], 1, "absent.csv"),
        (["show", "absent.csv", "--time-format", "iso"], 1, "--time-format day-first"),
    ],
)
def test_a_mistake_is_one_line(capsys, arguments, status, cause):
    assert main(arguments) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_interruption(capsys, monkeypatch):
    def interrupt(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(_show, "read_arguments", interrupt)
    assert main(["show", "any.csv"]) == 130
    assert capsys.readouterr().err == "icrnn: interrupted.\n"


def test_a_closed_pipe_is_quiet(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,A\n0,1\n")
    with subprocess.Popen(
        [*COMMAND, "show", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert all(line.startswith(b"note: ") for line in process.stderr)
    assert process.returncode == 141


def test_an_ascii_terminal_loses_nothing(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,α (µM)\n0,1\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "show", path], capture_output=True, env=environment, check=True)
    assert done.stdout.decode("utf-8").splitlines() == ["experiment,time,α", "a,0,1"]
    assert rb"\u03b1" in done.stderr
