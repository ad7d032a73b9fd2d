import csv
import io

import pytest

from sklearn_icrnn import read_experiments
from sklearn_icrnn.cli import main
from sklearn_icrnn.cli._output import write_csv


@pytest.fixture
def show(tmp_path, capsys):
    def show(text, *options):
        (path := tmp_path / "run.csv").write_text(text, encoding="utf-8")
        return main(["show", str(path), *options]), *capsys.readouterr()

    return show


def test_the_table_and_the_notes_go_to_different_streams(show):
    status, out, err = show("T / °C;Zeit (h);[A]\n25;0;1,5\n25;2;n.d.\n")
    assert (status, out) == (0, "experiment,time,A,temperature\nrun,0,1.5,298.15\nrun,2,,298.15\n")
    assert "n.d." in err
    assert "time in h" in err


def test_an_error_names_the_flag_that_settles_it(show):
    status, out, err = show('t,A\n0,"1,250"\n')
    assert (status, out) == (1, "")
    assert '--decimal "."' in err
    assert show('t,A\n0,"1,250"\n', "--decimal", ".")[1].endswith("run,0,1250\n")


def test_what_it_prints_reads_back_the_same(show):
    out = show("run,t,A,dose A,T (K)\na,0,1.125,,13.5\na,5,-1e-9,2,13.5\nb,0,0.1,,20\nb,1,,,20\n")[1]
    assert out.count("\n") == 5
    assert show(out)[1] == out


@pytest.mark.parametrize("name", ["=1+1", "+A", "-OH", "@x", "'=1", "'A", 'a "b", c', "x;=1", "(+)-limonene"])
def test_names_stay_text_and_read_back(tmp_path, name):
    text = io.StringIO()
    write_csv(["experiment", "time", name], [[name, 0.0, -1.5], [name, 1.0, 2.0]], text)
    header, row, _ = csv.reader(text.getvalue().splitlines())
    assert header[2][0] not in "=+-@"
    assert row == [header[2], "0", "-1.5"]
    (path := tmp_path / "a.csv").write_text(text.getvalue(), encoding="utf-8")
    (frame,) = read_experiments(path)
    assert (frame.attrs["name"], list(frame)) == (name, ["time", name])
