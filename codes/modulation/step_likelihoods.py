"""Converting likelihoods between samples and trellis steps that output several samples.

The first sample is the most significant digit of the step's symbol. The kernels take 64 steps at a
time, four in each lane, as `to_lanes` lays them out. The last 64 overlap those before them.
"""

import numpy as np

from .._arrays import Floats
from .._compile.jit import frozen, inline, kernel
from .._simd.rows import from_lanes, to_lanes
from .._simd.vectors import LANES, load, maximum, multiply_add, select, splat, store

_LEAST = 1e-18  # of a row's best; the product of two such entries is a normal float32
_TILE = 4 * LANES


def _in_steps(rows: Floats, steps: int) -> Floats:
    """A row for each step. Too few for a tile are repeated."""
    table = frozen(rows, np.float32).reshape(steps, -1)
    return table if steps >= _TILE else frozen(np.resize(table, (_TILE, table.shape[1])), "f")


def join(rows: Floats, samples: int) -> Floats:
    """The likelihood of each step's symbols, the best being 1, from a row for each sample."""
    steps, letters = len(rows) // samples, rows.shape[1]
    out = np.empty((max(steps, _TILE), letters**samples), np.float32)
    if steps:
        _join(_in_steps(rows, steps), letters, out)
    return out[:steps]


def split(extrinsic: Floats, rows: Floats) -> Floats:
    """Each sample's probabilities, from its step's `extrinsic` and the other samples' `rows`."""
    if not (steps := len(extrinsic)):
        return np.empty(rows.shape, np.float32)
    given = _in_steps(rows, steps)
    out = np.empty_like(given)
    _split(_in_steps(extrinsic, steps), given, rows.shape[1], out)
    return out[:steps].reshape(rows.shape)


@kernel
def _scale(lanes: Floats, size: int, to: float) -> None:
    """Make the best of each `size` floats `to`. Zeros alone give no information."""
    for first in range(0, len(lanes), size):
        best = splat(0.0)
        for at in range(first, first + size, LANES):
            best = maximum(load(lanes, at), best)
        for at in range(first, first + size, LANES):
            share = select(best > splat(0.0), load(lanes, at) / best, splat(1.0))
            store(lanes, at, maximum(share, splat(_LEAST)) * splat(to))


@inline
def _extend(table: Floats, old: int, new: int, size: int, weights: Floats, at: int) -> None:
    """Weigh `size` floats of a table by the letter whose weight is `at`."""
    weight = load(weights, at)
    for entry in range(0, size, LANES):
        store(table, new + entry, maximum(load(table, old + entry) * weight, splat(_LEAST)))


@kernel
def _join(rows: Floats, letters: int, steps: Floats) -> None:
    # The table grows from the last sample to the first, so that each letter scales one whole run.
    width, sample = rows.shape[1] * LANES, letters * LANES
    weights, tables = np.empty(4 * width, np.float32), np.empty(_TILE * steps.shape[1], np.float32)
    for first in range(0, len(steps), _TILE):
        to_lanes(rows, min(first, len(steps) - _TILE), weights)
        _scale(weights, sample, 1.0)
        for step in range(4):
            table, size = step * steps.shape[1] * LANES, LANES
            store(tables, table, splat(1.0))
            for row in range((step + 1) * width - sample, step * width - 1, -sample):
                for letter in range(letters - 1, -1, -1):
                    at = row + letter * LANES
                    _extend(tables, table, table + letter * size, size, weights, at)
                size *= letters
        from_lanes(tables, steps, min(first, len(steps) - _TILE))


@kernel
def _split(extrinsic: Floats, rows: Floats, letters: int, out: Floats) -> None:
    # `later[size : 2 * size]` weighs the joint values of the last samples, and `rest` is a step's
    # row with the earlier samples summed out. Both shrink geometrically, so a step costs little.
    width, sample, whole = rows.shape[1] * LANES, letters * LANES, extrinsic.shape[1] * LANES
    weights, sums = np.empty(4 * width, np.float32), np.empty(4 * width, np.float32)
    later, rest = np.ones(2 * whole // letters, np.float32), np.empty(4 * whole, np.float32)
    for first in range(0, len(out), _TILE):
        to_lanes(rows, min(first, len(out) - _TILE), weights)
        to_lanes(extrinsic, min(first, len(out) - _TILE), rest)
        _scale(weights, sample, 1.0)
        _scale(rest, whole, 1 / _LEAST)
        for step in range(4):
            own, size = step * whole, LANES
            for row in range((step + 1) * width - sample, step * width, -sample):
                for letter in range(letters):
                    new = (letters + letter) * size
                    _extend(later, size, new, size, weights, row + letter * LANES)
                size *= letters
            for row in range(step * width, (step + 1) * width, sample):
                for letter in range(letters):
                    total, weight = splat(0.0), load(weights, row + letter * LANES)
                    for at in range(0, size, LANES):
                        value = load(rest, own + letter * size + at)
                        total = multiply_add(value, load(later, size + at), total)
                        before = load(rest, own + at) if letter else splat(0.0)
                        store(rest, own + at, multiply_add(value, weight, before))
                    store(sums, row + letter * LANES, total)
                size //= letters
        _normalise(sums, sample)
        from_lanes(sums, out, min(first, len(out) - _TILE))


@inline
def _normalise(lanes: Floats, size: int) -> None:
    for first in range(0, len(lanes), size):
        total = splat(0.0)
        for at in range(first, first + size, LANES):
            total += load(lanes, at)
        for at in range(first, first + size, LANES):
            store(lanes, at, maximum(load(lanes, at) / total, splat(_LEAST)))
