"""Exact BCJR on a recursive code of 256 states, from LLRs to extrinsic LLRs, against IT++."""

import numpy as np
from _trellis import cpu_seconds, itpp_decode, noisy_frame
from measure import check, compare, interleave, use_one_core
from numpy.typing import NDArray

from dirtypaper.codes import Trellis
from dirtypaper.codes.modulation import mapping as modulation
from dirtypaper.codes.trellis.bcjr import bit_bcjr

GENERATORS = ["753", "561"]
PARITY = Trellis.convolutional(GENERATORS[1:], feedback=GENERATORS[0])
STEPS, SHORT = 50_000, 2000  # IT++ needs 8 kB a step


def decode(llrs: NDArray[np.float32]) -> NDArray[np.float32]:
    """Of one frame, or of several along a first axis."""
    likelihoods = modulation.bit_probabilities(llrs[..., 1].ravel()).reshape(llrs.shape)
    return bit_bcjr(PARITY, likelihoods, llrs[..., :1])[..., 0]


def against_itpp(steps: int, frames: int, together: int = 0) -> list[list[float]]:
    _, llrs = noisy_frame(Trellis.convolutional(GENERATORS, GENERATORS[0]), steps, ebn0_db=0.5)
    given = np.tile(llrs, (together, 1, 1)) if together else llrs
    # At an open end IT++ takes the forward metrics for the backward ones, so the last LLRs differ.
    difference = abs(decode(given) - itpp_decode("bcjr", GENERATORS, llrs)[1])[..., :-500].max()
    check(f"both sides give the same {steps - 500} LLRs, to {difference:.1e}", difference < 1e-3)
    return interleave(
        lambda: cpu_seconds(lambda: decode(given), 10 * frames) / max(1, together),
        lambda: itpp_decode("bcjr", GENERATORS, llrs, frames)[0],
    )


use_one_core()
name, peer = "BCJR, 256 states", "IT++ map_decode"
ours, theirs = against_itpp(STEPS, frames=1)
compare(name, ours, peer, theirs, must=130, aim=250, work=256 * STEPS, unit="state-steps")
ours, theirs = against_itpp(SHORT, frames=5)
compare(f"{name}, {SHORT} steps", ours, peer, theirs, must=80, aim=150)
ours, theirs = against_itpp(SHORT, frames=5, together=32)
compare(f"{name}, many frames of {SHORT} steps", ours, peer, theirs, must=130, aim=250)
