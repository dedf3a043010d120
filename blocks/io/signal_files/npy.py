"""NumPy's .npy files, and its arrays in memory."""

import contextlib
import io
import math
import os
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ....runtime import Array, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write, open_input
from .arriving import ArrivingReader, pieces_of
from .packed import PackedReader, SampleType
from .signal import SampleReader, Storage, Write

_HEADER_READERS = {
    (1, 0): npy.read_array_header_1_0,
    (2, 0): npy.read_array_header_2_0,
    (3, 0): npy.read_array_header_2_0,  # differs only in the encoding of a record's field names
}


def open_npy(path: Path) -> SampleReader:
    return npy_in(path, open_input(path))


def npy_in(name: object, file: IO[bytes], head: bytes = b"") -> SampleReader:
    """A reader of `file`, which it closes. If that is a pipe, `head` was read from it already."""
    with contextlib.ExitStack() as closing:
        closing.enter_context(file)
        sample_type, length = _header(name, file, head)
        reader: SampleReader
        if not file.seekable():
            pieces = _declared_pieces(name, file, length * sample_type.size)
            reader = ArrivingReader(name, pieces, sample_type, file.close)
        elif (has := (os.fstat(file.fileno()).st_size - file.tell()) // sample_type.size) < length:
            raise FlowgraphError(f"{name} is cut off: it has {has} of its {length} samples")
        else:
            reader = PackedReader(name, file, sample_type, length)
        closing.pop_all()
    return reader


def _declared_pieces(name: object, pipe: IO[bytes], size: int) -> Iterator[bytes]:
    left = size
    for piece in pieces_of(pipe):
        yield piece[:left]
        if (left := left - len(piece)) <= 0:
            return
    raise FlowgraphError(f"{name} is cut off: it has {size - left} of its {size} bytes of samples")


def _header(name: object, file: IO[bytes], head: bytes) -> tuple[SampleType, int]:
    try:
        version = npy.read_magic(io.BytesIO(head + file.read(npy.MAGIC_LEN - len(head))))
        shape, _, dtype = _HEADER_READERS[version](file)
    except (ValueError, SyntaxError, TypeError, KeyError, TokenError):
        raise FlowgraphError(f"{name} is not a .npy file, or its header is damaged") from None
    length, is_complex = _length(name, shape, dtype), dtype.kind == "c"
    code = f"{dtype.str[0]}f{dtype.itemsize // 2}" if is_complex else dtype.str
    return SampleType(code, is_complex, scaled=False), length


def _length(name: object, shape: tuple[int, ...], dtype: np.dtype[Any]) -> int:
    if dtype.kind not in "biufc":
        raise FlowgraphError(f"{name} holds values of type {dtype}; expected numbers")
    if sum(side != 1 for side in shape) > 1 or min(shape, default=0) < 0:
        raise FlowgraphError(f"{name} holds an array of shape {shape}; expected one row of samples")
    return math.prod(shape)


class ArrayReader(SampleReader):
    """An array in memory, read as its .npy file would be."""

    def __init__(self, array: Array) -> None:
        self.name, self.is_complex = "the signal", array.dtype.kind == "c"
        self.length = _length(self.name, array.shape, array.dtype)
        self._array, self._position = array.reshape(-1), 0

    def read(self, count: int) -> Array:
        samples = self._array[self._position : self._position + count]
        self._position += len(samples)
        return samples

    def seek(self, sample: int) -> None:
        self._position = sample

    def close(self) -> None:
        pass


@contextlib.contextmanager
def write_npy(path: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    dtype, length = kind.dtype, 0

    def write_header() -> None:  # NumPy pads the header, so a longer length still fits
        fields = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": (length,)}
        file.seek(0)
        npy.write_array_header_1_0(file, fields)

    def write(samples: Array) -> None:
        nonlocal length
        length += len(samples)
        file.write(samples.astype(dtype).tobytes())

    with atomic_write(path) as file:
        write_header()
        yield write
        write_header()
