"""One array of numbers from a binary file that NumPy, SciPy or MATLAB wrote."""

from __future__ import annotations

import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tokenize import TokenError

import numpy as np
import scipy

from ...runtime import Array, FlowgraphError
from ...runtime.files.safe_files import open_input
from ...runtime.files.textfiles import read_bytes

MAX_SIDE = 1 << 27
_DAMAGE = (
    *(ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError),
    *(SyntaxError, TokenError, AttributeError, struct.error, zipfile.BadZipFile, zlib.error),
)

# The numbers by which a version 5 MAT-file marks its elements, and the classes of its variables.
_MATRIX, _COMPRESSED, _NUMBER_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_SPARSE, _LAST_NUMERIC, _COMPLEX_FLAG = 5, 15, 0x800


def read_array(
    path: Path, limit: int, name: str, mapped: bool = False
) -> Array | scipy.sparse.sparray | None:
    """The array in a .npy, .npz or .mat file, or None if the file is of none of these kinds.

    Of several arrays, it is the one called `name`, or else the only one with the most dimensions.
    The arrays may take `limit` bytes when unpacked. A `mapped` .npy file stays on disk, and may
    have any size.
    """
    if not path.is_file():  # a pipe can be read only once, and is taken for text
        return None
    with open_input(path) as file:
        head, ending = file.read(128), path.suffix.lower()
    is_version_4 = ending == ".mat" and b"\0\0" in (head[:2], head[2:4])
    if head.startswith(b"\x93NUMPY") or ending == ".npy":
        kind, read = ".npy", _map_npy if mapped else _read_npy
    elif head.startswith(b"PK\3\4") or ending == ".npz":
        kind, read = ".npz", _read_npz
    elif head.startswith((b"MATLAB ", b"\x89HDF", b"Octave-1")) and (ending == ".mat" or 0 in head):
        kind, read = ".mat", _read_mat
    elif is_version_4:
        kind, read = ".mat", _load_mat
    else:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            array = _choose(read(path, limit), name)
        if scipy.sparse.issparse(array) and max(array.shape) > MAX_SIDE:
            raise FlowgraphError(f"its matrix has a side of more than {MAX_SIDE}, the limit")
        if hasattr(array, "check_format"):
            _check_indices(array)
    except FlowgraphError:
        raise
    except _DAMAGE:
        raise FlowgraphError(f"this is not a whole {kind} file of numbers") from None
    return array


def _check_indices(matrix: scipy.sparse.csr_array) -> None:
    """SciPy trusts a sparse matrix's indices unless it is asked, and crashes on wrong ones."""
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():  # which that check misses if the last offset is 0
        raise ValueError("the offsets do not ascend")


def _choose(arrays: Mapping[str, Array], name: str) -> Array:
    def dimensions(key: str) -> int:
        return sum(side > 1 for side in arrays[key].shape)

    numeric = [key for key, array in arrays.items() if array.dtype.kind in "biufc"]
    if not numeric:
        raise FlowgraphError("it holds no array of numbers; one in a struct or cell is not read")
    most = max(map(dimensions, numeric))
    found = (
        [key for key in numeric if key == name]
        or [key for key in numeric if key.lower() == name.lower()]
        or [key for key in numeric if dimensions(key) == most]
    )
    if len(found) > 1:
        listed = ", ".join(key[:30] for key in found[:8])
        raise FlowgraphError(f"it holds several arrays ({listed}); call the one to read {name}")
    return arrays[found[0]]


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise FlowgraphError(f"its arrays are larger than the limit of {limit >> 20} MiB")


def _map_npy(path: Path, limit: int) -> dict[str, Array]:
    return {"": np.asarray(np.lib.format.open_memmap(path, mode="r"))}


def _read_npy(path: Path, limit: int) -> dict[str, Array]:
    _check_size(path.stat().st_size, limit)
    # Mapped, so that a header cannot ask for more memory than the file fills.
    return {"": np.array(_map_npy(path, limit)[""])}


def _read_npz(path: Path, limit: int) -> dict[str, Array]:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), limit)
        for member in archive.namelist():
            with archive.open(member) as file:
                is_old = np.lib.format.read_magic(file) == (1, 0)
                formats = np.lib.format
                header = formats.read_array_header_1_0 if is_old else formats.read_array_header_2_0
                shape, by_columns, dtype = header(file)
                if not dtype.hasobject:  # those are pickled, and loading one could run code
                    values = np.frombuffer(file.read(limit), dtype)
                    array = values.reshape(shape, order="F" if by_columns else "C")
                    arrays[member.removesuffix(".npy")] = array
    if arrays.keys() >= {"format", "shape", "data"}:
        return {"": scipy.sparse.load_npz(path)}
    return arrays


def _read_mat(path: Path, limit: int) -> dict[str, Array]:
    """SciPy unpacks without limit and may crash on damage, so it gets only checked variables."""
    data = read_bytes(path, limit)
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[124:128])
    if order is None and len(data) >= 128:
        raise FlowgraphError("it is in MATLAB's -v7.3 format, or Octave's own; save it with -v7")
    kept, total = [data[:128]], 0
    for kind, body in _elements(data[128:], order or "<"):
        if kind == _COMPRESSED:
            body = zlib.decompressobj().decompress(body, limit - total + 1)
            _check_size(total := total + len(body), limit)
            ((kind, body),) = _elements(body, order or "<")
        if kind == _MATRIX and body and _is_numeric(body, order or "<"):
            kept += [struct.pack(f"{order}II", kind, len(body)), body]
    return _variables(b"".join(kept))


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each element, in a MAT-file or in one of its variables."""
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        start, step = place + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # the short form, for up to four bytes
            kind, size, start, step = kind & 0xFFFF, kind >> 16, place + 4, 8
        if start + size > min(len(data), place + step):
            raise EOFError
        yield kind, data[start : start + size]
        place += step


def _is_numeric(variable: bytes, order: str) -> bool:
    """Whether this is a dense or sparse array. One whose parts are not as they should be fails."""
    flags_type, flags_size, flags = struct.unpack_from(f"{order}III", variable)
    if not _SPARSE <= flags & 0xFF <= _LAST_NUMERIC:
        return False
    types = [kind for kind, _ in _elements(variable, order)]
    expected = 4 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _COMPLEX_FLAG)
    if (flags_type, flags_size, len(types)) != (6, 8, expected) or set(types) - _NUMBER_TYPES:
        raise ValueError("a damaged variable")
    return True


def _load_mat(path: Path, limit: int) -> dict[str, Array]:
    return _variables(read_bytes(path, limit))


def _variables(data: bytes) -> dict[str, Array]:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        variables = loadmat(io.BytesIO(data))
    except MatReadError as error:
        raise ValueError(error) from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}
