"""Writing files so that none is lost.

Whatever writes a user's file goes through `atomic_write`, or else calls `check_destination` and
writes through `open_output`. Whatever reads one goes through `open_input` or `note_input`. Inside
`keeping_inputs`, a file that is both read and written is then refused, whichever comes first.
"""

import atexit
import contextlib
import errno
import io
import os
import secrets
import shutil
import signal
import stat
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias

from ..errors import FlowgraphError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

FilePath: TypeAlias = str | os.PathLike[str]

drafts: set[Path] = set()
"""The files that `atomic_write` has open, for a process that must leave without unwinding."""
_ENDING_SIGNALS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]


@atexit.register
def _remove_drafts() -> None:
    for draft in list(drafts):
        with contextlib.suppress(OSError):
            draft.unlink()


def _end_without_drafts(number: int, frame: object) -> None:
    _remove_drafts()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _watch_signals() -> None:
    """While there are drafts, a signal that would end the process at once removes them first."""
    if threading.current_thread() is threading.main_thread():
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) in (signal.SIG_DFL, _end_without_drafts):
                signal.signal(number, _end_without_drafts if drafts else signal.SIG_DFL)


if hasattr(os, "register_at_fork"):  # the drafts belong to the parent
    os.register_at_fork(after_in_child=drafts.clear)


@dataclass
class _Files:
    """The files of one command or run. An input may be a file descriptor."""

    inputs: set[str | int] = field(default_factory=set)
    outputs: set[str] = field(default_factory=set)
    being_written: set[Path] = field(default_factory=set)


_current: ContextVar[_Files | None] = ContextVar("files", default=None)


def _files() -> _Files:
    return _current.get() or _Files()


@contextlib.contextmanager
def keeping_inputs() -> Iterator[None]:
    """Refuse, within the block, to write a file that it reads. A nested block joins the outer."""
    token = _current.set(_files())
    try:
        yield
    finally:
        _current.reset(token)


def note_input(file: FilePath | int) -> None:
    """Say that a file, or the descriptor of standard input, is read."""
    name = file if isinstance(file, int) else os.fspath(file)
    for output in _files().outputs:
        _refuse_if_same(name, output)
    _files().inputs.add(name)


def open_input(path: FilePath) -> IO[bytes]:
    note_input(path)
    return Path(path).open("rb")


def _refuse_if_same(source: str | int, output: str) -> None:
    try:
        read, written = os.stat(source), Path(output).stat()  # noqa: PTH116
    except OSError:
        return
    if stat.S_ISREG(read.st_mode) and os.path.samestat(read, written):
        name = "standard input" if isinstance(source, int) else f"the input {source}"
        raise FlowgraphError(f"the output {output} is the same file as {name}; name another")


def check_writable(path: FilePath) -> None:
    """Refuse a folder, a path in no folder, and a read-only file."""
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        code = errno.EISDIR if target.is_dir() else errno.ENOENT
        raise OSError(code, os.strerror(code), str(path))
    # Renaming over a file ignores its permissions, and so does the superuser, so look at them.
    if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "the file is read-only, and was left as it is", str(path))


def check_destination(path: FilePath) -> None:
    """Refuse a file that cannot be written or is an input. Call it before long work."""
    if is_live(path):
        return
    for source in _files().inputs:
        _refuse_if_same(source, os.fspath(path))
    check_writable(path)
    _files().outputs.add(os.fspath(path))


def is_device(path: FilePath) -> bool:
    """Whether this is a device or a named pipe, which is written in place and never replaced."""
    return Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir())


def is_live(path: object) -> bool:
    """Whether this is the address of a live signal, which stands in place of a file's name."""
    return isinstance(path, str | os.PathLike) and str(path).startswith(("zmq:", "audio:"))


@contextlib.contextmanager
def _naming(name: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(name)) from None


class _NamedFile(io.FileIO):
    """A file whose write errors, such as a full disk, carry its `name`."""

    def write(self, data: "ReadableBuffer", /) -> int:
        with _naming(self.name):
            return super().write(data)


@contextlib.contextmanager
def open_output(path: Path, name: FilePath) -> Iterator[IO[bytes]]:
    """Create a new file or open a device. Errors call it `name`; a good end syncs it to disk."""
    device = is_device(path)
    with _naming(name):
        raw = _NamedFile(path, "w" if device else "x+")
    raw.name = os.fspath(name)
    # Closing the raw file drops the buffer, so a write that has failed is not tried again.
    with raw:
        file: IO[bytes] = io.BufferedWriter(raw) if device else io.BufferedRandom(raw)
        yield file
        file.flush()
        if not device:
            with _naming(name):
                os.fsync(raw.fileno())


def put_in_place(draft: Path, path: FilePath) -> None:
    """Rename the closed file `draft` to `path`, keeping any link and the old file's permissions."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    with _naming(path):
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextlib.contextmanager
def atomic_write(path: FilePath, updating: bool = False) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `path` only if the `with` block ends well.

    A caller that is `updating` the file writes back all that it holds, so it may also be an input.
    """
    (check_writable if updating else check_destination)(path)
    if is_device(path):
        with open_output(Path(path), path) as device:
            yield device
        return
    target, being_written = Path(os.path.realpath(path)), _files().being_written
    if target in being_written:
        raise FlowgraphError(f"{path} is named for two outputs, so one would be lost")
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(8)}.part")
    try:
        being_written.add(target)
        drafts.add(draft)
        _watch_signals()
        with open_output(draft, path) as file:
            yield file
        put_in_place(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
        drafts.discard(draft)
        _watch_signals()
        being_written.discard(target)
