import json
import shlex
import shutil
from pathlib import Path

import pytest

from sklearn_icrnn.cli import main


class Command:
    """Runs `icrnn` in a copy of examples/."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, line, status=0):
        found = main(shlex.split(line))
        out, err = self.capsys.readouterr()
        assert found == status, err
        return out, "".join(line for line in err.splitlines(True) if "compiling" not in line)

    def json(self, line):
        return json.loads(self(f"{line} --json")[0], parse_constant=pytest.fail)

    def refuses(self, line, status=1):
        """The message; nothing was printed, and no file was made or changed."""
        before = self.files()
        out, err = self(line, status)
        assert (out, err.count("icrnn: error:"), self.files()) == ("", 1, before)
        return err

    @staticmethod
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def icrnn(capsys, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
