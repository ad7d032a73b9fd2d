"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

FilePath = str | os.PathLike[str]

# These end a process on the spot, with no chance to tidy up. Windows has only the first.
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def check_writable(path: FilePath, *, directory: bool = False) -> None:
    """Raise `OSError` now if `path` could not be written later. Nothing is left behind.

    With `directory`, `path` is a folder to write into, which need not exist yet although its parent must.
    """
    target = _target(path)
    try:
        if directory and target.exists():
            if not target.is_dir():
                raise NotADirectoryError(0, "it is a file, not a folder")
            target = _beside(target / "probe")
        _check_target(target)
        if not _is_stream(target):
            probe = _beside(target)
            with _termination_deferred():
                probe.touch(exist_ok=False)
                probe.unlink()
    except OSError as error:
        raise _refusal(path, error) from None


def write_atomic(path: FilePath, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8 with its line ends unchanged. On failure an older file stays intact."""
    data = content.encode() if isinstance(content, str) else content
    target = _target(path)
    try:
        _check_target(target)
        if _is_stream(target):
            target.write_bytes(data)
        else:
            with _termination_deferred():
                _replace(target, data)
    except OSError as error:
        raise _refusal(path, error) from None


def write_folder(path: FilePath, files: Mapping[str, str]) -> None:
    """Write texts by name into a folder. None is put in place until all are written; other files stay."""
    check_writable(path, directory=True)
    target = _target(path)
    exists = target.is_dir()
    if exists:
        for name in files:
            check_writable(target / name)
    draft = _beside(target / "draft" if exists else target)
    with _termination_deferred():
        try:
            draft.mkdir()
            for name, text in files.items():
                _replace(draft / name, text.encode())
            for name in files if exists else [""]:
                os.replace(draft / name, target / name)
        except OSError as error:
            raise _refusal(path, error) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _termination_deferred() -> Iterator[None]:
    """A request to end the process waits until no draft is left. A program's own handlers stay."""
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    deferred = [number for number in _TERMINATIONS if is_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in deferred:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number in deferred:
            signal.signal(number, signal.SIG_DFL)
        for number in received:
            signal.raise_signal(number)


def _replace(target: Path, data: bytes) -> None:
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _target(path: FilePath) -> Path:
    """The file itself, so that a symbolic link to it survives."""
    given = Path(path).expanduser()
    return given if _is_stream(given) else Path(os.path.realpath(given))


def _is_stream(path: Path) -> bool:
    """Whether this is a pipe or device, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.tmp")


def _check_target(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(0, "it is a folder, not a file")
    if not target.parent.is_dir():
        raise FileNotFoundError(0, f"the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "the file is read-only")


def _refusal(path: FilePath, error: OSError) -> OSError:
    cause = error.strerror or str(error)
    return type(error)(
        f"Cannot write {path}: {cause[:1].lower()}{cause[1:]}. Put that right, or choose another path."
    )
