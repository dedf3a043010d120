"""Putting the packets of a `Deframer` together into files."""

import contextlib
import hashlib
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from ...blocks.framing.layout import OFFSETS, digest_of
from ...runtime import Packet
from .message_files import Output
from .reports import ReceivedFile, Reception

_PIECE = 1 << 20


class Assembler:
    """Writes each file as its frames come, and keeps `got` up to date.

    Only the next good frame shows how many bytes the damaged ones before it stood for. So their
    estimates wait until then, and are replaced by zeros if their length turns out to be wrong.
    """

    def __init__(
        self, got: Reception, outputs: Callable[[], contextlib.AbstractContextManager[Output]]
    ) -> None:
        self._got, self._outputs = got, outputs
        self._open = contextlib.ExitStack()
        self._file: ReceivedFile | None = None
        self._estimates = tempfile.SpooledTemporaryFile(_PIECE)  # noqa: SIM115
        self._sizes: list[int] = []
        self._recent = deque[int](maxlen=1024)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._estimates:
            self._open.__exit__(*exception)  # type: ignore[arg-type]

    def add(self, packet: Packet) -> None:
        fields, data = packet.fields, bytes(packet)
        if not fields["valid"]:
            self._sizes.append(self._estimates.write(data))
            self._got.failing += 1
            return
        identity = hash((fields["offset"], fields["last"], data))
        behind = self._file is None or self._gap(fields["offset"]) >= OFFSETS // 2
        if behind and not fields["first"] and identity in self._recent:
            self.forget_estimates()  # the signal has repeated some samples
            return
        if self._file and (behind or fields["first"]):
            self._close()
        if fields["first"]:
            self._recent.clear()
            self._got.stray_bursts += len(self._sizes) * self._may_stray(packet)
        self._recent.append(identity)
        file = self._file or self._begin()
        self._fill(self._gap(fields["offset"]))
        self._write(data, valid=True, counts=bool(data) or fields["last"])
        if fields["last"]:
            whole = digest_of(self._whole)
            file.ended, file.spliced = (
                True,
                not file.failed and fields.get("digest", whole) != whole,
            )
            self._close()

    def forget_estimates(self) -> None:
        self._estimates.seek(0)
        self._estimates.truncate()
        self._sizes, self._got.failing = [], 0

    def finish(self) -> None:
        """The signal has ended. If no frame of a stream was good, its estimates are written."""
        if self._sizes and not self._got.files and self._got.bursts is None:
            self._begin()
        if self._file:
            self._close()
        elif self._got.bursts is not None:
            self._got.stray_bursts += len(self._sizes)

    def _may_stray(self, following: Packet) -> bool:
        """Whether damage before this first frame is a lost file, not noise or part of a copy."""
        return self._got.bursts is not None and "tag" not in following.fields

    def _gap(self, offset: int) -> int:
        return (offset - self._got.files[-1].bytes) % OFFSETS

    def _begin(self) -> ReceivedFile:
        self._output, self._whole = self._open.enter_context(self._outputs()), hashlib.sha256()
        self._file = ReceivedFile(path=self._output.path)
        self._got.files.append(self._file)
        return self._file

    def _fill(self, gap: int) -> None:
        """Stand in for the bytes that are missing."""
        if gap and gap == sum(self._sizes):
            self._estimates.seek(0)
            for size in filter(None, self._sizes):
                self._write(self._estimates.read(size), valid=False)
        elif gap:
            self._output.skip(gap)
            self._count(gap, valid=False, frames=-(-gap // (self._got.frame_bytes or gap)))
        self.forget_estimates()

    def _write(self, data: bytes, valid: bool, counts: bool = True) -> None:
        self._output.write(data)
        self._whole.update(data)
        if counts:
            self._count(len(data), valid)

    def _count(self, size: int, valid: bool, frames: int = 1) -> None:
        file = self._got.files[-1]
        if not valid:
            file.failed[file.frames] = range(file.bytes, file.bytes + size)
        file.bytes, file.frames = file.bytes + size, file.frames + frames
        self._got.frames += frames

    def _close(self) -> None:
        file = self._got.files[-1]
        self._fill(sum(self._sizes))
        self._output.intact, self._file = file.intact, None
        self._open.close()
        file.path, file.message = self._output.path, self._output.message


class _Copies:
    """The good frames of a file that is sent several times over, from whichever copy has them."""

    def __init__(self, tag: int) -> None:
        self.tag, self.whole = tag, False
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._frames: dict[int, tuple[Packet, int]] = {}  # by offset, without bytes; and the size
        self._reached = 0

    def add(self, packet: Packet) -> None:
        offset = packet.fields["offset"]
        self._spool.seek(offset)
        self._frames[offset] = packet.with_items(b""), self._spool.write(bytes(packet))
        while not self.whole and self._reached in self._frames:
            frame, size = self._frames[self._reached]
            self.whole, self._reached = frame.fields["last"], self._reached + size
            if not size:
                break

    def in_order(self) -> Iterator[Packet]:
        with self._spool:
            for offset, (frame, size) in sorted(self._frames.items()):
                self._spool.seek(offset)
                yield frame.with_items(self._spool.read(size))


def gathered(packets: Iterable[Packet]) -> Iterator[Packet]:
    """The same packets, with those of each repeated file once and in order."""
    copies = None
    for packet in packets:
        tag, valid = packet.fields.get("tag"), packet.fields["valid"]
        if copies and valid and tag != copies.tag:
            yield from () if copies.whole else copies.in_order()
            copies = None
        if tag is not None and not copies:
            copies = _Copies(tag)
        if not copies:
            yield packet
        elif valid and not copies.whole:
            copies.add(packet)
            yield from copies.in_order() if copies.whole else ()
    if copies and not copies.whole:
        yield from copies.in_order()
