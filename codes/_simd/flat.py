"""Running a kernel over arrays of any length, a whole vector at a time."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats
from .._compile.jit import frozen, inline
from .vectors import LANES


@inline
def vector_at(first: int, items: Floats) -> int:
    """Where the vector with the items from `first` on starts. The last overlaps its neighbour."""
    return min(first, len(items) - LANES)


def in_vectors(run: Callable[..., None], *arrays: Floats, width: int = 1) -> Floats:
    """Call a kernel on the arrays and on its result, which has `width` floats for each row.

    The kernel gets them flattened, with at least 16 rows.
    """
    count = len(arrays[0])
    if count < LANES:
        arrays = tuple(np.resize(each, (LANES, *each.shape[1:])) for each in arrays)
    out = np.empty(len(arrays[0]) * width, np.float32)
    run(*(frozen(each, np.float32).ravel() for each in arrays), out)
    return out[: count * width]
