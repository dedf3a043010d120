"""Kernels that count no references."""

import numba

from .jit import _OPTIONS, Function
from .kernel_cache import cache_on_disk


def bare_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so counts no references to them.

    Numba often fails to remove those counts from a loop that branches and calls helpers.
    """
    compiled: Function = numba.njit(_nrt=False, **_OPTIONS)(function)
    cache_on_disk(compiled, function)
    return compiled
