"""A channel's matrix or taps, as a user brings them: an array, inline text, or a file."""

import functools
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy

from ...codes.ldpc.formats.entries import octave_variable
from ...runtime import Array, FlowgraphError
from ...runtime.errors import brief
from ...runtime.files.textfiles import blaming, read_bytes
from .array_files import read_array
from .number_files import WITH_DECIMAL_COMMAS, read_number_text

MAX_ANTENNAS = 256
MAX_TAPS = 1024
_MAX_FILE_BYTES = 8 << 20
_NOT_IN_ROWS = re.compile(r"^# (?:nnz|ndims):|^[ \t]*%+ ?matrixmarket", re.I | re.M)


def read_channel_matrix(given: object) -> Array:
    """A row for each receiving antenna and a column for each transmitting one.

    >>> read_channel_matrix("[1, 2i; 3 4]").tolist()
    [[(1+0j), 2j], [(3+0j), (4+0j)]]
    """
    matrix = np.atleast_2d(_read(given, "matrix"))
    if matrix.ndim != 2 or max(matrix.shape) > MAX_ANTENNAS:
        raise FlowgraphError(
            f"the matrix has shape {matrix.shape}; expected rows and columns, at most "
            f"{MAX_ANTENNAS} of each"
        )
    return matrix


def read_taps(given: object) -> Array:
    """An impulse response, from one row or one column."""
    taps = _read(given, "taps")
    if taps.squeeze().ndim > 1 or taps.size > MAX_TAPS:
        raise FlowgraphError(
            f"the taps have shape {taps.shape}; expected one row of at most {MAX_TAPS}"
        )
    return taps.ravel()


def _read(given: object, what: str) -> Array:
    if isinstance(given, str) and given.lstrip().startswith("["):
        return _checked(_parse(given, what), what)
    if not isinstance(given, str | os.PathLike):
        return _checked(given, what)
    path = Path(given)
    if not path.is_file():
        raise FlowgraphError(
            f"{what} is {brief(str(given))}, and there is no such file; give a .npy, .mat or "
            "text file, or numbers in square brackets"
        )
    with blaming(path):
        array = _array_in(path, read_bytes(path, _MAX_FILE_BYTES))
        if array is None:
            return _checked(_parse(_rows_in(path), what), what)
        if scipy.sparse.issparse(array):
            if math.prod(array.shape) > _MAX_FILE_BYTES // 8:
                raise FlowgraphError(f"its sparse matrix of shape {array.shape} is too large")
            array = scipy.sparse.coo_array(array).toarray()
        return _checked(array, what)


@functools.lru_cache(maxsize=2)
def _array_in(path: Path, content: bytes) -> Array | None:
    """A MAT-file is slow to open, and a table of limits asks for the channel at every SNR."""
    return read_array(path, _MAX_FILE_BYTES, "H")


def _rows_in(path: Path) -> str:
    """The text of one table. Sizes, indices and other variables must not pass for its numbers."""
    try:
        text = octave_variable(read_number_text(path, _MAX_FILE_BYTES))
    except ValueError as error:
        raise FlowgraphError(str(error)) from None
    if _NOT_IN_ROWS.search(text):
        raise FlowgraphError(
            "Matrix Market, and Octave's text of a sparse, logical or integer matrix, are not read "
            "as a channel; save it as a .npy file, or as a .mat file with -v7"
        )
    return text


def _parse(text: str, what: str) -> list[list[complex]]:
    """Rows as JSON, Python, NumPy's savetxt, MATLAB and spreadsheets write them."""
    text = re.sub(r"\A\s*\w+ *= *(?=\[)", "", re.sub(r"(?:[#%]|//).*", "", text))
    if text.count("[") != text.count("]"):
        raise FlowgraphError(f"the square brackets of {brief(text)} do not pair up")
    if re.search(r"\]\.?'", text):
        raise FlowgraphError(f"{brief(text)} is transposed; write out the rows that you mean")
    if "[" not in text:
        text = _from_spreadsheet(_one_series(text, surely=what == "taps"))
    lines = text.split("]") if text.count("[") > 1 else re.split(r"[;\n]", text)
    rows = []
    for line in lines:
        joined = re.sub(r" ([-+]) ", r"\1", " ".join(line.split())).replace("+-", "-")
        if unclear := re.search(r"(?<![^ ,\[])[-+.\de]+ [-+][\d.]+(e[-+]?\d+)?[ij]", joined):
            raise FlowgraphError(
                f"{brief(unclear[0])} could be one number or two; "
                "take the space out, or put a comma there"
            )
        if words := re.findall(r"[^ ,;\[\]\"']+", joined):
            rows.append([_number(word) for word in words])
    if not rows:
        raise FlowgraphError("expected finite numbers, and there are none")
    return rows


def _one_series(text: str, surely: bool) -> str:
    """Rewrite the decimal commas of one column, or of one row with semicolons, as points.

    Such a text may also be two columns of whole numbers, unless it is `surely` one series.
    """
    lines = [line for line in (line.strip('; \t"') for line in text.split("\n")) if line]
    cells = [cell.strip() for cell in lines[0].split(";")] if len(lines) == 1 else lines
    if len(lines) == 1 < len(cells) and not (surely or re.search(r"[,\s]", "".join(cells))):
        raise FlowgraphError(
            f"{brief(lines[0])} could be a spreadsheet's row or MATLAB's column; put commas in "
            "place of the semicolons of a row, or square brackets around a column"
        )
    if "," not in text or not all(re.fullmatch(WITH_DECIMAL_COMMAS, cell) for cell in cells):
        return text
    whole = r"(?:0|[-+]?[1-9]\d*)(?:[eE][-+]?\d+)?"  # nobody writes 05 or -0
    may_be_pairs = all(re.fullmatch(f"{whole},{whole}[ij]?", cell) for cell in cells)
    if may_be_pairs and len(cells) == 1 and not cells[0].startswith("0,"):
        return text
    if may_be_pairs and not (surely and len(cells) > 1):
        raise FlowgraphError(
            f"{brief(cells[0])} could be one number with a decimal comma, or two numbers; write "
            "decimal points, or put a space after the commas that separate numbers"
        )
    return ("," if len(lines) == 1 else "\n").join(cell.replace(",", ".") for cell in cells)


def _from_spreadsheet(text: str) -> str:
    """Rewrite semicolons between cells, and decimal commas, as commas and decimal points."""
    lines = [line for line in (line.strip('; \t"') for line in text.split("\n")) if line]
    between_cells = len(lines) > 1 and all(";" in line for line in lines)
    if len(lines) == 1 and ";" in lines[0]:  # MATLAB's rows, unless they would be of unequal length
        between_cells = len({cell.count(",") for cell in lines[0].split(";")}) > 1
    spaced = ";" not in text and all(re.search(r"[\dij][ \t]+[-+]?\d", line) for line in lines)
    commas_separate = re.search(r",\d+,|, ", text) or (spaced and "." in text)
    if (between_cells or spaced) and not commas_separate:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return text.replace(";", ",") if between_cells else text


def _number(word: str) -> complex:
    pythonic = re.sub(r"[iJ](?=\)?$)", "j", word)
    try:
        return complex(pythonic) if "j" in pythonic else float(pythonic)
    except ValueError:
        hint = "; put # in front of a title or a row of labels" * word[:1].isalpha()
        raise FlowgraphError(f"{brief(word)} is not a number such as 0.5 or 1-0.3j{hint}") from None


def _checked(values: object, what: str) -> Array:
    try:
        if isinstance(values, Mapping) and values.keys() == {"real", "imag"}:
            real, imaginary = np.array([values["real"], values["imag"]], float)
            values = real + 1j * imaginary
        array = np.array(values)
        if array.dtype.kind == "U":  # JSON has no complex numbers, so they come as text
            array = np.reshape([_number(word.replace(" ", "")) for word in array.flat], array.shape)
        array = array.astype(complex if np.iscomplexobj(array) else float)
    except (ValueError, TypeError, OverflowError):
        raise FlowgraphError(
            f"{what} is {brief(values)}; expected numbers, in rows of equal length"
        ) from None
    if not 1e-15 <= abs(array).max(initial=0) <= 1e15:
        raise FlowgraphError(
            f"{what} is {brief(values)}; expected finite numbers, the largest from 1e-15 to 1e15"
        )
    return array
