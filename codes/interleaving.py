"""Putting the items of frames in another order."""

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Floats
from ._compile.jit import frozen, kernel


def permuted(items: Array, order: NDArray[np.uint32]) -> Array:
    """Each frame of `items` in this `order`. On LLRs, unchecked indices halve NumPy's time."""
    frames = items.reshape(-1, len(order), *items.shape[1:])
    if items.dtype != np.float32 or items.ndim != 1:
        return frames.take(order, axis=1).reshape(items.shape)
    _gather(frozen(frames, np.float32), order, result := np.empty(frames.shape, np.float32))
    return result.ravel()


@kernel
def _gather(frames: Floats, order: NDArray[np.uint32], result: Floats) -> None:
    for frame in range(len(frames)):
        llrs, out = frames[frame], result[frame]
        for place in range(len(order)):
            out[place] = llrs[order[place]]
