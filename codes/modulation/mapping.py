"""Conversions between bits, constellation points, likelihoods and LLRs.

A constellation is an array of points, indexed by label. A label's first bit is its highest.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array, Doubles, Floats, Indices
from .._compile.jit import frozen, kernel
from .._simd.elementary import exp, log_ratio
from .._simd.flat import in_vectors, vector_at
from .._simd.rows import from_lanes, to_lanes
from .._simd.vectors import LANES, deinterleave, interleave, load, maximum, minimum, splat, store
from ._label_tree import BEST, Tree, compute_llrs, new_tree, set_prior

# No likelihood is below e**-80 of the best, so that float32 holds it and every LLR is finite.
MAX_LOG_RATIO = 80.0


def fold(x: Array, width: float) -> Array:
    """`x` modulo `width`, in [-width/2, width/2). Complex samples fold in each dimension."""
    if np.iscomplexobj(x):
        return fold(np.ascontiguousarray(x).view(np.float64), width).view(np.complex128)
    folded: Array = x - width * np.floor(x / width + 0.5)
    return folded


def pack_labels(bits: NDArray[np.uint8], width: int) -> Indices:
    """Each group of `width` bits as a number, with the first bit highest."""
    labels = bits[::width].astype(np.int32)
    for place in range(1, width):
        labels = labels << 1 | bits[place::width]
    return labels


def squared_distances(y: Array, points: Array, modulo: float | None = None) -> Doubles:
    """From each sample (row) to each point (column), or with `modulo` to its nearest copy."""
    distances = np.zeros((len(y), len(points)))
    for part in (np.real, np.imag)[: 1 + (np.iscomplexobj(y) or np.iscomplexobj(points))]:
        _add_squares(frozen(part(y), float), frozen(part(points), float), modulo or 0.0, distances)
    return distances


@kernel
def _add_squares(y: Doubles, points: Doubles, modulo: float, out: Doubles) -> None:
    for i in range(len(y)):
        for j in range(len(points)):
            gap = y[i] - points[j]
            if modulo:
                gap -= modulo * np.floor(gap / modulo + 0.5)
            out[i, j] += gap * gap


def gaussian_likelihoods(
    y: Array, points: Array, noise_power: float, modulo: float | None = None
) -> Floats:
    """How likely each point (column) is to have given each sample; the best is about 1.

    With `modulo`, the points repeat at that period, and all copies that matter are summed.
    Complex noise has half of `noise_power` in each dimension.
    """
    if np.iscomplexobj(y) and modulo:
        in_phase = gaussian_likelihoods(y.real, points.real, noise_power / 2, modulo)
        quadrature = gaussian_likelihoods(y.imag, points.imag, noise_power / 2, modulo)
        np.maximum(in_phase * quadrature, math.exp(-MAX_LOG_RATIO), out=in_phase)
        return in_phase
    spread = max(noise_power * (1 if np.iscomplexobj(y) else 2), 1e-300)
    distances = squared_distances(y, points, modulo)
    # The k-th nearest copy is at least k/2 periods away; stop where its weight is under e**-16.
    copies = min(64, math.ceil(8 * math.sqrt(spread) / modulo)) if modulo else 1
    exponents = np.empty((copies, *distances.shape), np.float32)
    _exponents(distances, 1 / spread, modulo or 0.0, exponents)
    np.exp(exponents, out=exponents)
    likelihoods: Floats = exponents[0] if copies == 1 else sum(exponents[1:], exponents[0])
    return likelihoods


@kernel
def _exponents(distances: Doubles, scale: float, modulo: float, out: Floats) -> None:
    for i in range(distances.shape[0]):
        least = distances[i, 0]
        for j in range(1, distances.shape[1]):
            least = min(least, distances[i, j])
        for j in range(distances.shape[1]):
            excess = (distances[i, j] - least) * scale
            out[0, i, j] = -excess if excess < MAX_LOG_RATIO else -MAX_LOG_RATIO
        for copy in range(1, out.shape[0]):
            for j in range(distances.shape[1]):
                nearest = math.sqrt(distances[i, j])
                gap = (copy + 1) // 2 * modulo + (-nearest if copy % 2 else nearest)
                out[copy, i, j] = -min((gap * gap - least) * scale, MAX_LOG_RATIO)


def bit_probabilities(llr: Floats) -> Floats:
    """Rows of P(0), P(1), each to a relative 1e-5."""
    return in_vectors(_bit_probabilities, llr, width=2).reshape(-1, 2)


@kernel
def _bit_probabilities(llrs: Floats, rows: Floats) -> None:
    for first in range(0, len(llrs), LANES):
        at = vector_at(first, llrs)
        odds = exp(minimum(maximum(load(llrs, at), splat(-MAX_LOG_RATIO)), splat(MAX_LOG_RATIO)))
        of_one = splat(1.0) / (splat(1.0) + odds)
        low, high = interleave(odds * of_one, of_one)
        store(rows, 2 * at, low)
        store(rows, 2 * at + LANES, high)


def log_ratios(pairs: Floats) -> Floats:
    """ln(first / second) of each row of two weights; finite, and 0 where both are 0."""
    return in_vectors(_log_ratios, pairs)


@kernel
def _log_ratios(pairs: Floats, llrs: Floats) -> None:
    least, most = splat(2.0**-125), splat(2.0**125)
    for first in range(0, len(llrs), LANES):
        at = vector_at(first, llrs)
        a, b = deinterleave(load(pairs, 2 * at), load(pairs, 2 * at + LANES))
        a, b = minimum(maximum(a, least), most), minimum(maximum(b, least), most)
        store(llrs, at, log_ratio(a, b))


def label_llrs(likelihoods: Floats, priors: Floats | None = None) -> Floats:
    """The LLR of each bit of each label, given the prior LLRs of the label's other bits."""
    bits = likelihoods.shape[1].bit_length() - 1
    out = np.empty((len(likelihoods), bits), np.float32)
    known = frozen(out[:0] if priors is None else priors.reshape(out.shape), np.float32)
    _label_llrs(frozen(likelihoods, np.float32), known, new_tree(bits), out)
    return out.ravel()


@kernel
def _label_llrs(likelihoods: Floats, prior_llrs: Floats, tree: Tree, out: Floats) -> None:
    """`prior_llrs` may have no rows. A likelihood counts as at least 2**-126 of its row's best."""
    below, above, priors, llrs = tree
    size, bits = likelihoods.shape[1], len(llrs)
    for first in range(0, len(out), LANES):
        count, best = min(LANES, len(out) - first), splat(0.0)
        for label in range(size):
            for lane in range(count):
                below[np.uint64(size + label), lane] = likelihoods[np.uint64(first + lane), label]
        for at in range(size * LANES, 2 * size * LANES, LANES):
            best = maximum(load(below, at), best)
        for at in range(size * LANES, 2 * size * LANES, LANES):
            # `maximum` also replaces the 0 / 0 of a row of zeros.
            store(below, at, maximum(load(below, at) / best, splat(2.0**-126)) * splat(BEST))
        if len(prior_llrs):
            for bit in range(bits):
                for lane in range(count):
                    llrs[bit, lane] = prior_llrs[np.uint64(first + lane), bit]
            for bit in range(bits):
                set_prior(priors, bit, load(llrs, bit * LANES), MAX_LOG_RATIO)
        compute_llrs(below, above, priors, llrs)
        for bit in range(bits):
            for lane in range(count):
                out[np.uint64(first + lane), bit] = llrs[bit, lane]


def marginal(joint: Floats, beliefs: Floats, *, keep_first: bool) -> Floats:
    """Sum one of two variables out of each row of `joint`, weighted by `beliefs` about it.

    Column a·B + b of `joint` belongs to value a of the first and b of the second, which has B.
    """
    known = beliefs.shape[1]
    kept = joint.shape[1] // known
    out = np.empty((len(joint), kept), np.float32)
    stride, known_stride = (known, 1) if keep_first else (1, kept)
    _marginal(frozen(joint, np.float32), frozen(beliefs, np.float32), stride, known_stride, out)
    return out


@kernel
def _marginal(joint: Floats, beliefs: Floats, stride: int, known_stride: int, out: Floats) -> None:
    # Rows are short, so 64 at a time are transposed, four to a lane. The rest go one by one.
    width, knowns, kepts = joint.shape[1], beliefs.shape[1], out.shape[1]
    whole = len(joint) & -4 * LANES
    joints = np.empty(4 * LANES * width, np.float32)
    weights, sums = np.empty_like(joints), np.empty_like(joints)
    for first in range(0, whole, 4 * LANES):
        to_lanes(joint, first, joints)
        to_lanes(beliefs, first, weights)
        for row in range(4):
            for kept in range(kepts):
                totals = splat(0.0)
                for known in range(knowns):
                    at = LANES * (row * width + kept * stride + known * known_stride)
                    totals += load(joints, at) * load(weights, LANES * (row * knowns + known))
                store(sums, LANES * (row * kepts + kept), totals)
        from_lanes(sums, out, first)
    for i in range(whole, len(joint)):
        for kept in range(out.shape[1]):
            total = np.float32(0)
            for known in range(beliefs.shape[1]):
                column = np.uint64(kept * stride + known * known_stride)
                total += joint[i, column] * beliefs[i, known]
            out[i, kept] = total


def step_table(rows: Array, samples: int, combine: np.ufunc) -> Array:
    """Join the rows of each `samples` samples into one row over all their joint values.

    The first sample is the most significant digit of the joint value.
    """
    table = rows[::samples]
    for place in range(1, samples):
        # Column by column: NumPy is slow over a short last axis.
        joined = combine(table.T[:, None], rows[place::samples].T, order="C")
        table = joined.reshape(-1, len(table)).T
    return np.ascontiguousarray(table)


def digits(symbols: Indices, base: int, count: int) -> Indices:
    """Each symbol as `count` digits, the most significant first."""
    if count == 1:
        return symbols
    table = np.arange(base**count)[:, None] // base ** np.arange(count - 1, -1, -1) % base
    return table.astype(np.int32).take(symbols, axis=0).ravel()
