"""The file that is sent, and the file that is received."""

import contextlib
import io
import itertools
import os
import queue
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from ...blocks.io.signal_files import PIPE
from ...runtime import Array, FlowgraphError
from ...runtime.errors import brief
from ...runtime.files import safe_files
from ...runtime.files.safe_files import FilePath

Message: TypeAlias = FilePath | bytes | bytearray | memoryview | Array

PAUSE = 0.02
"""For how many seconds the bytes of a live message wait for more to fill their frame."""
_PIECE = 1 << 20


def open_message(message: Message) -> contextlib.AbstractContextManager[IO[bytes]]:
    if isinstance(message, np.ndarray) and message.dtype != np.uint8:
        raise FlowgraphError(
            f"the message is an array of {message.dtype}; give bytes, such as its `tobytes()`"
        )
    if isinstance(message, bytes | bytearray | memoryview | np.ndarray):
        return io.BytesIO(bytes(message))
    if not isinstance(message, str | os.PathLike):
        raise FlowgraphError(f"the message is {brief(message)}; give bytes or the path of a file")
    if str(message) != PIPE:
        return safe_files.open_input(message)
    safe_files.note_input(0)
    return contextlib.nullcontext(sys.stdin.buffer)


def size_of(file: IO[bytes]) -> int | None:
    """The bytes that are left in an open message, or None if it is live."""
    if not isinstance(file, io.BytesIO) and not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return None
    start, end = file.tell(), file.seek(0, os.SEEK_END)
    return end - file.seek(start)


def pieces_of(file: IO[bytes], size: int) -> Iterator[tuple[bytes, bool]]:
    """A message in pieces of `size` bytes and a shorter last one, each with whether it is last."""
    while len(piece := file.read(size)) == size:
        yield piece, False
    yield piece, True


def live_pieces_of(file: IO[bytes], size: int) -> Iterator[tuple[bytes, bool] | None]:
    """As `pieces_of`, but when the message pauses, what has come is a piece, and None follows."""
    arrivals = queue.Queue[bytes | OSError](maxsize=2)

    def read() -> None:  # A thread can wait for a pipe on every system, which `select` cannot.
        try:
            while chunk := os.read(file.fileno(), 1 << 16):
                arrivals.put(chunk)
            arrivals.put(b"")
        except OSError as error:
            arrivals.put(error)

    threading.Thread(target=read, daemon=True).start()
    waiting, deadline = b"", None
    while True:
        try:
            chunk = arrivals.get(timeout=deadline and max(0, deadline - time.monotonic()))
        except queue.Empty:
            if waiting:
                yield waiting, False
            yield None
            waiting, deadline = b"", None
            continue
        if isinstance(chunk, OSError):
            raise chunk
        if not chunk:
            yield waiting, True
            return
        waiting += chunk
        while len(waiting) >= size:
            yield waiting[:size], False
            waiting, deadline = waiting[size:], None
        deadline = deadline or time.monotonic() + PAUSE


@dataclass
class Output:
    """Where decoded bytes go. The receiver sets `intact` once the whole message has checked out.

    An output that is `joining` a live stream starts with the first byte that was received.
    """

    file: IO[bytes]
    path: Path | None
    joining: bool = False
    intact: bool = False

    @property
    def message(self) -> bytes | None:
        return self.file.getvalue() if isinstance(self.file, _InMemory) else None

    def write(self, data: bytes) -> None:
        self.file.write(data)
        self.file.flush()
        self.joining = False

    def skip(self, count: int) -> None:
        """Put zeros in the place of bytes that are missing."""
        if self.path and self.file.seekable():
            self.file.seek(count - 1, os.SEEK_CUR)
            self.write(b"\0")
        elif not self.joining:
            for start in range(0, count, _PIECE):
                self.write(bytes(min(_PIECE, count - start)))


class _InMemory(io.BytesIO):
    pass


def message_writers(
    out: FilePath | None, live: bool
) -> Callable[[], contextlib.AbstractContextManager[Output]]:
    """A function that opens the output for the next message: `out`, then `out`.2 and so on.

    The user named only `out`, so a later name that is taken is passed over.
    """
    numbers = itertools.count(1)

    def next_writer() -> contextlib.AbstractContextManager[Output]:
        if out is None:
            return contextlib.nullcontext(Output(_InMemory(), None))
        if str(out) == PIPE:
            return contextlib.nullcontext(Output(sys.stdout.buffer, None, joining=live))
        if safe_files.is_device(out) or (number := next(numbers)) == 1:
            return _message_writer(out)
        while os.path.lexists(name := Path(out).with_name(f"{_shortened(Path(out))}.{number}")):
            number = next(numbers)
        return _message_writer(name)

    return next_writer


@contextlib.contextmanager
def _message_writer(out: FilePath) -> Iterator[Output]:
    """Write so that, whatever goes wrong, neither decoded frames nor an older file are lost."""
    safe_files.check_destination(out)
    replacing, real = Path(out).is_file(), Path(os.path.realpath(out))
    path = _free_name_beside(real) if replacing else Path(out)
    device = safe_files.is_device(out)
    created = path if replacing or device else real  # `out` may be a link to a missing file
    output = None
    try:
        with safe_files.open_output(created, path) as file:
            yield (output := Output(file, path))
    except BaseException as error:
        if output and not device:
            if size := created.stat().st_size:
                error.add_note(f"the {size} bytes decoded so far are in {path}")
            else:
                created.unlink()
        raise
    if replacing and output.intact:
        try:
            safe_files.put_in_place(path, out)
        except OSError as error:
            error.add_note(f"the whole message is in {path}")
            raise
        output.path = Path(out)


def _free_name_beside(path: Path) -> Path:
    """FILE.partial, or if that is taken FILE.2.partial, FILE.3.partial and so on."""
    numbers = itertools.chain([""], (f".{number}" for number in itertools.count(2)))
    choices = (path.with_name(f"{_shortened(path)}{number}.partial") for number in numbers)
    return next(choice for choice in choices if not os.path.lexists(choice))


def _shortened(path: Path) -> str:
    """The file's name, with room for an ending, since names hold at most 255 bytes."""
    return os.fsencode(path.name)[:230].decode(errors="ignore")
