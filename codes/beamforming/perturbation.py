"""Vector perturbation: the shifts of all streams are searched for together.

Tomlinson-Harashima precoding sends x with B·x = u + τ·l. Here u is the streams' symbols, τ is the
width of their modulo, and the triangular B adds to each stream the interference that it cancels. It
chooses each whole number in l so that one stream is as small as it can be. Any other l gives the
receivers the same symbols, so a sphere search may look for the l that makes all of x smallest.

All streams are scaled to a power of 1, and are in the order of encoding.
"""

import math

import numpy as np

from .._arrays import Doubles
from ..keyed import KeyStream
from ..lattices._sphere import search
from ._algebra import Complexes
from .signals import mixed

_WIDTH = math.sqrt(6)  # of I and of Q, for a power of 1
_TOGETHER = 8  # streams in one search, whose time grows exponentially
_TRAINING = 128


def _inverse(leaks: Complexes) -> Complexes:
    """The inverse of I + `leaks`, which is strictly lower triangular."""
    inverse = np.broadcast_to(np.eye(leaks.shape[1], dtype=np.complex128), leaks.shape).copy()
    for k in range(1, leaks.shape[1]):
        inverse[:, k] -= mixed(inverse[:, :k].transpose(0, 2, 1), leaks[:, k, None, :k])[:, 0]
    return inverse


def perturbed(x: Complexes, leaks: Complexes) -> Complexes:
    """The smallest signals that are as good as `x[draw, use]`. B is I + `leaks[draw]`."""
    x, streams = x.copy(), x.shape[2]
    for first in range(0, streams, _TOGETHER):
        own = slice(first, first + _TOGETHER)
        shifts = _WIDTH * _inverse(leaks)[:, :, own]
        real = np.kron(shifts[:, own].real, np.eye(2)) + np.kron(
            shifts[:, own].imag, [[0, -1], [1, 0]]
        )
        # The search decides its last coordinate first.
        targets = np.ascontiguousarray(x[:, :, own]).view(np.float64)[:, :, ::-1]
        steps = np.empty(targets.shape)
        for draw in range(len(x)):
            search(real[draw, ::-1, ::-1].copy(), targets[draw].copy(), steps[draw])
        x -= mixed(shifts, steps[:, :, ::-1].copy().view(np.complex128))
    return x


def power_ratios(leaks: Complexes) -> Doubles:
    """The share of each stream's power that `perturbed` leaves, found on fixed random signals."""
    draws, streams, _ = leaks.shape
    # Each I and Q takes evenly spaced values in a random order, so its power is all but exact.
    words = KeyStream(0, "perturbation").words(2 * _TRAINING * streams).reshape(_TRAINING, -1)
    x = _WIDTH * ((np.argsort(words, axis=0) + 0.5) / _TRAINING - 0.5)
    after = perturbed(np.tile(x.view(np.complex128), (draws, 1, 1)), leaks)
    return np.asarray((after.real * after.real + after.imag * after.imag).mean(axis=1))
