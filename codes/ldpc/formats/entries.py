"""Binary matrices given entry by entry: rows of 0 and 1, Matrix Market, and Octave's text.

Each parser returns None for a text that is not in its format.
"""

import re

import numpy as np
import scipy

from ..binary.code import MAX_NODES
from .numbers import Integers, Numbers, ParityChecks, without_comments

_MATRIX_MARKET = re.compile(r"^[ \t]*%+ ?matrixmarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_OCTAVE_SPARSE = re.compile(
    r"^# type: sparse.*\n# nnz: (\d+).*\n# rows: (\d+).*\n# columns: (\d+)", re.M
)
_OCTAVE_BY_COLUMNS = re.compile(r"^# type: .*matrix.*\n# ndims: 2\b", re.MULTILINE)
_OCTAVE_NAME = re.compile(r"^# name: (\w+).*\n# type: (.*)", re.MULTILINE)


def parse_packed_bits(text: str) -> ParityChecks | None:
    """One row on each line, with nothing between its digits."""
    text = without_comments(text)
    if re.search(r"[^01\s]|[01][^\S\n]++[01]", text) or not re.search("[01]{2}", text):
        return None
    rows = text.split()
    for number, line in enumerate(text.split("\n"), 1):
        if len(line.strip()) not in (0, len(rows[0])):
            found = f"found {len(line.strip())} digits, expected {len(rows[0])}"
            raise ValueError(f"line {number}: {found}")
    digits = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    return ParityChecks(scipy.sparse.csr_array(digits - ord("0")))


def parse_bits(numbers: Numbers) -> ParityChecks | None:
    """Rows of 0 and 1."""
    if numbers.values.min() < 0 or numbers.values.max() > 1:
        return None
    return ParityChecks(scipy.sparse.csr_array(numbers.table().astype(np.uint8)))


def octave_variable(text: str) -> str:
    """If Octave saved several variables in `text`, only the lines of the matrix among them."""
    found = list(_OCTAVE_NAME.finditer(text))
    if not found:
        return text
    chosen = [v for v in found if v[1] == "H"] or [v for v in found if "matrix" in v[2]] or found
    if len(chosen) != 1:
        raise ValueError("it holds several variables; call the one to read H")
    name, kind = (part.strip()[:30] for part in chosen[0].groups())
    if re.search("diagonal|permutation|range|complex", kind):  # whose numbers are not the entries
        raise ValueError(f"{name} is a {kind} in Octave's text; save full({name}) with -v7")
    start = chosen[0].start()
    end = next((v.start() for v in found if v.start() > start), len(text))
    return "\n" * text.count("\n", 0, start) + text[start:end]


def parse_with_banner(text: str) -> ParityChecks | None:
    """Matrix Market, or Octave's sparse, logical or integer matrix: only their headers differ."""
    if "#" not in text and "%" not in text:
        return None
    if octave := _OCTAVE_SPARSE.search(text):
        header = f"\n\n\n{octave[2]} {octave[3]} {octave[1]}"
        numbers = Numbers(text[: octave.start()] + header + text[octave.end() :])
        return _matrix_market(numbers, "coordinate", "real", "general")
    if _OCTAVE_BY_COLUMNS.search(text):
        return _matrix_market(Numbers(text), "array", "real", "general")
    if not (banner := _MATRIX_MARKET.search(text)):
        return None
    known = r"matrix (coordinate|array) (real|double|\S*integer|pattern) (general|symmetric)"
    if not (words := re.fullmatch(known, " ".join(banner[1].lower().split()[:4]))):
        line = text.count("\n", 0, banner.start()) + 1
        raise ValueError(f"line {line}: expected a real matrix, not {banner[1].strip()[:60]!r}")
    return _matrix_market(Numbers(text), *words.groups())


def _matrix_market(numbers: Numbers, storage: str, field: str, symmetry: str) -> ParityChecks:
    values, head = numbers.values, 3 if storage == "coordinate" else 2
    if len(values) < head:
        numbers.refuse(len(values), "the file ends within its header")
    m, n = map(int, numbers.checked(np.arange(2), 1, MAX_NODES, "a side of the matrix"))
    symmetric = symmetry == "symmetric"
    if symmetric and m != n:
        numbers.refuse(0, "a symmetric matrix must be square")
    if storage == "coordinate":
        count, width = int(values[2]), 2 if field == "pattern" else 3
    else:
        count, width = m * (m + 1) // 2 if symmetric else m * n, 1
    if len(values) != head + count * width:
        found = f"found {(len(values) - head) / width:g} entries where the header says {count}"
        numbers.refuse(min(len(values), head + max(count, 0) * width), found)
    places = np.arange(head, len(values), width)
    rows: Integers
    if storage == "coordinate":
        rows = numbers.checked(places, 1, m, "a row index") - 1
        columns = numbers.checked(places + 1, 1, n, "a column index") - 1
        _, firsts = np.unique(rows * n + columns, return_index=True)
        if len(firsts) < count:
            numbers.refuse(np.delete(places, firsts)[0], "this entry is given twice")
    else:  # column by column; of a symmetric matrix, only the lower triangle
        columns, rows = np.triu_indices(m) if symmetric else np.divmod(np.arange(count), m)
    ones = np.ones(count, bool)
    if width != 2:
        ones = numbers.checked(places + width - 1, 0, 1, "an entry") == 1
    matrix = scipy.sparse.csr_array((ones[ones], (rows[ones], columns[ones])), (m, n))
    return ParityChecks((matrix + matrix.T if symmetric else matrix).astype(np.uint8))
