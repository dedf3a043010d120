"""The path of least cost through a trellis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._jit import frozen
from .._simd import LANES, aligned_zeros
from . import _viterbi_kernels as kernels
from ._layout import Layout, layout_of
from ._trellis import Trellis, checked_rows, checked_state

MAX_SURVIVOR_BYTES = 2**33
_WORK_PER_CALL = 2**22  # branches and costs; it keeps Ctrl-C prompt and scratch space small


@dataclass(frozen=True, eq=False)
class Path:
    """A path through a trellis: the input and the output symbol of each step."""

    inputs: NDArray[np.int32]
    outputs: NDArray[np.int32]


def viterbi(
    trellis: Trellis, costs: ArrayLike, *, start: int | None = 0, end: int | None = None
) -> Path:
    """The path whose output symbols have the least total cost.

    `costs` has shape (steps, outputs) and is taken as float32. Each is within ±1e30, or +inf to
    forbid a symbol; if that leaves no path, ValueError is raised. `start` and `end` are states, or
    None for any. Survivors take one bit a state and step in a binary code, and 8 GiB at most.

    Transmitted signals depend on the path, so it is the same on every CPU, from every kernel and in
    every release. It is defined by these operations, all in IEEE float32:

    1. Each row of costs has its least entry subtracted.
    2. A state's new metric is the least sum of a metric and a cost over the branches into it.
       A tie goes to the lowest previous state, then to the lowest input.
    3. After every 16th step, the least metric is subtracted from all.
    4. A free end is the state of least metric; a tie goes to the lowest.

    >>> code = Trellis.convolutional(["7", "5"])
    >>> received = code.encode([1, 0, 1, 1, 0, 0]) ^ [0, 2, 0, 0, 0, 0]
    >>> hamming = np.array([0, 1, 1, 2])[received[:, None] ^ np.arange(4)]
    >>> viterbi(code, hamming, end=0).inputs.tolist()
    [1, 0, 1, 1, 0, 0]
    """
    costs = checked_rows(costs, trellis.outputs, "costs", "output")
    layout = layout_of(trellis)
    metrics = aligned_zeros((2, trellis.states))
    if start is not None:
        metrics[0] = np.inf
        metrics[0, layout.position[checked_state(trellis, start, "start")]] = 0
    if end is not None:
        end = checked_state(trellis, end, "end")

    survivors, width = _search(layout, costs, metrics)

    final = metrics[len(costs) % 2, layout.position]
    last = int(final.argmin()) if end is None else end
    if final[last] == np.inf:
        origin, goal = ("any state" if each is None else f"state {each}" for each in (start, end))
        raise ValueError(
            f"no path of finite cost leads from {origin} to {goal} in {len(costs)} steps; "
            "forbid fewer symbols, or free an end with start=None or end=None"
        )
    branches = np.empty(len(costs), np.int32)
    kernels.trace_back(
        layout.first, layout.source, survivors, width, int(layout.position[last]), branches
    )
    return Path(inputs=layout.input[branches], outputs=layout.label[branches])


def _search(
    layout: Layout, costs: NDArray[np.generic], metrics: NDArray[np.float32]
) -> tuple[NDArray[np.uint16], int]:
    """Run `metrics` through every step. Returns the survivors, and their width in bits."""
    steps, outputs = costs.shape
    width = max(1, int(np.diff(layout.first).max() - 1).bit_length())
    words = -(-len(layout.position) * width // 16)
    if 2 * steps * words > MAX_SURVIVOR_BYTES:
        raise ValueError(
            f"{steps} steps of {len(layout.position)} states need {steps * words / 2**29:.1f} GiB "
            f"of survivors; the limit is {MAX_SURVIVOR_BYTES >> 30} GiB, so use shorter frames"
        )
    survivors = np.zeros((steps, words), np.uint16)

    period = kernels.NORMALISATION_PERIOD  # whole periods, so that a kernel can count from 0
    stride = period * max(1, _WORK_PER_CALL // (period * (len(layout.source) + 16 * outputs)))
    # The spare rows are for a vector lookup, which reads 16 floats whatever the row's length.
    shifted = np.zeros((min(stride, steps) + LANES, outputs), np.float32)
    for begin in range(0, steps, stride):
        rows = costs[begin : begin + stride]
        with np.errstate(over="ignore"):
            fault = kernels.shift_rows(frozen(rows, np.float32), shifted)
        if fault >= 0:
            raise ValueError(
                f"costs[{begin + fault // outputs}, {fault % outputs}] is {rows.flat[fault]}; "
                f"expected a number within ±{kernels.MAX_COST:g}, or +inf to forbid the symbol"
            )
        choices = survivors[begin : begin + stride]
        if plan := layout.butterflies:
            kernels.search_butterflies(
                plan.groups, plan.run_ends, plan.near, plan.far, shifted, metrics, choices
            )
        else:
            kernels.search_branches(
                layout.first, layout.source, layout.label, width, shifted, metrics, choices
            )
    return survivors, width
