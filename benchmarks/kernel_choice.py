"""Each specialised kernel against the one that would run if it were deleted."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from _trellis import cpu_seconds
from measure import interleave, report, use_one_core

from dirtypaper.codes import Trellis, bcjr, viterbi
from dirtypaper.codes.modulation import folded_demapper, mapping
from dirtypaper.codes.trellis._branches import branch_table
from dirtypaper.codes.trellis.bcjr import _bcjr, _general, _in_place, pruned_bcjr
from dirtypaper.codes.trellis.viterbi import _subblocks, _viterbi

SMALL, SHIFTS = Trellis.convolutional(["171", "133"]), Trellis.convolutional(["753", "561"])
TCM = Trellis.ungerboeck(["23", "04", "16"])
RANDOM = np.random.default_rng(0)


def gain(name: str, ours: Callable[[], object], fallback: Callable[[], object]) -> None:
    ours()
    fallback()
    fast, slow = interleave(partial(cpu_seconds, ours, 3), partial(cpu_seconds, fallback))
    report(f"{name}, times the fallback", list(np.divide(slow, fast)), "at least 1.2")


def on_trellis(
    name: str,
    algorithm: Callable[..., object],
    trellis: Trellis,
    steps: int,
    deleted: AbstractContextManager[object],
) -> None:
    work = partial(algorithm, trellis, RANDOM.random((steps, trellis.outputs), np.float32) ** 4)

    def fallback() -> None:
        with deleted:
            work()

    gain(name, work, fallback)


def one_by_one(trellis: Trellis, frames: np.ndarray) -> None:
    for frame in frames:
        bcjr(trellis, frame)


use_one_core()
plain = replace(branch_table(SHIFTS), is_shift_register=False, butterflies=None)
general = patch.object(_viterbi, "branch_table", lambda trellis: plain)
sequential = patch.object(_subblocks, "_MOST_STATES", 0)
on_trellis("Viterbi, radix 4, 64 states, against butterflies", viterbi, SMALL, 10**5, sequential)
on_trellis("Viterbi, radix 4, 256 states, against branches", viterbi, SHIFTS, 10**5, general)
on_trellis("Viterbi, branches in sub-blocks", viterbi, TCM, 10**5, sequential)
on_trellis("Viterbi, butterflies", viterbi, SHIFTS, 5000, general)

whole = patch.object(_bcjr, "_subblocks_pay", lambda trellis, steps: False)
narrow = patch.object(_in_place, "fills_registers", lambda table: False)
general = patch.object(_bcjr, "branch_table", lambda *_: plain)
on_trellis("BCJR, across sub-blocks, against in place", bcjr, SHIFTS, 50_000, whole)
on_trellis("BCJR, across sub-blocks, against general", bcjr, SHIFTS, 50_000, general)
on_trellis("BCJR, general in sub-blocks", bcjr, TCM, 50_000, whole)
on_trellis("BCJR, in place", bcjr, SHIFTS, 500, narrow)

for name, trellis in ("shift register", SHIFTS), ("general", TCM):
    frames = RANDOM.random((32, 500, trellis.outputs), np.float32) ** 4
    work = (partial(each, trellis, frames) for each in (bcjr, one_by_one))
    gain(f"BCJR, {name}, a frame in each lane", *work)
with patch.object(_general, "_WORTH_COMPILING", 0):
    looped = patch.object(_general, "_WORTH_COMPILING", np.inf)
    on_trellis("BCJR, general, in straight-line code", bcjr, TCM, 50_000, looped)

LARGE = Trellis.ungerboeck(["34533", "15516"])
clear = np.eye(4, dtype=np.float32)[LARGE.encode(RANDOM.integers(2, size=5000))] + 0.01
gain("BCJR, pruned", lambda: pruned_bcjr(LARGE, clear, 1e-8), lambda: bcjr(LARGE, clear))

channel = RANDOM.uniform(-4, 4, 50_000), np.arange(8.0), 0.1, 8.0
gain(
    "Demapper on a modulo channel",
    lambda: folded_demapper.folded_llrs(*channel),
    lambda: mapping.label_llrs(mapping.gaussian_likelihoods(*channel)),
)
