"""The memory accesses of a radix-4 butterfly, which `trellis/_radix4.py` describes.

`crossed` is None for a trellis without that symmetry, and Numba compiles that case separately.
"""

import numpy as np

from .._arrays import Floats, Indices
from .._compile.jit import inline
from .registers import WIDTH, load, store
from .vectors import LANES, Vector

Four = tuple[Vector, Vector, Vector, Vector]


@inline
def load_four(array: Floats, at: int) -> Four:
    """Four registers that follow each other."""
    return (
        load(array, at),
        load(array, at + WIDTH),
        load(array, at + 2 * WIDTH),
        load(array, at + 3 * WIDTH),
    )


@inline
def load_listed(array: Floats, row: int, offsets: Indices, at: int) -> Four:
    """The registers at `row` plus each of the four `offsets` from `at` on."""
    return (
        load(array, row + offsets[np.uint64(at)]),
        load(array, row + offsets[np.uint64(at + 1)]),
        load(array, row + offsets[np.uint64(at + 2)]),
        load(array, row + offsets[np.uint64(at + 3)]),
    )


@inline
def store_listed(array: Floats, row: int, offsets: Indices, at: int, values: Four) -> None:
    """The reverse of `load_listed`."""
    store(array, row + offsets[np.uint64(at)], values[0])
    store(array, row + offsets[np.uint64(at + 1)], values[1])
    store(array, row + offsets[np.uint64(at + 2)], values[2])
    store(array, row + offsets[np.uint64(at + 3)], values[3])


@inline
def _weights(table: Floats, row: int, labels: Indices, at: int, crossed: bool | None) -> Four:
    """The weights of a butterfly: to its first target from both sources, then to its second."""
    weights = load_listed(table, row, labels, at)
    if crossed is None:
        return weights
    return weights[0], weights[1], weights[1], weights[0]


@inline
def load_weights(
    table: Floats, row: int, labels: Indices, run: int, crossed: bool | None
) -> tuple[Four, ...]:
    """The weights of a run's four radix-2 butterflies: two from `row`, two from the next step."""
    later = row + table.shape[1] * LANES
    return (
        _weights(table, row, labels, 16 * run, crossed),
        _weights(table, row, labels, 16 * run + 4, crossed),
        _weights(table, later, labels, 16 * run + 8, crossed),
        _weights(table, later, labels, 16 * run + 12, crossed),
    )
