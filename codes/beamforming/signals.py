"""What given beams do to the users, and the powers that go with them.

Arrays have a first axis for the draws of the channel. Sums run in a fixed order, so the results are
the same on every CPU, however many draws come at once.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .._compile.jit import frozen, kernel
from ._algebra import Complexes

Mask = NDArray[np.bool_]


@kernel
def _mix(matrices: Complexes, vectors: Complexes, products: Complexes) -> None:
    draws, rows, columns = matrices.shape
    for draw in range(draws):
        for use in range(vectors.shape[1]):
            for row in range(rows):
                total = 0j
                for column in range(columns):
                    total += matrices[draw, row, column] * vectors[draw, use, column]
                products[draw, use, row] = total


def mixed(matrices: Complexes, vectors: Complexes) -> Complexes:
    """`matrices[draw] @ vectors[draw, use]`, for each draw and use."""
    products = np.empty((*vectors.shape[:2], matrices.shape[1]), np.complex128)
    _mix(frozen(matrices, np.complex128), frozen(vectors, np.complex128), products)
    return products


def squared(z: Complexes) -> Doubles:
    """|z|², without the square root of `abs`."""
    return z.real * z.real + z.imag * z.imag


def couplings(h: Complexes, beams: Complexes) -> Complexes:
    """At [draw, k, j], the gain from the beam of user j to the antenna of user k."""
    return mixed(beams, h)


def encoding_order(weights: Doubles) -> NDArray[np.intp]:
    """The users, from the first that is encoded to the last. The greatest weight comes first."""
    return np.argsort(-weights, kind="stable")


def heard_mask(weights: Doubles, successive: bool) -> Mask:
    """At [..., k, j], whether user k takes the signal of user j as noise.

    With `successive` encoding, that is only so if j is encoded after k.
    """
    turn = np.argsort(encoding_order(weights))
    own, other = turn[..., :, None], turn[..., None, :]
    mask: Mask = own < other if successive else own != other
    return mask


def sinr_of(gains: Doubles, powers: Doubles, heard: Mask) -> Doubles:
    """The SINR of each user, where `gains` are the squares of the `couplings`."""
    arriving = gains * powers[:, None]
    sinr: Doubles = arriving.diagonal(0, 1, 2) / (1 + (arriving * heard).sum(axis=2))
    return sinr


@kernel
def solve_powers(gains: Doubles, sinr: Doubles, heard: Mask, powers: Doubles) -> None:
    """`powers_for` in one draw. Reachable SINRs give an M-matrix, which needs no pivoting."""
    users = len(sinr)
    system = np.empty((users, users))
    for k in range(users):
        powers[k] = sinr[k] / gains[k, k] if gains[k, k] > 0 else 0.0
        for j in range(users):
            system[k, j] = (k == j) - powers[k] * gains[k, j] * heard[k, j]
    for k in range(users):
        for i in range(users):
            if i != k and system[i, k] != 0:
                factor = system[i, k] / system[k, k]
                for j in range(k, users):
                    system[i, j] -= factor * system[k, j]
                powers[i] -= factor * powers[k]
    for k in range(users):
        powers[k] /= system[k, k]


@kernel
def _solve_all(gains: Doubles, sinr: Doubles, heard: Mask, powers: Doubles) -> None:
    for draw in range(len(sinr)):
        solve_powers(gains[draw], sinr[draw], heard[draw], powers[draw])


def powers_for(gains: Doubles, sinr: Doubles, heard: Mask) -> Doubles:
    """The powers that give each user its `sinr`. With `gains` and `heard` transposed, the uplink's.

    Where rounding or the beams do not let a user reach its SINR, it gets no power.

    >>> powers_for(np.array([[[1.0, 1], [1, 1]]]), np.array([[1.0, 2]]), np.eye(2, k=1) > 0)
    array([[3., 2.]])
    """
    powers, mask = np.empty(sinr.shape), np.broadcast_to(heard, gains.shape).copy()
    _solve_all(gains.copy(), sinr.copy(), mask, powers)
    return np.where(np.isfinite(powers) & (powers > 0), powers, 0)
