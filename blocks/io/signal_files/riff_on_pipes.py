"""A WAV file on a pipe: its samples pass at once, and its sizes are judged as a file's are."""

import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

from .arriving import pieces_of
from .riff import CHUNK_NAME, METADATA_NAME, TAIL_BYTES, Riff

MAX_HEADER_BYTES = 64 << 20


def read_header(pipe: IO[bytes], head: bytes) -> bytes:
    """`head`, which is the first twelve bytes, and all the others that come before the samples."""
    header = bytearray(head)
    while len(chunk := pipe.read(8)) == 8:
        if len(header) % 2 and not CHUNK_NAME.match(chunk):  # a byte of padding
            chunk += pipe.read(1)
        header += chunk
        size = int.from_bytes(chunk[-4:], "big" if head.startswith(b"RIFX") else "little")
        if chunk[-8:-4] == b"data" or len(header) + size > MAX_HEADER_BYTES:
            break
        header += pipe.read(size)
    return bytes(header)


def sample_bytes(riff: Riff, header: bytes, pipe: IO[bytes], sample_size: int) -> Iterator[bytes]:
    """Only what may be metadata is held back, until the end of the pipe shows what it is."""
    limit = riff.declared if riff.declared and not riff.is_placeholder(riff.declared) else 1 << 64
    sent, held = 0, b""
    for piece in pieces_of(pipe):
        held += piece
        metadata = METADATA_NAME.search(held, max(0, len(held) - TAIL_BYTES))
        count = min(metadata.start() if metadata else len(held), limit - sent)
        yield held[:count]
        sent, held = sent + count, held[count:]
        if sent == limit:
            break
    with tempfile.TemporaryFile() as copy:  # with a hole in place of the samples that have passed
        copy.write(header)
        copy.seek(riff.start + sent)
        copy.write(held)
        shutil.copyfileobj(pipe, copy)
        copy.truncate()
        size = Riff(copy, riff.name).data_size(sample_size)
        copy.seek(riff.start + sent)
        for done in range(sent, size, TAIL_BYTES):
            yield copy.read(min(TAIL_BYTES, size - done))
