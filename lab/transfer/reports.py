"""What `transmit` and `receive` report."""

import builtins
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...runtime import Array
from .bursts import FoundBurst as FoundBurst


@dataclass
class Transmission:
    """What was sent. `expected_frames` is None while the message's length is unknown.

    `signal` holds the samples, unless they were written to `out`. `modem` sends `in_bursts`. Then
    `frames` counts bursts, the file was sent `copies` times, and the output was multiplied by
    `gain` to fit its format. `power` is measured before that.
    """

    bytes: int = 0
    frames: int = 0
    samples: int = 0
    power: float = 0.0
    expected_frames: int | None = None
    copies: int = 1
    in_bursts: bool = False
    gain: float = 1.0
    signal: Array | None = field(default=None, repr=False)


class Lock(NamedTuple):
    """A place in a signal: the transmitter's codeword number `frame` begins at this `sample`."""

    sample: int
    frame: int


@dataclass
class ReceivedFile:
    """One of the messages in a signal.

    `failed` gives, for each frame that failed its check (counted from 0), the bytes of the message
    that it stands for. A longer stretch that is missing stands under its first frame. `ended` tells
    whether the last frame was seen. `spliced` is true if every frame passed its check but the whole
    did not, because the frames come from different files.

    `path` is the file that holds the bytes, or None if they went to standard output. With no `out`,
    `message` holds them.
    """

    bytes: int = 0
    frames: int = 0
    failed: dict[int, range] = field(default_factory=dict)
    ended: bool = False
    spliced: bool = False
    path: Path | None = None
    message: builtins.bytes | None = field(default=None, repr=False)

    @property
    def intact(self) -> bool:
        """Whether these bytes are exactly one whole file that was sent."""
        return self.ended and not self.failed and not self.spliced


@dataclass
class Reception:
    """What was received.

    `files` has each message that was found. `message`, `path`, `bytes`, `failed` and `ended` are
    those of the first. `frames` counts the frames of all, and `failing` those that have failed
    since the last good one. `locks` has each place at which the receiver picked the signal up,
    other than its start, and `can_search` tells whether it can do so anywhere, as in `sign-bit`.
    `frame_bytes` is what a full frame holds. `mended` counts the samples that were NaN or infinite,
    and were read as 0.

    For `modem`, `bursts` lists those that were found, and `stray_bursts` counts those that could
    not be decoded and belong to none of the `files`. `diagnosis` may name the cause of a loss.
    """

    files: list[ReceivedFile] = field(default_factory=list)
    frames: int = 0
    failing: int = 0
    expected_frames: int | None = None
    locks: list[Lock] = field(default_factory=list)
    frame_bytes: int | None = None
    can_search: bool = False
    mended: int = 0
    bursts: list[FoundBurst] | None = None
    stray_bursts: int = 0
    diagnosis: str | None = None

    @property
    def intact(self) -> bool:
        """Whether something was received, and all of it passed every check."""
        return bool(self.files) and not self.stray_bursts and all(f.intact for f in self.files)

    @property
    def _first(self) -> ReceivedFile:
        return self.files[0] if self.files else ReceivedFile()

    @property
    def message(self) -> builtins.bytes | None:
        return self._first.message

    @property
    def path(self) -> Path | None:
        return self._first.path

    @property
    def bytes(self) -> int:
        return self._first.bytes

    @property
    def failed(self) -> dict[int, range]:
        return self._first.failed

    @property
    def ended(self) -> bool:
        return self._first.ended
