"""Small pieces of linear algebra, and water-filling.

These take the place of LAPACK, which is slower on matrices this small and rounds differently on
each CPU. A Cholesky factor is built by rotations, which stay accurate at any SNR and any rank.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .._compile.jit import inline, kernel

Complexes = NDArray[np.complex128]


@inline
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def energy(x: Complexes) -> float:
    total = 0.0
    for i in range(len(x)):
        total += squared(x[i])
    return total


@kernel
def normalize(rows: Complexes) -> None:
    """Give each row the length 1, unless it is zero."""
    for k in range(len(rows)):
        length = np.sqrt(energy(rows[k]))
        for i in range(rows.shape[1]):
            rows[k, i] *= 1 / length if length > 0 else 0.0


@kernel
def add_outer(factor: Complexes, x: Complexes) -> None:
    """Turn the lower Cholesky factor of A into that of A + x·xᴴ. This overwrites `x`."""
    for i in range(len(x)):
        if x[i] == 0:
            continue
        pivot = np.sqrt(factor[i, i].real * factor[i, i].real + squared(x[i]))
        cosine, sine = factor[i, i].real / pivot, x[i] * (1 / pivot)
        factor[i, i] = pivot
        for j in range(i + 1, len(x)):
            below = factor[j, i]
            factor[j, i] = cosine * below + sine.conjugate() * x[j]
            x[j] = cosine * x[j] - sine * below


@kernel
def solve_lower(factor: Complexes, x: Complexes, first: int = 0) -> None:
    """Multiply `x` by the inverse of `factor` in place. Entries before `first` count as 0."""
    for i in range(first, len(x)):
        rest = x[i]
        for j in range(first, i):
            rest -= factor[i, j] * x[j]
        x[i] = rest * (1 / factor[i, i].real)


@kernel
def solve_upper(factor: Complexes, x: Complexes, first: int = 0) -> None:
    """The same for the conjugate transpose of `factor`. Entries before `first` are not found."""
    for i in range(len(x) - 1, first - 1, -1):
        rest = x[i]
        for j in range(i + 1, len(x)):
            rest -= factor[j, i].conjugate() * x[j]
        x[i] = rest * (1 / factor[i, i].real)


@kernel
def inverse_gram(h: Complexes, powers: Doubles, ridge: float) -> Complexes:
    """The inverse of ridge²·I + D·H·Hᴴ·D, where the diagonal D holds the roots of `powers`."""
    users, antennas = h.shape
    factor, x = np.zeros((users, users), np.complex128), np.empty(users, np.complex128)
    for k in range(users):
        factor[k, k] = ridge
    for i in range(antennas):
        for k in range(users):
            x[k] = h[k, i] * np.sqrt(powers[k])
        add_outer(factor, x)
    inverse = np.zeros((users, users), np.complex128)
    for k in range(users):  # this is column k from the diagonal down, and the rest is its mirror
        for i in range(k, users):
            x[i] = i == k
        solve_lower(factor, x, k)
        solve_upper(factor, x, k)
        for i in range(k, users):
            inverse[i, k], inverse[k, i] = x[i], x[i].conjugate()
    return inverse


@kernel
def inverting_beams(h: Complexes, powers: Doubles, inverse: Complexes) -> Complexes:
    """The columns of Hᴴ·D·`inverse`, as rows, for the D of `inverse_gram`."""
    users, antennas = h.shape
    beams = np.zeros((users, antennas), np.complex128)
    for k in range(users):
        for j in range(users):
            weight = inverse[j, k] * np.sqrt(powers[j])
            for i in range(antennas):
                beams[k, i] += h[j, i].conjugate() * weight
    return beams


@kernel
def diagonalize(matrix: Complexes) -> Complexes:
    """Turn a Hermitian `matrix` into the diagonal U·matrix·Uᴴ by Jacobi's rotations, and give U."""
    size = len(matrix)
    turns, done, sweeps = np.eye(size, dtype=np.complex128), False, 0
    while not done and sweeps < 30:
        done, sweeps = True, sweeps + 1
        for i in range(size):
            for j in range(i + 1, size):
                first, second, link = matrix[i, i].real, matrix[j, j].real, matrix[i, j]
                if squared(link) > 1e-26 * (first * first + second * second):
                    done, lean = False, (first - second) / 2
                    reach = abs(lean) + np.sqrt(lean * lean + squared(link))
                    tangent = link * ((1.0 if lean >= 0 else -1.0) / reach)
                    cosine = 1 / np.sqrt(1 + squared(tangent))
                    _rotate(turns[i], turns[j], cosine, tangent * cosine)
                    _rotate(matrix[i], matrix[j], cosine, tangent * cosine)
                    for k in range(size):
                        pair = matrix[k]
                        _rotate(
                            pair[i : i + 1], pair[j : j + 1], cosine, tangent.conjugate() * cosine
                        )
    return turns


@kernel
def _rotate(x: Complexes, y: Complexes, cosine: float, sine: complex) -> None:
    for k in range(len(x)):
        x[k], y[k] = cosine * x[k] + sine * y[k], cosine * y[k] - sine.conjugate() * x[k]


@kernel
def multiply(left: Complexes, right: Complexes, product: Complexes) -> None:
    for i in range(len(left)):
        for j in range(right.shape[1]):
            product[i, j] = 0
        for k in range(len(right)):
            for j in range(right.shape[1]):
                product[i, j] += left[i, k] * right[k, j]


@kernel
def gram(rows: Complexes, products: Complexes) -> None:
    """Fill in rows·rowsᴴ."""
    for i in range(len(rows)):
        for j in range(i + 1):
            total = 0j
            for k in range(rows.shape[1]):
                total += rows[i, k] * rows[j, k].conjugate()
            products[i, j], products[j, i] = total, total.conjugate()


@kernel
def water_fill(widths: Doubles, floors: Doubles, powers: Doubles) -> None:
    """Find the `powers`, with a sum of 1, that maximize Σ width · ln(floor + power).

    A user whose width is not positive gets none. If there is no other user, all powers are 0.
    """
    best = -1
    for k in range(len(powers)):
        powers[k] = widths[k] > 0
        if widths[k] > 0 and (best < 0 or widths[k] * floors[best] > widths[best] * floors[k]):
            best = k
    settled, total = best < 0, 0.0
    while not settled:
        water, width = 1.0, 0.0
        for k in range(len(powers)):
            if powers[k] > 0:
                water, width = water + floors[k], width + widths[k]
        settled, total = True, 0.0
        for k in range(len(powers)):
            if powers[k] > 0:
                # Rounding must not leave the best user dry, however high its floor is.
                powers[k] = max(widths[k] * water / width - floors[k], 1e-100 * (k == best))
                settled, total = settled and powers[k] > 0, total + powers[k]
    for k in range(len(powers) if total > 0 else 0):
        powers[k] /= total
