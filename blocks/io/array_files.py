"""One array of numbers from a binary file that NumPy, SciPy or MATLAB wrote."""

from __future__ import annotations

import os
import pickle
import struct
import sys
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from tokenize import TokenError

import numpy as np
import scipy

from ...runtime import Array, FlowgraphError
from ...runtime.files.safe_files import open_input
from ...runtime.files.textfiles import read_bytes
from . import mat_loader

MAX_SIDE = 1 << 27
_DAMAGE = (
    *(ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError),
    *(SyntaxError, TokenError, AttributeError, struct.error, zipfile.BadZipFile, zlib.error),
    *(MemoryError, pickle.UnpicklingError),
)
_COMPRESSED = 15
"""How a MAT-file marks a variable that is packed with zlib."""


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
    if head.startswith(b"\x93NUMPY") or (ending == ".npy" and not head.startswith(b"PK")):
        kind, read = ".npy", _map_npy if mapped else _read_npy
    elif head.startswith(b"PK\3\4") or ending == ".npz":
        kind, read = ".npz", _read_npz
    elif head.startswith((b"\x89HDF", b"Octave-1", b"MATLAB 7.3")):
        raise FlowgraphError("it is in MATLAB's -v7.3 format, or Octave's own; save it with -v7")
    elif is_version_4 or (head.startswith(b"MATLAB ") and (ending == ".mat" or 0 in head)):
        kind, read = ".mat", _read_mat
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
    return {"": np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))}


def _read_npy(path: Path, limit: int) -> dict[str, Array]:
    _check_size(path.stat().st_size, limit)
    # Mapped, so that a header cannot ask for more memory than the file fills.
    return {"": np.array(_map_npy(path, limit)[""])}


def _read_npz(path: Path, limit: int) -> dict[str, Array]:
    arrays = {}
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        _check_size(sum(member.file_size for member in archive.zip.infolist()), limit)
        if archive.keys() >= {"format", "shape", "data"}:
            return {"": scipy.sparse.load_npz(path)}
        for name in archive:
            try:
                arrays[name] = np.asarray(archive[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):  # objects beside the array do no harm
                    raise
    return arrays


def _read_mat(path: Path, limit: int) -> dict[str, Array]:
    _check_unpacked_size(read_bytes(path, limit), limit)
    return _load_in_child(path)


def _load_in_child(path: Path) -> dict[str, Array]:
    """SciPy trusts the type codes in a MAT-file, and a wrong one can crash the process.

    A pool of processes would not do: a daemon, such as a worker of Dask, may not start one.
    """
    command = [sys.executable, "-P", mat_loader.__file__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with (
        path.open("rb") as file,
        Popen(command, stdin=file, stdout=PIPE, stderr=DEVNULL, env=environment) as child,
    ):
        assert child.stdout
        variables: dict[str, Array] = pickle.load(child.stdout)  # EOFError if the child failed
    return variables


def _check_unpacked_size(data: bytes, limit: int) -> None:
    """SciPy unpacks a MAT-file without limit, and cannot tell the size of a sparse variable."""
    place, total, order = 128, 0, {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[124:128])
    while order and place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        body, place = data[place + 8 : place + 8 + size], place + 8 + size
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            body = unpacker.decompress(body, limit - total + 1)
            if not unpacker.eof and total + len(body) <= limit:  # its checksum was not reached
                raise EOFError
        _check_size(total := total + len(body), limit)
