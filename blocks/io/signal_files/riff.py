"""Finding the samples in a WAV file, whose size fields recorders often leave wrong.

A WAV file is a series of chunks, each with a four-letter name and a 32-bit size. A recorder learns
the size of the `data` chunk only at the end. If it wrote to a pipe or was stopped, the field holds
zero, a huge placeholder or an earlier size. Past 4 GiB the field wraps, unless the file is RF64,
which keeps 64-bit sizes in a `ds64` chunk.
"""

import os
import re
import warnings
from typing import IO, Literal

from ....runtime import FlowgraphError

WRAP = 1 << 32
MAX_CHUNKS = 10_000
_MAX_PADDING = 4096
TAIL_BYTES = 1 << 16
CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
METADATA_NAME = re.compile(rb"LIST|id3 |ID3 |cue |bext|iXML|auxi|smpl|_PMX")


class Riff:
    """The chunks of a WAV file up to `data`, whose samples begin at `start`."""

    def __init__(self, file: IO[bytes], name: object) -> None:
        self._file, self.name, self._end = file, name, file.seek(0, os.SEEK_END)
        magic = self._bytes(0, 4)
        self.order: Literal["big", "little"] = "big" if magic == b"RIFX" else "little"
        self.format = b""
        """The body of the `fmt` chunk."""
        self._riff_size, long_data_size, place = self._number(4), None, 12
        for _ in range(MAX_CHUNKS):
            if place + 8 > self._end:
                raise FlowgraphError(f"{name} is cut off or damaged: it ends before its samples")
            chunk = self._bytes(place, 4)
            if chunk == b"data":
                break
            if chunk == b"fmt ":
                self.format = self._bytes(place + 8, min(self._number(place + 4), 40))
            elif chunk == b"ds64" and magic != b"RIFF":
                self._riff_size = self._number(place + 8, 8)
                long_data_size = self._number(place + 16, 8)
            place = self._skip_padding(place + 8 + self._number(place + 4))
        else:
            raise FlowgraphError(f"{name} has no samples in its first {MAX_CHUNKS} chunks")
        self.start = place + 8
        self._wraps = long_data_size is None
        self.declared = self._number(place + 4) if long_data_size is None else long_data_size
        """The bytes of samples, according to the header."""

    def data_size(self, sample_size: int) -> int:
        """The true bytes of samples. A file that has lost some is refused."""
        present, declared = self._end - self.start, self.declared
        if declared <= present:
            size = declared + (present - declared) // WRAP * WRAP * self._wraps
            if self._samples_end_at(self.start + size, sample_size):
                return size
        if declared == 0 or self.is_placeholder(declared):
            whole = self._riff_size + 8
            if declared == 0 and whole > self._end + 8 and not self.is_placeholder(whole - 8):
                raise FlowgraphError(f"{self.name} is cut off: it has {self._end} of {whole} bytes")
            return self._last_sample_end() - self.start
        if self._wraps and present - declared > WRAP // 2:  # the field has wrapped at least once
            declared += -((declared - present) // WRAP) * WRAP
        if declared > present and self._riff_size + 8 != self._end:
            raise FlowgraphError(
                f"{self.name} is cut off: it has {present} of its {declared} bytes of samples"
            )
        size = self._last_sample_end() - self.start
        if size > declared:
            warnings.warn(
                f"{self.name} has {size} bytes of samples where its header says {declared}, as if "
                "the recording was interrupted; all are read",
                stacklevel=2,
            )
        return size

    def is_placeholder(self, size: int) -> bool:
        """Recorders that cannot go back to the header declare about the largest size there is."""
        limits = (WRAP // 2, WRAP) if self._wraps else (WRAP**2 // 2, WRAP**2)
        return size == WRAP - 1 or any(-(1 << 16) <= size - limit < 128 for limit in limits)

    def _samples_end_at(self, place: int, sample_size: int) -> bool:
        """Whether what follows `place` is metadata or padding rather than more samples."""
        left, has_samples = self._end - place, place > self.start
        if left < sample_size + place % 2 or self._only_chunks_from(place):
            return True
        rest = self._bytes(self._skip_padding(place), _MAX_PADDING)
        if METADATA_NAME.match(rest) or rest.startswith((b"ID3\2", b"ID3\3", b"ID3\4")):
            return True
        if CHUNK_NAME.match(rest) and int.from_bytes(rest[4:8], self.order) <= left:
            return True
        is_id3v1_tag = rest.startswith(b"TAG") and len(rest) == 128
        return is_id3v1_tag or (has_samples and left < _MAX_PADDING and not any(rest))

    def _last_sample_end(self) -> int:
        """The end of the file, less any metadata chunks that were written after the samples."""
        first = max(self.start, self._end - TAIL_BYTES)
        names = METADATA_NAME.finditer(self._bytes(first, TAIL_BYTES))
        places = (first + name.start() for name, _ in zip(names, range(16), strict=False))
        return next(filter(self._only_chunks_from, places), self._end)

    def _only_chunks_from(self, place: int) -> bool:
        for _ in range(MAX_CHUNKS):
            place = self._skip_padding(place)
            if place >= self._end or not CHUNK_NAME.fullmatch(self._bytes(place, 4)):
                break
            place += 8 + self._number(place + 4)
        return place == self._end

    def _skip_padding(self, place: int) -> int:
        """A chunk of odd size should be followed by one spare byte, which some writers omit."""
        if place % 2 == 0 or place >= self._end:
            return place
        return place if CHUNK_NAME.fullmatch(self._bytes(place, 4)) else place + 1

    def _bytes(self, place: int, count: int) -> bytes:
        self._file.seek(place)
        return self._file.read(count)

    def _number(self, place: int, width: int = 4) -> int:
        return int.from_bytes(self._bytes(place, width), self.order)
