"""The directions in which users with several antennas listen, found in the dual uplink.

A user's rows of the channel are turned by a unitary matrix. Each new row then acts as a user with
one antenna, called a *stream*, and the noises of the rows stay independent. If the rows are the
eigenvectors of the user's best uplink covariance, dirty-paper coding of the streams reaches the
capacity. The search for those covariances is that of `_uplink.py`, with matrices for powers.
"""

import numpy as np

from .._arrays import Doubles
from .._compile.jit import kernel
from ._algebra import (
    Complexes,
    diagonalize,
    energy,
    gram,
    inverse_gram,
    multiply,
    normalize,
    water_fill,
)
from ._uplink import add_user, whitened_gain

_STEPS, _SHORTEST_STEP = 200, 1e-4
_LINEAR_STEPS, _LINEAR_TOLERANCE = 40, 1e-5
_TOLERANCE = 1e-6  # the rise that a step promises, as a share of the sum rate


@kernel
def _rate(h: Complexes, weights: Doubles, powers: Doubles, slopes: Complexes) -> float:
    """The weighted sum of nats. `slopes` gets its gradient for the covariance of each user."""
    (streams, antennas), size = h.shape, slopes.shape[1]
    factor, x = np.eye(antennas, dtype=np.complex128), np.empty((size, antennas), np.complex128)
    products, total = np.empty((size, size), np.complex128), 0.0
    slopes.fill(0)
    for k in range(streams):
        if powers[k] > 0:
            total += weights[k] * np.log1p(powers[k] * whitened_gain(factor, h[k], x[0]))
            add_user(factor, h[k], powers[k], x[0])
        drop = weights[k] - (weights[k + 1] if k + 1 < streams else 0.0)
        for user in range((k + 1) // size if drop > 0 else 0):
            for i in range(size):
                whitened_gain(factor, h[user * size + i], x[i])
            gram(x, products)
            for i in range(size):
                for j in range(size):
                    slopes[user, i, j] += drop * products[j, i]
    return total


@kernel
def _own_modes(slope: Complexes, weight: float, powers: Doubles, gains: Doubles) -> Complexes:
    """The eigenvectors and `gains` of a user's channel against the other users' signals alone."""
    size = len(slope)
    seen, row = slope * (1 / weight), np.empty(size, np.complex128)
    for own in range(size):  # this takes one of its own streams out of the noise
        share = powers[own] / max(1 - powers[own] * seen[own, own].real, 1e-14)
        for i in range(size):
            row[i] = seen[own, i]
        for i in range(size):
            for j in range(size):
                seen[i, j] += share * row[i].conjugate() * row[j]
    turns = diagonalize(seen)
    for i in range(size):
        gains[i] = max(seen[i, i].real, 1e-100)
    return turns


@kernel
def turn_apart(h: Complexes, powers: Doubles, size: int, rows: Complexes) -> None:
    """Fill in `rows` with each user's own modes, when the streams of `h` send with `powers`."""
    slopes, gains = np.empty((len(h) // size, size, size), np.complex128), np.empty(size)
    _rate(h, np.ones(len(h)), powers, slopes)
    for user in range(len(slopes)):
        own = slice(user * size, (user + 1) * size)
        multiply(_own_modes(slopes[user], np.float64(1), powers[own], gains), h[own], rows[own])


@kernel
def capacity_rows(h: Complexes, weights: Doubles, size: int) -> Complexes:
    """The streams that reach the capacity, for users of `size` antennas in order of weight."""
    streams, users = len(h), len(h) // size
    rows, powers = h.copy(), np.full(streams, 1 / streams)
    trial_rows, trial = h.copy(), powers.copy()
    slopes = np.empty((users, size, size), np.complex128)
    moves = np.empty_like(slopes)
    gains, target, mixed = np.empty(streams), np.empty(streams), slopes[0].copy()
    rate, promise, step = -1.0, 0.0, 1.0
    for _ in range(_STEPS):
        found = _rate(trial_rows, weights, trial, slopes)
        if found - rate >= 0.25 * promise * step:
            rate, rows, trial_rows, powers, trial = found, trial_rows, rows, trial, powers
            turns = [
                _own_modes(slopes[k // size], weights[k], powers[k:], gains[k:])
                for k in range(0, streams, size)
            ]
            water_fill(weights, 1 / gains, target)
            promise, step = 0.0, 1.0
            for k in range(streams):
                user, i = divmod(k, size)
                for j in range(size):
                    move = -powers[k] * (i == j) + 0j
                    for mode in range(size):
                        part = turns[user][mode, i].conjugate() * turns[user][mode, j]
                        move += target[user * size + mode] * part
                    moves[user, i, j] = move
                    promise += (move * slopes[user, j, i]).real
        else:
            step /= 2
        if not promise > _TOLERANCE * rate or step < _SHORTEST_STEP:
            break
        for user in range(users):
            own = slice(user * size, (user + 1) * size)
            for i in range(size):
                for j in range(size):
                    mixed[i, j] = step * moves[user, i, j] + powers[own][i] * (i == j)
            multiply(diagonalize(mixed), rows[own], trial_rows[own])
            for i in range(size):
                trial[own][i] = max(mixed[i, i].real, 0.0)
    return rows


@kernel
def _linear_rate(
    h: Complexes, weights: Doubles, turns: Complexes, rows: Complexes, slopes: Complexes
) -> float:
    """The weighted sum of nats behind MMSE filters, if each stream sends its row of `turns`."""
    streams, size = turns.shape
    for first in range(0, streams, size):
        own = slice(first, first + size)
        multiply(turns[own], h[own], rows[own])
    errors, total = inverse_gram(rows, np.ones(streams), 1.0), 0.0
    filters, pulls = np.empty_like(h), np.empty_like(h)
    multiply(errors, rows, filters)
    for k in range(streams):
        total -= weights[k] * np.log(errors[k, k].real)
        for i in range(h.shape[1]):
            filters[k, i] *= weights[k] / errors[k, k].real
    multiply(errors, filters, pulls)
    outward = 0.0
    for k in range(streams):
        for i in range(size):
            slope = 0j
            for antenna in range(h.shape[1]):
                slope += pulls[k, antenna] * h[k - k % size + i, antenna].conjugate()
            slopes[k, i], outward = slope, outward + (slope * turns[k, i].conjugate()).real
    for k in range(streams):
        for i in range(size):
            slopes[k, i] -= outward * turns[k, i]  # the total power stays 1
    return total


@kernel
def linear_rows(h: Complexes, weights: Doubles, powers: Doubles, size: int) -> Complexes:
    """Streams near those of `h` that have power, with a greater sum rate behind linear beams.

    This is gradient ascent with the steps of Barzilai and Borwein. Letting MMSE combiners and beams
    take turns climbs the same hill, but needs hundreds of steps at a high SNR.
    """
    streams, rows = len(h), np.empty_like(h)
    turns = np.zeros((streams, size), np.complex128)
    trial, slopes, new_slopes = turns.copy(), turns.copy(), turns.copy()
    for k in range(streams):
        trial[k, k % size] = np.sqrt(powers[k])
    rate, step = -1.0, 0.5 / weights.sum()
    for _ in range(_LINEAR_STEPS):
        normalize(trial.reshape(1, -1))
        found = _linear_rate(h, weights, trial, rows, new_slopes)
        if found > rate:
            moved = bent = 0.0
            for k in range(streams):
                for i in range(size):
                    move = trial[k, i] - turns[k, i]
                    moved += (move * move.conjugate()).real
                    bent += (move * (slopes[k, i] - new_slopes[k, i]).conjugate()).real
            step = step if rate < 0 else moved / bent if bent > 0 else 4 * step
            rate, turns, trial, slopes, new_slopes = found, trial, turns, new_slopes, slopes
        else:
            step /= 4
        if not energy(slopes.ravel()) * step > _LINEAR_TOLERANCE * rate:
            break
        for k in range(streams):
            for i in range(size):
                trial[k, i] = turns[k, i] + step * slopes[k, i]
    for k in range(streams):
        turns[k, k % size] += powers[k] == 0
    normalize(turns)
    for first in range(0, streams, size):
        own = slice(first, first + size)
        multiply(turns[own], h[own], rows[own])
    return rows
