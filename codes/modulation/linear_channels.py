"""Splitting a matrix channel y = Hx + z into scalar ones.

LAPACK leaves the phase of each vector open, and among modes of equal gain its rounding picks the
basis. Both are fixed here, so that two ends on different machines agree.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Doubles

_LEAST_GAIN = 1e-6  # relative to the strongest mode; a weaker one would need 120 dB more power
_EQUAL_GAINS = 1e-9  # relative to the strongest mode; rounding would turn closer ones by over 1e-7
_LEAST_ENTRY = 1e-4


class Beams(NamedTuple):
    """Unit columns `vectors`, and H times them: lower triangular, with a positive diagonal."""

    vectors: Array
    seen: Array


class Modes(NamedTuple):
    """`combiner @ H @ vectors` is diagonal, and holds `gains`, the strongest first."""

    vectors: Array
    gains: Doubles
    combiner: Array


def modes(matrix: Array) -> Modes:
    """The singular value decomposition, without the modes that carry nothing."""
    left, gains, right = np.linalg.svd(matrix, full_matrices=False)
    rank = int(np.sum(gains > _LEAST_GAIN * gains[0]))
    left, vectors = left[:, :rank], right[:rank].conj().T
    # If each mode is one entry of the matrix, LAPACK only sorts them, and nothing is rounded.
    apart = (-np.diff(gains[:rank]) > _EQUAL_GAINS * gains[0]) | (np.count_nonzero(matrix) == rank)
    for equal in np.split(np.arange(rank), np.flatnonzero(apart) + 1):
        turn = _to_echelon_form(vectors[:, equal])
        vectors[:, equal], left[:, equal] = vectors[:, equal] @ turn, left[:, equal] @ turn
    return Modes(vectors, gains[:rank], left.conj().T)


def _to_echelon_form(vectors: Array) -> Array:
    """The unitary matrix after which each column starts lower than the last, with a positive entry.

    It is Gram and Schmidt's process on the rows, without those that add nothing new.
    """
    turn = np.zeros((vectors.shape[1], 0), vectors.dtype)
    for row in vectors.conj():
        for _ in range(2):  # the second pass removes what rounding left
            row = row - turn @ (row @ turn.conj())
        if (length := np.linalg.norm(row)) > _LEAST_ENTRY:
            turn = np.column_stack([turn, row / length])
    return turn


def _require_independent_rows(matrix: Array) -> None:
    (users, antennas), rank = matrix.shape, len(modes(matrix).gains)
    if rank < users:
        raise ValueError(
            f"the matrix has {users} rows (users), {antennas} columns (antennas) and rank {rank}; "
            f"zero-forcing needs independent rows, so keep those of at most {rank} users"
        )


def triangular_beams(matrix: Array) -> Beams:
    """Orthogonal beams, each of which causes no interference to the earlier users: H = LQ."""
    _require_independent_rows(matrix)
    vectors, upper = np.linalg.qr(matrix.conj().T)
    vectors = vectors * (upper.diagonal() / abs(upper.diagonal()))
    return Beams(vectors, np.tril(matrix @ vectors))


def nulling_beams(matrix: Array) -> Beams:
    """Beams that cause no interference to any other user: linear zero-forcing."""
    _require_independent_rows(matrix)
    inverse = np.linalg.pinv(matrix)
    lengths = np.linalg.norm(inverse, axis=0)
    return Beams(inverse / lengths, np.diag(1 / lengths))
