"""Binary polar decoding and whole frames of `polar` against peers, and how time and memory grow.

To judge a change, set BASELINE to the Python of another installation of dirtypaper. Both sides then
get the same frames, and ours must lose no more of them.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from _trellis import itpp_decode, noisy_frame
from measure import (
    check,
    compare,
    gnuradio,
    in_new_process,
    interleave,
    needing_peer,
    report,
    sides,
    use_one_core,
)

from dirtypaper import flowgraphs
from dirtypaper.codes import Trellis, polar
from dirtypaper.codes.polar.code import FROZEN

USES = 1 << 19
NOISE_POWER = 10 ** (-1.95 / 10)  # of BPSK at rate 1/2 and Eb/N0 = 1.95 dB
BINARY = "Binary polar decoding, 1024 bits, rate 1/2, 1.95 dB"
WHOLE = "A polar frame of 1024 uses, both ends"

# Each function gives the CPU seconds of a frame, and the frames lost.
_SIDE = f"""
import time
import numpy as np
from dirtypaper import flowgraphs
from dirtypaper.codes import polar
code, link = polar.binary_code(0.5, 1024), flowgraphs.scheme("polar")

def binary(seed):
    random = np.random.default_rng(seed)
    messages = random.integers(2, size=(2048, 512), dtype=np.uint8)
    sent = 1 - 2 * code.encode(polar.with_crc(messages, code.polynomial))
    llr = (2 / {NOISE_POWER} * random.normal(sent, {NOISE_POWER} ** 0.5)).astype(np.float32)
    began = time.process_time()
    found = [code.decode(some[..., None], None, 32)[0] for some in np.split(llr, 8)]
    seconds = time.process_time() - began
    return seconds / len(llr), int((np.concatenate(found) != messages).any(axis=1).sum())

def whole(seed):
    began = time.process_time()
    lost = link.run(frames=512, seed=seed).blocks["counter"].frame_errors
    return (time.process_time() - began) / 512, int(lost)

binary(0), whole(0)
"""
_BUILD = """
import time
from dirtypaper.codes import polar
began = time.process_time()
polar.nested_code(7, 16384)
print(time.process_time() - began)
"""
_SEARCH = """
import numpy as np
from dirtypaper.codes import polar
code = polar.nested_code(1, 16384)
code.shape(np.zeros((1, 16384), np.int16), np.random.default_rng(0).uniform(0, 8, (1, 16384)), {})
"""


def frame_seconds(**settings: float) -> float:
    """The whole link at its default SNR: both ends, and the channel between them."""
    link = flowgraphs.scheme("polar", **settings)
    frames = USES // link.parameters["length"].value
    began = time.process_time()
    counter = link.run(frames=frames).blocks["counter"]
    seconds = time.process_time() - began
    if counter.frame_errors > max(2, frames // 10):
        check(f"the frames are decoded with {settings}", False)
    return seconds / frames


def against_baseline(both: list[Callable[..., list[float]]], row: str, name: str) -> None:
    rounds = [[side(row, seed) for side in both] for seed in range(1, 10)]
    (ours, theirs), lost = np.transpose(rounds)
    mine, others = lost.sum(axis=1)
    check(f"ours loses {mine:g} frames, and no more than the baseline's {others:g}", mine <= others)
    compare(name, ours, "the baseline", theirs, must=0.9)


def gnuradio_seconds(frames: int = 20) -> float:
    """For a frame with the same frozen positions and noise, and a list of 8 like our shortest.

    gr-fec has no dynamic frozen bits, so its words have zeros there. It sends them in bit-reversed
    order, and takes a positive LLR for a 1.
    """
    is_frozen, random = polar.binary_code(0.5, 1024).roles[0] == FROZEN, np.random.default_rng(0)
    inputs, positions = random.integers(2, size=(frames, 1024)) * ~is_frozen, np.arange(1024)
    words = inputs @ (positions[:, None] & positions == positions) % 2
    words = words[:, [int(f"{position:010b}"[::-1], 2) for position in positions]]
    llr = 2 / NOISE_POWER * random.normal(2 * words - 1, NOISE_POWER**0.5)
    with tempfile.TemporaryDirectory() as folder:
        frozen, given, result = (Path(folder, name) for name in ("frozen", "llr", "bits"))
        is_frozen.tofile(frozen)
        llr.astype(np.float32).tofile(given)
        (seconds,) = gnuradio("polar_decoder", frozen, given, 8, result)
        found = np.fromfile(result, np.uint8).reshape(frames, -1)
    if (found != inputs[:, ~is_frozen]).any(axis=1).mean() > 0.2:
        check("GNU Radio decodes its frames", False)
    return seconds / frames


def growth(name: str, small: dict[str, float], large: dict[str, float], factor: float) -> None:
    flowgraphs.scheme("polar", **large).run(frames=1)  # each list size has its own kernel
    slow, fast = interleave(
        lambda: frame_seconds(**large), lambda: frame_seconds(**small), repeats=3
    )
    report(name, [a / b / factor for a, b in zip(slow, fast, strict=True)], "at most 1.5")


use_one_core()
with sides(_SIDE) as both:
    if len(both) > 1:
        against_baseline(both, "binary", BINARY)
        against_baseline(both, "whole", WHOLE)
    with needing_peer():
        ours, theirs = interleave(lambda: both[0]("binary", 0)[0], gnuradio_seconds)
        compare(BINARY, ours, "GNU Radio's list of 8", theirs, must=100)

frame_seconds()
with needing_peer():
    generators = ["753", "561"]
    _, llrs = noisy_frame(Trellis.convolutional(generators), 1024, ebn0_db=1.5)
    ours, theirs = interleave(
        frame_seconds, lambda: itpp_decode("viterbi", generators, llrs, 100)[0]
    )
    peer = "IT++ Viterbi, 1024 steps of 256 states"
    compare(WHOLE, ours, peer, theirs, must=1, aim=3)

growth("Time for a list of 128, over 4 times that for 32", {}, {"list_size": 128}, 4)
growth("Time for 16384 uses, over n log n from 1024", {}, {"length": 16384}, 16 * 14 / 10)
report("Seconds to build the largest code", [float(in_new_process(_BUILD)[0])], "under 1")
least, most = (in_new_process(_SEARCH.format(size))[1] for size in (32, 128))
report("Bytes of memory a path and use", [(most - least) * 1e6 / (96 * 16384)], "at most 8")
