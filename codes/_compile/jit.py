"""How every kernel is compiled."""

from collections.abc import Callable
from typing import TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array
from .kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first call, with strict IEEE arithmetic; cache on disk where that is possible."""
    compiled: Function = numba.njit(**_OPTIONS, **options)(function)
    cache_on_disk(compiled, function)
    return compiled


def bare_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so counts no references to them.

    Numba often fails to remove those counts from a loop that branches and calls helpers.
    """
    return kernel(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it. Python gets it uncompiled."""
    compiled: Function = register_jitable(forceinline=True, **_OPTIONS)(function)
    return compiled


def frozen(values: ArrayLike, dtype: DTypeLike) -> Array:
    """A contiguous read-only view, so that writable and read-only inputs share one compilation."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view
