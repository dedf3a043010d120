"""BCJR on the few states that strong evidence leaves likely (the T-algorithm)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Floats, Indices
from ..._compile.jit import kernel
from .._trellis import Trellis, checked_rows
from . import _evidence
from ._subblocks import subblocks

_SPEED_OF_ALL = 48  # how much more a listed state costs than one in the kernels that take them all
_MOST_NODES = 2**25


def pruned_bcjr(trellis: Trellis, likelihoods: ArrayLike, least: float) -> Floats | None:
    """`bcjr(...).outputs`, without the states that have less than the `least` share of a step.

    The share is that of the forward recursion, so it is the chance of dropping the true state.
    The result is None where the whole algorithm should run: if too many states are left, or if a
    step contradicts all that are, which suggests that the true one was dropped.
    """
    rows = checked_rows(likelihoods, trellis.outputs, "likelihoods", "output")
    cut = subblocks(len(rows))
    weights = cut.to_rows(_evidence.scaled(rows, "likelihoods", cut))
    room = min(_MOST_NODES, len(rows) * trellis.states // _SPEED_OF_ALL) + trellis.states + 1
    nodes = np.empty(room, np.int32), np.empty(room, np.float32), np.empty(len(rows) + 2, np.int32)
    if not _forward(trellis.next_state, trellis.output, weights, least, nodes):
        return None
    _backward(trellis.next_state, trellis.output, weights, least, nodes)
    _evidence.normalise_rows(lanes := cut.to_lanes(weights))
    return cut.to_rows(lanes)


Nodes = tuple[Indices, Floats, Indices]
"""Each listed state and its forward metric, and where each step's list begins."""


@kernel
def _forward(
    next_state: Indices, output: Indices, weights: Floats, least: float, nodes: Nodes
) -> bool:
    state, alpha, begin = nodes
    states = len(next_state)
    metrics, reached = np.zeros(states), np.empty(states + 1, np.int32)
    state[0], alpha[0], begin[0], begin[1] = 0, 1, 0, 1
    for step in range(len(weights)):
        total, count, end = 0.0, 0, begin[step + 1]
        if end + states > len(state) or end > (step + 4096) * states // _SPEED_OF_ALL:
            return False
        for node in range(np.uint32(begin[step]), np.uint32(end)):
            source = np.uint32(state[node])
            for symbol in range(next_state.shape[1]):
                target = np.uint32(next_state[source, symbol])
                term = np.float64(alpha[node]) * weights[step, np.uint32(output[source, symbol])]
                reached[count] = target
                count += metrics[target] == 0
                metrics[target] += term
                total += term
        if total < least:
            return False
        scale = 1 / total
        for target in reached[:count]:
            share, metrics[np.uint32(target)] = metrics[np.uint32(target)] * scale, 0
            state[end], alpha[end] = target, share
            end += share >= least
        begin[step + 2] = end
    return True


@kernel
def _backward(
    next_state: Indices, output: Indices, weights: Floats, least: float, nodes: Nodes
) -> None:
    """Replace each weight by its label's sum of alpha · beta, or at `least` that share of all."""
    state, alpha, begin = nodes
    beta, sums = np.zeros((2, len(next_state))), np.zeros(weights.shape[1])
    steps, scale = len(weights), 1.0
    for node in range(begin[steps], begin[steps + 1]):
        beta[steps & 1, state[node]] = 1
    for step in range(steps - 1, -1, -1):
        new, total = step & 1, 0.0
        for node in range(np.uint32(begin[step]), np.uint32(begin[step + 1])):
            source, metric = np.uint32(state[node]), 0.0
            for symbol in range(next_state.shape[1]):
                ahead = scale * beta[1 - new, np.uint32(next_state[source, symbol])]
                label = np.uint32(output[source, symbol])
                metric += ahead * weights[step, label]
                sums[label] += ahead * alpha[node]
            beta[new, source] = metric
            total += metric
        for node in range(np.uint32(begin[step + 1]), np.uint32(begin[step + 2])):
            beta[1 - new, np.uint32(state[node])] = 0
        scale, share = 1 / total, 1 / sums.sum()
        for column in range(len(sums)):
            weights[step, column], sums[column] = max(sums[column] * share, least), 0
