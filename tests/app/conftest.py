import os
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pytest

import sklearn_icrnn

collect_ignore_glob = [] if find_spec("shiny") else ["test_*.py"]


class Server(NamedTuple):
    process: subprocess.Popen
    address: str


@contextmanager
def running(*options, **settings):
    command = [sys.executable, "-m", "sklearn_icrnn", "app", *options]
    settings["env"] = (
        os.environ | {"PYTHONPATH": str(Path(sklearn_icrnn.__file__).parents[1])} | settings.get("env", {})
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **settings) as process:
        try:
            yield Server(process, process.stdout.readline().strip())
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One for all tests, in a folder with a model that nothing typed may open."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "secret.xml").write_text("classified -> leaked")
    with (
        open(folder / "errors.txt", "w") as errors,
        running("--no-browser", cwd=folder, stderr=errors) as server,
    ):
        yield server
    assert "Traceback" not in (said := (folder / "errors.txt").read_text()), said


@pytest.fixture
def start_server():
    return running
