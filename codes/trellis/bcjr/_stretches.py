"""BCJR inside a decoding loop, on those stretches of a frame where a pass has most to find.

A long frame changes unevenly from pass to pass. Some stretches are settled, and in others the
priors are still too weak for the trellis to say anything. The rest gain most if the outer decoder
hears of each improvement soon. So each call visits a share of the stretches, and repeats what it
said of the others. A stretch starts from the metrics that its neighbours last left at its ends.

This only reorders belief propagation. If the likelihoods stay the same, repeated calls approach the
result of `bcjr`.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Floats
from ..._compile.jit import kernel
from ..._simd.elementary import log_ratio
from ..._simd.vectors import LANES, empty_vectors, load, splat, store
from .._branches import branch_table
from .._trellis import Trellis, checked_rows
from . import _evidence, _in_place, _sequential
from ._subblocks import subblocks

_STRETCH_STEPS = 512  # long against a good code's memory, and short enough to stay in cache
LEAST_STRETCHED_STEPS = 2**15


def has_stretches(trellis: Trellis, steps: int) -> bool:
    """Whether `StretchBcjr` can run on this frame, which must have some dozens of stretches."""
    return _in_place.fills_registers(branch_table(trellis)) and steps >= LEAST_STRETCHED_STEPS


class StretchBcjr:
    """Keeps one frame's results between calls. The frame starts in state 0 and may end in any."""

    def __init__(self, trellis: Trellis, steps: int, share: float) -> None:
        self._trellis, self._steps, wiring = trellis, steps, branch_table(trellis)
        self._windows = windows = _in_place.Windows(wiring, _STRETCH_STEPS)
        count = -(-steps // windows.length)
        self._count, self._visits = count, int(np.ceil(share * count))
        self._start = windows.in_lanes(_sequential.end_row(trellis.states, wiring.position[0]))
        self._alphas, self._betas = windows.rows(count + 1), windows.rows(count + 1)
        # Whole stretches for each sub-block, and one spare for `lookup` to read into.
        shape = -(-count // LANES) * LANES + 1, windows.length, trellis.outputs
        self._new, self._seen, self._said, self._sums = np.ones((4, *shape), np.float32)
        self.reset()

    def reset(self) -> None:
        """Begin a new frame."""
        self._seen[:], self._said[:] = 1, 1 / self._trellis.outputs
        self._alphas[:] = self._betas[:] = _sequential.TOTAL / self._windows.states
        self._alphas[0] = self._start
        self._waited, self._calls = np.zeros(self._count), 0

    def run(self, likelihoods: ArrayLike) -> Floats:
        """The extrinsic probabilities of the outputs, as far as they are known."""
        outputs = self._trellis.outputs
        given = checked_rows(likelihoods, outputs, "likelihoods", "output")
        lanes = _evidence.scaled(given, "likelihoods", cut := subblocks(self._steps))
        self._new.reshape(-1, outputs)[: self._steps] = cut.to_rows(lanes)
        chosen = np.sort(np.argsort(-self._promise(), kind="stable")[: self._visits])
        self._calls, self._waited = self._calls + 1, self._waited + 1
        self._waited[chosen] = 0
        self._sums[chosen] = self._seen[chosen] = self._new[chosen]
        # Going each way in turn, fresh metrics travel far in both directions.
        order = chosen if self._calls % 2 else chosen[::-1]
        sums = self._sums.reshape(-1, outputs)
        self._windows.sweep(sums, self._alphas, self._betas, order, sums=True)
        cut = subblocks(len(chosen) * self._windows.length)
        _evidence.normalise_rows(lanes := cut.to_lanes(self._sums[chosen].reshape(-1, outputs)))
        said = cut.to_rows(lanes)
        self._said[chosen] = said.reshape(len(chosen), -1, outputs)
        return np.array(self._said.reshape(-1, outputs)[: self._steps])

    def _promise(self) -> Floats:
        """A guess at how much a visit would change each stretch."""
        trellis = self._trellis
        tables = (self._seen, self._new, self._said)
        rows = [table[:-1].reshape(-1, trellis.outputs) for table in tables]
        seen, new, said = map(subblocks(len(rows[0])).to_lanes, rows)
        _measure(seen, new, said, figures := empty_vectors(3, len(self._new) // LANES))
        by_stretch = figures.transpose(0, 2, 1).reshape(3, -1)[:, : self._count]
        moved, purity, entropy = by_stretch / self._windows.length
        # A stretch responds to its priors as far as it already says something, or is about to: a
        # code says little while the evidence leaves more open than its redundancy can settle. The
        # constants were chosen on a frame of tcq-0.5, whose work depends little on them.
        excess = np.maximum(entropy - np.log(trellis.outputs / trellis.inputs), 0)
        alive = np.sqrt(np.maximum(trellis.outputs * purity - 1, 0)) + 0.5 * np.exp(-10 * excess)
        promise = moved * alive
        # Every stretch has its turn in the end, since its neighbours may have changed.
        patience = 1e-4 * np.quantile(promise, 0.9) + 1e-12
        return np.asarray(promise + patience * self._waited**2)


@kernel
def _measure(seen: Floats, new: Floats, said: Floats, figures: Floats) -> None:
    """Three sums over the steps of each stretch, all in sub-blocks.

    They are the χ² distance by which the `new` weights move the posterior from that of those last
    `seen`, the squares of what was `said`, and the entropy of the new weights in nats.
    """
    count, size = figures.shape[1], new.shape[1] * LANES
    length, zero, one, tiny = len(new) // count, splat(0.0), splat(1.0), splat(2.0**-40)
    for stretch in range(count):
        moved = purity = entropy = zero
        for row in range(stretch * length * size, (stretch + 1) * length * size, size):
            before = after = total = zero
            for at in range(row, row + size, LANES):
                before += load(said, at) * load(seen, at)
                after += load(said, at) * load(new, at)
                total += load(new, at)
            before, after, share = one / before, one / after, one / total
            for at in range(row, row + size, LANES):
                belief, now = load(said, at), load(new, at)
                p, q = belief * load(seen, at) * before + tiny, belief * now * after + tiny
                moved += (p - q) * (p - q) / (p + q)
                purity += (belief + tiny) * (belief + tiny)
                entropy += now * share * log_ratio(total, now)
        store(figures, stretch * LANES, moved)
        store(figures, (count + stretch) * LANES, purity)
        store(figures, (2 * count + stretch) * LANES, entropy)
