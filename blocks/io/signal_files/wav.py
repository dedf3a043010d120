"""WAV and RF64 files. Full scale is ±1, and the two channels of a stereo file are I and Q.

libsndfile trusts the header's sizes and does not say why a write failed, so it is used only to read
compressed encodings.
"""

import contextlib
import io
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from ....runtime import Array, Complex, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write, is_device, open_input
from . import riff_on_pipes
from .arriving import ArrivingReader
from .packed import PackedReader, SampleType
from .riff import WRAP, Riff
from .signal import AUDIO_EXTREMES, SampleReader, Storage, Write
from .sound_files import SoundReader

ENDINGS = (".wav", ".rf64")
SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"BW64")
TYPES = {
    "float": SampleType("<f4"),
    "pcm8": SampleType("<u1"),
    "pcm16": SampleType("<i2"),
    "pcm24": SampleType("<i3"),
}
_PCM, _FLOAT, _ALAW, _ULAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
_UNKNOWN_SIZE = WRAP - 1
_MAX_RIFF_SIZE = WRAP - 2


def open_wav(path: Path) -> SampleReader:
    with contextlib.ExitStack() as closing:
        file = closing.enter_context(open_input(path))
        head = file.read(12)
        is_wav = head[:4] in SIGNATURES and head[8:] == b"WAVE"
        reader = wav_in(path, file, head) if is_wav else SoundReader(path, file)
        closing.pop_all()
    return reader


def wav_in(name: object, file: IO[bytes], head: bytes) -> SampleReader:
    """A reader of a file or a pipe, from which the twelve bytes of `head` have been read."""
    if not file.seekable():
        head = riff_on_pipes.read_header(file, head)
    riff = Riff(file if file.seekable() else io.BytesIO(head), name)
    sample_type, sample_rate = _format(riff, name)
    reader: SampleReader
    if file.seekable():
        size = riff.data_size(sample_type.size if sample_type else 1)
        if sample_type is None:
            if size > riff.declared:
                raise FlowgraphError(f"{name} is compressed, and its header gives too small a size")
            return SoundReader(name, file)
        reader = PackedReader(name, file, sample_type, size // sample_type.size, [(0, riff.start)])
    elif sample_type is None:
        return SoundReader(name, file, head)
    else:
        pieces = riff_on_pipes.sample_bytes(riff, head, file, sample_type.size)
        reader = ArrivingReader(name, pieces, sample_type, file.close)
    reader.sample_rate, reader.extremes = sample_rate, reader.extremes or AUDIO_EXTREMES
    return reader


def _format(riff: Riff, name: object) -> tuple[SampleType | None, int]:
    """The type of the samples, or None if libsndfile must decode them, and the sample rate."""
    order = "<" if riff.order == "little" else ">"
    fields = struct.unpack_from(order + "HHIIHH8xI", riff.format.ljust(28, b"\0"))
    tag, channels, rate, _, block_size, bits, subformat = fields
    tag, width = subformat if tag == _EXTENSIBLE else tag, -(-bits // 8)
    if tag == _FLOAT and bits not in (32, 64):
        raise FlowgraphError(f"{name} is damaged: its header says floats of {bits} bits")
    codes = {
        (_PCM, 1): "<u1",
        **{(_PCM, n): f"{order}i{n}" for n in (2, 3, 4)},
        **{(_FLOAT, n): f"{order}f{n}" for n in (4, 8)},
        (_ALAW, 1): "ALAW",
        (_ULAW, 1): "ULAW",
    }
    if (tag, width) not in codes or channels not in (1, 2) or block_size != channels * width:
        return None, rate
    return SampleType(codes[tag, width], is_complex=channels == 2), rate


@contextlib.contextmanager
def write_wav(path: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    sample_type = replace(TYPES[storage.encoding], is_complex=kind == Complex)
    rate = round(storage.sample_rate or 48_000)
    if not 1 <= rate < 2**31:
        raise FlowgraphError(f"a WAV file cannot have a sample rate of {rate}")
    size, start = 0, len(header := _header(sample_type, rate, None))

    def write(samples: Array) -> None:
        nonlocal size
        size += file.write(sample_type.encode(samples))

    with atomic_write(path) as file:
        file.write(header)
        yield write
        if not is_device(path):  # a pipe keeps the header that gives no size
            file.write(bytes(size % 2))
            header = _header(sample_type, rate, size)
            if len(header) > start:
                _move(file, start, len(header), size + size % 2)
            file.seek(0)
            file.write(header)


def _header(sample_type: SampleType, rate: int, size: int | None) -> bytes:
    """All that precedes `size` bytes of samples: a plain header if they fit, or else RF64's."""
    floating, channels = sample_type.code[1] == "f", 1 + sample_type.is_complex
    count = (size or 0) // sample_type.size
    byte_rate, bits = min(rate * sample_type.size, _UNKNOWN_SIZE), 8 * sample_type.width
    fields = _FLOAT if floating else _PCM, channels, rate, byte_rate, sample_type.size, bits
    chunks = _chunk(b"fmt ", struct.pack("<HHIIHH", *fields) + bytes(2 * floating))
    if floating:
        chunks += _chunk(b"fact", struct.pack("<I", min(count, _UNKNOWN_SIZE)))
    magic, riff_size, data_size = b"RIFF", _UNKNOWN_SIZE, _UNKNOWN_SIZE
    if size is not None:
        total = 12 + len(chunks) + size + size % 2
        if total <= _MAX_RIFF_SIZE:
            riff_size, data_size = total, size
        else:
            magic = b"RF64"
            chunks = _chunk(b"ds64", struct.pack("<QQQI", total + 36, size, count, 0)) + chunks
    opening = struct.pack("<4sI4s", magic, riff_size, b"WAVE")
    return opening + chunks + struct.pack("<4sI", b"data", data_size)


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _move(file: IO[bytes], start: int, later: int, size: int) -> None:
    """Move the samples to make room for RF64's header, so small files keep the usual one."""
    piece = 1 << 24
    for offset in reversed(range(0, size, piece)):
        file.seek(start + offset)
        data = file.read(min(piece, size - offset))
        file.seek(later + offset)
        file.write(data)
