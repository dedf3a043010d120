"""The file that is sent, and the file that is received."""

import contextlib
import itertools
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ...blocks.io.signal_files import PIPE
from ...runtime.files import safe_files
from ...runtime.files.safe_files import FilePath


def open_message(path: FilePath) -> contextlib.AbstractContextManager[IO[bytes]]:
    if str(path) != PIPE:
        return safe_files.open_input(path)
    safe_files.note_input(0)
    return contextlib.nullcontext(sys.stdin.buffer)


@dataclass
class Output:
    """Where decoded bytes go. The receiver sets `intact` once the whole message has checked out."""

    file: IO[bytes]
    path: Path | None
    intact: bool = False

    def write(self, data: bytes) -> None:
        self.file.write(data)
        self.file.flush()


@contextlib.contextmanager
def message_writer(out: FilePath) -> Iterator[Output]:
    """Write so that, whatever goes wrong, neither decoded frames nor an older file are lost."""
    if str(out) == PIPE:
        yield Output(sys.stdout.buffer, None)
        return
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
    name = os.fsencode(path.name)[:230].decode(errors="ignore")  # names hold at most 255 bytes
    numbers = itertools.chain([""], (f".{number}" for number in itertools.count(2)))
    choices = (path.with_name(f"{name}{number}.partial") for number in numbers)
    return next(choice for choice in choices if not os.path.lexists(choice))
