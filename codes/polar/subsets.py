"""Squared distances from samples to labels on a circle, where label k lies at k."""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Floats
from .._compile.jit import bare_kernel, frozen, inline

Labels = NDArray[np.int16]

_MAX_LLR = np.float32(1e6)
_LEAST_NOISE = 1 / 64  # with less, the LLRs would pass the range of the list search


@inline
def _folded(gap: float, period: float) -> float:
    return float(gap - period * np.floor(gap * (1 / period) + 0.5))


@bare_kernel
def shaping_costs(
    words: Labels, targets: Doubles, first: int, scale: float, start: int, costs: Floats
) -> None:
    """Fill `costs[v, position, frame]` for the frames from `start` on. The last one is repeated.

    The cost is that of the word with v added modulo 2 to its levels from `first` up.
    """
    period, count = np.float64(len(costs) << first), costs.shape[2]
    for slot in range(count):
        frame = min(start + slot, len(words) - 1)
        word, target = words[frame], targets[frame]
        for change in range(len(costs)):
            for at in range(len(word)):
                gap = _folded(target[at] - np.int32(word[at] ^ change << first), period)
                costs[change, at, slot] = gap * gap * scale


@bare_kernel
def decoding_costs(llr: Floats, frames: NDArray[np.intp], start: int, costs: Floats) -> None:
    """The same for each subset, from the LLRs of `frames[start:]`. Subset 0 keeps its cost of 0."""
    for slot in range(costs.shape[2]):
        given = llr[frames[min(start + slot, len(frames) - 1)]]
        for subset in range(1, len(costs)):
            for at in range(len(given)):
                costs[subset, at, slot] = min(max(given[at, subset - 1], -_MAX_LLR), _MAX_LLR)


@inline
def _demap_to(
    subsets: int, y: Doubles, scales: Doubles, labels: int, llr: Floats, lowest: Labels
) -> None:
    behind, last = np.float64(subsets // 2 - 1), np.int32(subsets - 1)
    for at in range(len(y)):
        first = np.int32(_folded(np.floor(y[at]), np.float64(labels)) - behind)
        lowest[at] = first & labels - 1
    for at in range(len(y)):
        offset, scale, first = y[at] - np.floor(y[at]) + behind, scales[at], lowest[at]
        zero = (offset - np.int32(-first & last)) ** 2
        for subset in range(1, subsets):
            gap = offset - np.int32(subset - first & last)
            llr.flat[at * (subsets - 1) + subset - 1] = (gap * gap - zero) * scale


@bare_kernel
def _demap(y: Doubles, scales: Doubles, labels: int, llr: Floats, lowest: Labels) -> None:
    if llr.shape[1] == 7:  # with a constant, the compiler unrolls the subsets
        _demap_to(8, y, scales, labels, llr, lowest)
    else:
        _demap_to(llr.shape[1] + 1, y, scales, labels, llr, lowest)


def demap(
    y: Doubles, levels: int, coded_levels: int, noise_power: float | Doubles
) -> tuple[Floats, Labels]:
    """What `PolarCode.decode` takes, for samples of any shape in Gaussian noise.

    Each subset counts by its nearest point. Those points are the 2**coded_levels labels around the
    sample, and the second result is the lowest of them.
    """
    others = (1 << coded_levels) - 1
    llr, lowest = np.empty((y.size, others), np.float32), np.empty(y.size, np.int16)
    scales = np.broadcast_to(0.5 / np.maximum(noise_power, _LEAST_NOISE), y.shape)
    samples = frozen(y, np.float64).ravel()
    _demap(samples, frozen(scales, np.float64).ravel(), 1 << levels, llr, lowest)
    return llr.reshape(*y.shape, others), lowest.reshape(y.shape)
