"""A user's own parity-check matrix, from a file or from memory."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypedDict

import numpy as np
import pydantic
import scipy
from numpy.typing import ArrayLike

from ... import codes
from ...codes.ldpc import formats as matrices
from ...codes.ldpc import nonbinary
from ...codes.ldpc.binary.code import MAX_NODES
from ...codes.ldpc.formats import ParityChecks
from ...runtime import Array, FlowgraphError, setting
from ...runtime.files.safe_files import note_input
from ...runtime.files.textfiles import write_text
from ..fec.ldpc.nonbinary import NonbinaryLdpc
from ..fec.ldpc.recipes import Ldpc
from .array_files import read_array
from .number_files import read_number_text

MAX_MATRIX_BYTES = 256 << 20
MAX_ARRAY_BYTES = 2 << 30

Code: TypeAlias = codes.LdpcCode | nonbinary.NonbinaryLdpcCode


def read_matrix(path: str | os.PathLike[str], *, lifting_size: int | None = None) -> ParityChecks:
    """The parity checks in a file, whose content tells the format.

    It may be an alist, a quasi-cyclic base matrix, Matrix Market, rows of 0 and 1, or a .npy, .npz
    or .mat file. With a `lifting_size`, a table with no header is read as a base matrix of shifts.
    """
    try:
        array = read_array(Path(path), MAX_ARRAY_BYTES, "H")
        if array is None:
            text = read_number_text(path, MAX_MATRIX_BYTES, binary=lifting_size is None)
            return matrices.parse_matrix(text, lifting_size)
        return _checks_in(array, lifting_size)
    except ValueError as error:
        raise FlowgraphError(f"{path}: {error}") from None


def _checks_in(array: Array | scipy.sparse.sparray, lifting_size: int | None) -> ParityChecks:
    if array.ndim != 2 or not 1 <= min(array.shape) <= max(array.shape) <= MAX_NODES:
        raise ValueError(
            f"its array has shape {array.shape}; expected two sides of 1 to {MAX_NODES}"
        )
    if array.dtype.kind == "c":
        raise ValueError("its array is complex; expected 0 and 1")
    if scipy.sparse.issparse(array):
        if lifting_size is not None:
            raise ValueError("a lifting size is for a table of shifts, and this is a sparse matrix")
        return ParityChecks(scipy.sparse.csr_array(array))
    if lifting_size is None and (ones := array == 1).sum() == np.count_nonzero(array):
        return ParityChecks(scipy.sparse.csr_array(ones.view(np.uint8)))
    if not (whole := (array == np.rint(array)) & (abs(array) <= MAX_NODES)).all():
        raise ValueError(f"an entry is {array[~whole][0]}; expected 0 or 1, or a shift")
    return matrices.from_shifts(array.astype(np.int64), lifting_size)


def write_matrix(
    path: str | os.PathLike[str],
    checks: ParityChecks | ArrayLike | scipy.sparse.sparray,
    *,
    padded: bool = True,
) -> None:
    """Write `ParityChecks` or a binary matrix as an alist or, if so named, as a .qc file."""
    if not isinstance(checks, ParityChecks):
        checks = ParityChecks(codes.LdpcCode(checks).matrix)
    is_base = Path(path).suffix.lower() == ".qc"
    text = (
        matrices.format_quasi_cyclic(checks) if is_base else matrices.format_alist(checks, padded)
    )
    write_text(path, text)


def code_in(path: Path, lifting_size: int | None = None) -> tuple[Code, ParityChecks]:
    """The binary or non-binary code in a file, and the file's contents."""
    note_input(path)
    status = path.stat()
    return _code_in(path, lifting_size, status.st_ino, status.st_mtime_ns, status.st_size)


@functools.lru_cache(maxsize=8)
def _code_in(path: Path, lifting_size: int | None, *version: int) -> tuple[Code, ParityChecks]:
    checks = read_matrix(path, lifting_size=lifting_size)
    rows, columns = checks.matrix.shape
    # Some files hold the transpose. Read as it is, that has more checks than bits and no codeword.
    may_be_transposed = rows > columns and not checks.punctured
    for matrix in [checks.matrix, checks.matrix.T] if may_be_transposed else [checks.matrix]:
        try:
            binary = checks.field == 2
            code = (
                codes.LdpcCode(matrix)
                if binary
                else nonbinary.NonbinaryLdpcCode(matrix, checks.field)
            )
        except ValueError as error:
            raise FlowgraphError(f"{path}: {error}") from None
        if code.k:
            return code, checks
    raise FlowgraphError(f"{path}: the checks have full rank, so the code carries no message")


class LdpcFile(Ldpc):
    """The binary code in a file that `read_matrix` reads, with any puncturing that it names."""

    path: Path = setting(file="read", doc="The file that holds the parity-check matrix.")
    lifting_size: int | None = setting(
        default=None, ge=1, doc="The size of the blocks, for a table of shifts with no header."
    )

    def build(self) -> codes.LdpcCode:
        code, checks = code_in(self.path, self.lifting_size)
        if not isinstance(code, codes.LdpcCode):
            raise ValueError(f"{self.path} is over GF({checks.field}); use NonbinaryLdpcFile")
        return code

    def punctured_positions(self) -> tuple[int, ...]:
        return code_in(self.path, self.lifting_size)[1].punctured


class NonbinaryLdpcFile(NonbinaryLdpc):
    """The code over GF(q) in a non-binary alist file."""

    path: Path = setting(file="read", doc="The non-binary alist file.")

    def build(self) -> nonbinary.NonbinaryLdpcCode:
        code, _ = code_in(self.path)
        if not isinstance(code, nonbinary.NonbinaryLdpcCode):
            raise ValueError(f"{self.path} is a binary code; use LdpcFile")
        return code


class _Listed(TypedDict):
    columns: int
    checks: list[list[int]]


def _listed(matrix: ArrayLike | scipy.sparse.sparray | dict[str, object]) -> _Listed:
    """A matrix as the columns of each check, which is how JSON holds it."""
    if not isinstance(matrix, dict):
        rows = codes.LdpcCode(matrix).matrix
        checks: list[Array] = np.split(rows.indices, rows.indptr[1:-1])
        return {"columns": rows.shape[1], "checks": [check.tolist() for check in checks]}
    listed = pydantic.TypeAdapter(tuple[int, list[list[int]]]).validate_python(
        (matrix.get("columns"), matrix.get("checks"))
    )
    if not 1 <= listed[0] <= MAX_NODES or any(not 0 <= c < listed[0] for r in listed[1] for c in r):
        raise ValueError(f'"checks" lists columns from 0, of which there are at most {MAX_NODES}')
    return {"columns": listed[0], "checks": listed[1]}


class LdpcMatrix(Ldpc):
    """The code of a binary parity-check matrix: a NumPy array, or a SciPy sparse one.

    >>> LdpcMatrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).build().k
    1
    """

    matrix: Annotated[Any, pydantic.PlainValidator(_listed)] = setting(
        doc="The parity-check matrix H, with a row for each check."
    )
    punctured: tuple[int, ...] = setting(default=(), doc="The columns, from 0, that are not sent.")

    def validate(self) -> None:
        checks, columns = self.matrix["checks"], self.matrix["columns"]
        if not all(0 <= column < columns for column in self.punctured):
            raise ValueError(f"punctured lists columns from 0 to {columns - 1}")
        indices = np.array([column for check in checks for column in check], int)
        parts = np.ones(len(indices), int), indices, np.cumsum([0, *map(len, checks)])
        self._code = codes.LdpcCode(scipy.sparse.csr_array(parts, (len(checks), columns)))

    def build(self) -> codes.LdpcCode:
        return self._code

    def punctured_positions(self) -> tuple[int, ...]:
        return self.punctured
