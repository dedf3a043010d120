"""How a user combines its antennas to hear one of its streams.

`arriving[r, j]` is the gain from stream j, sent with a power of 1, to antenna r of the user. The
decoder of a stream expects its own signal plus the interference that its precoder cancelled, and
`expected[j]` is the gain of stream j in that sum, where its own gain is 1.

The combiner is the one whose output is nearest, by least squares, to a multiple of that sum. A
receiver that does not know the sum expects its own signal alone, and counts as noise only the
streams that it hears. That gives the usual MMSE combiner.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Doubles
from .._compile.jit import inline, kernel
from ._algebra import Complexes, energy, solve_lower, solve_upper, squared
from .signals import Mask, mixed

_LEAST_NOISE = 1e-14  # as a share of what arrives, so that rounding leaves a covariance positive


class Combiners(NamedTuple):
    """For each draw and stream, `weights` of length 1 for its user's antennas, and their output.

    That is the `gain` of what is expected, and the power of the `rest` without the thermal noise.
    """

    weights: Complexes
    gain: Complexes
    rest: Doubles


@kernel
def _whiten(
    arriving: Complexes, expected: Complexes, counted: Mask, noise: float, work: Complexes
) -> None:
    """Solve for the combiner. The first rows of `work` get the Cholesky factor of the rest."""
    size = len(arriving)
    for i in range(size):
        for j in range(i + 1):
            total = 0j
            for k in range(len(expected)):
                if counted[k]:
                    one = arriving[i, k] - work[-2, i] * expected[k]
                    total += one * (arriving[j, k] - work[-2, j] * expected[k]).conjugate()
            floor = noise + _LEAST_NOISE * total.real + 1e-100
            for k in range(j):
                total -= work[i, k] * work[j, k].conjugate()
            if i == j:
                work[i, i] = np.sqrt(max(total.real, 0.0) + floor)
            else:
                work[i, j] = total * (1 / work[j, j].real)
    weights = work[-1]
    solve_lower(work, weights)
    solve_upper(work, weights)
    length = np.sqrt(energy(weights))
    for i in range(size):
        weights[i] = weights[i].conjugate() * (1 / length) if length > 0 else (i == 0) + 0j


@inline
def combine(
    arriving: Complexes, expected: Complexes, counted: Mask, noise: float, work: Complexes
) -> complex:
    """Give the gain, and leave the combiner in the last row of `work`, which has two spare rows."""
    size, total = len(arriving), 0.0
    for k in range(len(expected)):
        total += squared(expected[k])
    for i in range(size):
        fit = 0j
        for k in range(len(expected)):
            fit += arriving[i, k] * expected[k].conjugate()
        work[-2, i] = work[-1, i] = fit * (1 / total)
    if size == 1:
        work[-1, 0] = 1
    else:
        _whiten(arriving, expected, counted, noise, work)
    gain = 0j
    for i in range(size):
        gain += work[-1, i] * work[-2, i]
    return gain


@inline
def rest_of(
    arriving: Complexes, expected: Complexes, counted: Mask, gain: complex, work: Complexes
) -> float:
    """The power that the combiner in `work` gives beyond `gain` times what is expected."""
    total = 0.0
    for k in range(len(expected)):
        rest = -gain * expected[k]
        for i in range(len(arriving)):
            rest += work[-1, i] * arriving[i, k]
        total += squared(rest) * counted[k]
    return total


@kernel
def _combine_all(
    arriving: Complexes,
    expected: Complexes,
    counted: Mask,
    noise: Doubles,
    found: tuple[Complexes, Complexes, Doubles],
) -> None:
    weights, gains, rests = found
    size = weights.shape[2]
    work = np.empty((size + 2, size), np.complex128)
    for draw in range(len(expected)):
        for k in range(expected.shape[1]):
            own, wanted = arriving[draw, k - k % size :][:size], expected[draw, k]
            gain = gains[draw, k] = combine(own, wanted, counted[draw, k], noise[draw], work)
            rests[draw, k] = rest_of(own, wanted, counted[draw, k], gain, work)
            for i in range(size):
                weights[draw, k, i] = work[-1, i]


def combiners(
    arriving: Complexes, expected: Array, counted: Mask, size: int, noise: float | Doubles
) -> Combiners:
    """The combiners of users with `size` antennas each, and as many streams.

    The arrays have a matrix for each draw, with a column for each stream that is sent. `arriving`
    has a row for each antenna, and the other two have one for each stream that is received.
    """
    shape = arriving.shape[:2]
    found = np.empty((*shape, size), np.complex128), np.empty(shape, np.complex128), np.empty(shape)
    _combine_all(
        arriving.copy(),
        np.broadcast_to(expected, arriving.shape).astype(np.complex128, order="C"),
        np.broadcast_to(counted, arriving.shape).copy(),
        np.broadcast_to(noise, len(arriving)).astype(np.float64),
        found,
    )
    return Combiners(*found)


def expected_signals(couplings: Complexes, heard: Mask) -> Complexes:
    """`expected` for each stream, from the couplings that the transmitter has assumed."""
    own = couplings.diagonal(0, 1, 2)[:, :, None]
    energies = own.real * own.real + own.imag * own.imag
    ratios = couplings * ~heard * (own.conj() / np.where(energies > 0, energies, 1))
    return np.where(np.eye(couplings.shape[1], dtype=bool), 1, ratios)


def combined(weights: Complexes, h: Complexes) -> Complexes:
    """Each stream's row of the channel, from the `weights` for the antennas of its user."""
    size = weights.shape[2]
    blocks = h.reshape(-1, size, h.shape[2]).transpose(0, 2, 1)
    return mixed(blocks, weights.reshape(-1, size, size)).reshape(h.shape)
