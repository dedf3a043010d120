"""NumPy's .npy files."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError
from typing import IO

from numpy.lib import format as npy

from ....runtime import Array, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write, open_input
from .packed import PackedReader, SampleType
from .signal import SampleReader, Storage, Write

_HEADER_READERS = {
    (1, 0): npy.read_array_header_1_0,
    (2, 0): npy.read_array_header_2_0,
    (3, 0): npy.read_array_header_2_0,  # differs only in the encoding of a record's field names
}


def open_npy(path: Path) -> SampleReader:
    with contextlib.ExitStack() as closing:
        file = closing.enter_context(open_input(path))
        sample_type, length = _header(path, file)
        if (
            path.is_file()
            and (has := (path.stat().st_size - file.tell()) // sample_type.size) < length
        ):
            raise FlowgraphError(f"{path} is cut off: it has {has} of its {length} samples")
        closing.pop_all()
    return PackedReader(path, file, sample_type, length)


def _header(path: Path, file: IO[bytes]) -> tuple[SampleType, int]:
    try:
        version = npy.read_magic(file)
        shape, _, dtype = _HEADER_READERS[version](file)
    except (ValueError, SyntaxError, TypeError, KeyError, TokenError):
        raise FlowgraphError(f"{path} is not a .npy file, or its header is damaged") from None
    if dtype.kind not in "biufc":
        raise FlowgraphError(f"{path} holds values of type {dtype}; expected numbers")
    if sum(side != 1 for side in shape) > 1 or min(shape, default=0) < 0:
        raise FlowgraphError(f"{path} holds an array of shape {shape}; expected one row of samples")
    is_complex = dtype.kind == "c"
    code = f"{dtype.str[0]}f{dtype.itemsize // 2}" if is_complex else dtype.str
    return SampleType(code, is_complex, scaled=False), next(
        (side for side in shape if side != 1), 1
    )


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
