"""The normalised min-sum kernel, on the layout of the sum-product one.

A check keeps the two least magnitudes of its inputs. Each output is the least among the others,
scaled, which is the second least for the input that is itself the least.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._simd import (
    LANES,
    absolute,
    as_floats,
    as_integers,
    load,
    maximum,
    minimum,
    select,
    splat,
    store,
)
from .._simd_math import gather, scatter

Floats = NDArray[np.float32]

_LIMIT = 1000.0  # keeps a message finite where all the other inputs are certain
_SIGN = -(1 << 31)


@kernel
def update_by_minima(
    start: NDArray[np.int64],
    variables: NDArray[np.int32],
    messages: Floats,
    posterior: Floats,
    scratch: Floats,
    layered: bool,
    scale: float,
) -> None:
    """Renew every message once, and if `layered`, the posterior after each batch."""
    for batch in range(len(start) - 1):
        first, size = start[batch], start[batch + 1] - start[batch]
        signs, least, second = splat(0), splat(_LIMIT), splat(_LIMIT)
        for at in range(0, size, LANES):
            value = gather(posterior, variables, first + at) - load(messages, first + at)
            store(scratch, at, value)
            signs ^= as_integers(value)
            second = minimum(second, maximum(least, absolute(value)))
            least = minimum(least, absolute(value))
        for at in range(0, size, LANES):
            value = load(scratch, at)
            magnitude = select(least < absolute(value), least, second) * splat(scale)
            message = as_floats(
                as_integers(magnitude) ^ (signs ^ as_integers(value)) & splat(_SIGN)
            )
            store(messages, first + at, message)
            if layered:
                store(scratch, at, value + message)
                scatter(posterior, variables, first + at, scratch, at)
