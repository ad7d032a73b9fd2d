import os
import signal
import subprocess
import sys

import pytest

from sklearn_icrnn._files import check_writable, write_atomic


def test_text_and_bytes_are_written_as_given(tmp_path):
    write_atomic(tmp_path / "a", "α\r\n")
    write_atomic(str(tmp_path / "b"), b"\0")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a": "α\r\n".encode(),
        "b": b"\0",
    }


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        write_atomic(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


TERMINATED = """
import os, signal, sys
from sklearn_icrnn import _files
os.fsync = lambda descriptor: os.kill(os.getpid(), signal.SIGTERM)
_files.{}
print("went on")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("call", "files"),
    [
        ("write_atomic(sys.argv[1] + '/a', 'new')", ["a"]),
        ("write_folder(sys.argv[1], {'a': 'new', 'b': 'new'})", ["a", "b"]),
    ],
)
def test_termination_waits_for_the_write_and_leaves_no_draft(tmp_path, call, files):
    done = subprocess.run([sys.executable, "-c", TERMINATED.format(call), tmp_path], capture_output=True)
    assert (done.returncode, done.stdout) == (-signal.SIGTERM, b"")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(files, "new")


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_write_leaves_signal_handlers_as_they_were(tmp_path, handler):
    before = signal.signal(signal.SIGTERM, handler)
    try:
        write_atomic(tmp_path / "a", "new")
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and pipes")
def test_links_modes_and_pipes_survive(tmp_path):
    file, link, pipe = tmp_path / "file", tmp_path / "link", tmp_path / "pipe"
    file.touch(0o600)
    link.symlink_to(file)
    write_atomic(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomic(pipe, "through")
        assert reader.read() == b"through"


def test_the_check_refuses_bad_paths_and_leaves_nothing(tmp_path):
    (tmp_path / "file").write_text("kept")
    check_writable(tmp_path / "file")
    check_writable(tmp_path / "new")
    check_writable(tmp_path / "new", directory=True)
    check_writable(tmp_path, directory=True)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        check_writable(tmp_path / "missing" / "a")
    with pytest.raises(IsADirectoryError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(NotADirectoryError, match="is a file"):
        check_writable(tmp_path / "file", directory=True)
    with pytest.raises(OSError, match="Cannot write"):
        check_writable(tmp_path / ("a" * 5000))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
