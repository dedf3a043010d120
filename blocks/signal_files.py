"""Signal files, read and written in pieces: `.npy`, raw float32, and `-` for a pipe."""

import contextlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, Self

import numpy as np
from numpy.lib import format as npy

from ..runtime import Array, Complex, FlowgraphError, Kind
from ..runtime.textfiles import atomic_write

PIPE = "-"
_RAW = (".f32",)


class Signal:
    """An open signal. `length` is its number of samples, or None for a pipe."""

    def __init__(
        self, name: str, file: IO[bytes], dtype: np.dtype[Any], length: int | None, kind: Kind
    ) -> None:
        self.name, self.length = name, length
        self._file, self._dtype, self._kind = file, dtype, kind
        self._origin = 0 if length is None else file.tell()
        self._position = 0
        self.stray_bytes = 0
        """How much of one more sample a pipe gave before it ended."""

    def read(self, count: int) -> Array:
        """The next `count` samples, or those that are left."""
        if self.length is not None:
            count = min(count, self.length - self._position)
        data = self._file.read(count * self._dtype.itemsize)
        whole, stray = divmod(len(data), self._dtype.itemsize)
        self.stray_bytes += stray
        where = self.name + (f", from sample {self._position} on," if self._position else "")
        self._position += whole
        return self._kind.array(np.frombuffer(data, self._dtype, whole), where)

    def seek(self, sample: int) -> None:
        self._file.seek(self._origin + sample * self._dtype.itemsize)
        self._position = sample

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _is_npy(path: Path) -> bool:
    """Whether `path` is a `.npy` file and not a raw one. Pipes and devices are raw."""
    suffix = path.suffix.lower()
    special = str(path) == PIPE or (path.exists() and not (path.is_file() or path.is_dir()))
    if suffix != ".npy" and suffix not in _RAW and not special:
        raise FlowgraphError(
            f"cannot tell the format of {path}; a signal file ends in .npy or {' or '.join(_RAW)}, "
            "and - stands for a pipe of raw float32"
        )
    return suffix == ".npy"


def _raw_type(kind: Kind) -> np.dtype[Any]:
    return np.dtype("<c8" if kind == Complex else "<f4")


def open_signal(path: str | os.PathLike[str], kind: Kind) -> Signal:
    path = Path(path)
    if str(path) == PIPE:
        pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
        return Signal("standard input", pipe, _raw_type(kind), None, kind)
    with contextlib.ExitStack() as failing:
        file = failing.enter_context(path.open("rb"))
        size = path.stat().st_size if path.is_file() else None
        length: int | None
        if _is_npy(path):
            dtype, length = _npy_header(path, file, size)
        else:
            dtype = _raw_type(kind)
            length = None if size is None else size // dtype.itemsize
            if size and size % dtype.itemsize:
                raise FlowgraphError(
                    f"{path} has {size} bytes, which is no whole number of {dtype.name} samples; "
                    "it is cut off, or of another type"
                )
        kind.array(np.zeros(1, dtype), str(path))
        failing.pop_all()
    return Signal(str(path), file, dtype, length, kind)


def _npy_header(path: Path, file: IO[bytes], size: int | None) -> tuple[np.dtype[Any], int]:
    try:
        version = npy.read_magic(file)
        read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read(file)
    except (ValueError, SyntaxError, TypeError, TokenError):
        raise FlowgraphError(f"{path} is not a .npy file, or its header is damaged") from None
    if dtype.kind not in "biufc":
        raise FlowgraphError(f"{path} holds values of type {dtype}; expected numbers")
    if sum(side != 1 for side in shape) > 1 or min(shape, default=0) < 0:
        raise FlowgraphError(f"{path} holds an array of shape {shape}; expected one row of samples")
    length = next((side for side in shape if side != 1), 1)
    if size is not None and (present := (size - file.tell()) // dtype.itemsize) < length:
        raise FlowgraphError(f"{path} is cut off: it has {present} of its {length} samples")
    return dtype, length


@contextlib.contextmanager
def signal_writer(path: str | os.PathLike[str], kind: Kind) -> Iterator[Callable[[Array], None]]:
    """A function that appends samples. A file appears only if the `with` block ends well."""
    path = Path(path)
    is_npy = _is_npy(path)
    dtype = kind.dtype if is_npy else _raw_type(kind)
    length = 0

    def header() -> bytes:  # NumPy leaves room in it for the length to grow
        buffer = io.BytesIO()
        fields = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": (length,)}
        npy.write_array_header_1_0(buffer, fields)
        return buffer.getvalue()

    def write(samples: Array) -> None:
        nonlocal length
        length += len(samples)
        file.write(samples.astype(dtype).tobytes())
        file.flush()

    opened = contextlib.nullcontext(sys.stdout.buffer) if str(path) == PIPE else atomic_write(path)
    with opened as file:
        if is_npy:
            file.write(header())
        yield write
        if is_npy:
            file.seek(0)
            file.write(header())
