"""Samples with no header, as GNU Radio and SDR tools write them to files and pipes."""

import contextlib
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ....runtime import Array, Complex, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write, open_input
from .packed import PackedReader, SampleType
from .signal import SampleReader, Storage, Write

PIPE = "-"
FLOATS = SampleType("<f4")
TYPES = {
    ".f32": FLOATS,
    **dict.fromkeys((".cf32", ".fc32", ".cfile"), SampleType("<f4", is_complex=True)),
    **dict.fromkeys((".cf64", ".fc64"), SampleType("<f8", is_complex=True)),
    ".cu8": SampleType("<u1", is_complex=True),
    **dict.fromkeys((".cs8", ".sc8", ".ci8"), SampleType("<i1", is_complex=True)),
    **dict.fromkeys((".cs16", ".sc16", ".ci16"), SampleType("<i2", is_complex=True)),
}


def type_of(path: Path) -> SampleType:
    return TYPES.get(path.suffix.lower(), FLOATS)


def open_raw(path: Path) -> SampleReader:
    with open_input(path) as start:
        head = start.read(64)
    if head.startswith((b"\x93NUMPY", b"fLaC\0", b"OggS\0")) or head[8:12] == b"WAVE":
        raise FlowgraphError(f"{path} is a .npy or audio file under another name; rename it")
    if re.fullmatch(rb"[-+.,;\w\s]{64}", head) and re.search(rb"[0-9]\r?\n", head):
        raise FlowgraphError(f"{path} is text, and its ending stands for binary samples")
    length = type_of(path).count_in(path, path.stat().st_size)
    reader = PackedReader(path, open_input(path), type_of(path), length)
    reader.untyped = not reader.is_complex
    return reader


@contextlib.contextmanager
def write_raw(path: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    sample_type = replace(type_of(path), is_complex=kind == Complex)

    def write(samples: Array) -> None:
        file.write(sample_type.encode(samples))
        file.flush()

    opened = contextlib.nullcontext(sys.stdout.buffer) if str(path) == PIPE else atomic_write(path)
    with opened as file:
        yield write
