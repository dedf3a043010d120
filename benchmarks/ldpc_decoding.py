"""Belief propagation on (3,6) codes, against IT++'s bp_decode on the same code and the same LLRs.

The timed frames lie below the threshold, so both sides run every iteration and update as many
edges. Ours is layered, which the rate does not credit: it needs half the iterations of flooding.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from measure import check, compare, cpp, interleave, seconds, sides, use_one_core

from dirtypaper import blocks, codes, flowgraphs

ITERATIONS, ENOUGH_ITERATIONS = 25, 60
HOPELESS_DB, EASY_DB = 0.5, 1.8

_SIDE = f"""
import time, zlib
import numpy as np
from dirtypaper import codes
code, snr = codes.random_ldpc(20_000, {{3: 1.0}}, {{6: 1.0}}), 10 ** ({HOPELESS_DB} / 10)
decoder = codes.BeliefPropagation(code, min_sum_scale=0.825, precision="int8")

def min_sum(seed):
    llr = np.random.default_rng(seed).normal(2 * snr, 2 * snr**0.5, (8, 32, code.n)).astype("f")
    began = time.process_time()
    found = [decoder.run_frames(frames, 20).bits for frames in llr]
    return (time.process_time() - began) / 256, zlib.crc32(np.array(found))

min_sum(0)
"""


def transmission(code, frames, ebn0_db):
    random, snr = np.random.default_rng(0), 10 ** (ebn0_db / 10)
    words = code.encode(random.integers(0, 2, (frames, code.k)))
    llr = 2 * snr * (1 - 2.0 * words) + 2 * snr**0.5 * random.standard_normal(words.shape)
    return words, llr.astype(np.float32)


def bp_decode(code, llr, iterations):
    """IT++'s seconds, its iterations over all frames, how many converged, and its decisions."""
    with tempfile.TemporaryDirectory() as scratch:
        files = edges, llrs, bits = [Path(scratch, name) for name in ("edges", "llrs", "bits")]
        np.stack(code.matrix.nonzero(), axis=1).astype(np.int32).tofile(edges)
        llr.astype(np.float32).tofile(llrs)
        figures = cpp("itpp_ldpc", code.checks, code.n, iterations, *files)
        return *figures, np.fromfile(bits, np.uint8).reshape(llr.shape)


def race(length, frames, rows):
    """`rows` gives a name its options, whether frames go together, and its two targets."""
    code = codes.random_ldpc(length, {3: 1.0}, {6: 1.0})
    _, hopeless = transmission(code, frames, HOPELESS_DB)
    words, easy = transmission(code, min(frames, 8), EASY_DB)
    peer_runs = []

    def theirs():
        peer_runs.append(bp_decode(code, hopeless, ITERATIONS))
        return peer_runs[-1][0]

    def ours(name, options, together):
        decoder = codes.BeliefPropagation(code, **options)

        def decode(llr, iterations):
            return [
                decoder.run_frames(x, iterations) for x in ([llr] if together else llr[:, None])
            ]

        bits = np.concatenate([found.bits for found in decode(easy, ENOUGH_ITERATIONS)])
        check(f"{name} finds the words sent at {EASY_DB} dB", np.array_equal(bits, words))
        done = sum(found.iterations.sum() for found in decode(hopeless, ITERATIONS))
        check(f"{name} runs every timed iteration", done == frames * ITERATIONS)
        return lambda: seconds(lambda: decode(hopeless, ITERATIONS))

    check(
        "IT++ finds those words", np.array_equal(bp_decode(code, easy, ENOUGH_ITERATIONS)[3], words)
    )
    *times, peer_times = interleave(*(ours(name, *row[:2]) for name, row in rows.items()), theirs)
    _, done, _, bits = peer_runs[0]
    check("IT++ runs every timed iteration", done == frames * ITERATIONS)
    flooded = codes.BeliefPropagation(code, "flooding").run(hopeless[0], ITERATIONS).bits
    check("with flooding, 99% of a failed frame is as in IT++", np.mean(flooded == bits[0]) > 0.99)
    work = {"work": done * code.edges, "unit": "edge updates"}
    for (name, (*_, must, aim)), figures in zip(rows.items(), times, strict=True):
        compare(name, figures, "IT++ bp_decode", peer_times, must=must, aim=aim, **work)


def whole_link(frames=64, iterations=20):
    """Source, encoder, mapper, noise, demapper and decoder, against IT++'s decoder alone."""
    code = codes.random_ldpc(20_000, {3: 1.0}, {5: 0.005, 6: 0.995})
    _, hopeless = transmission(code, 8, HOPELESS_DB)
    with tempfile.TemporaryDirectory() as scratch:
        blocks.write_matrix(path := Path(scratch, "code.alist"), code.matrix)
        settings = {"code": str(path), "iterations": iterations, "snr_db": HOPELESS_DB}
        link = flowgraphs.scheme("coded-link", **settings)
        lost = link.run(frames=frames).blocks["counter"].frame_errors
        check("the link fails every frame, so it runs every iteration", lost == frames)
        ours, theirs = interleave(
            lambda: seconds(lambda: link.run(frames=frames)) / frames,
            lambda: bp_decode(code, hopeless, iterations)[0] / len(hopeless),
        )
    compare("The whole coded-link, a frame", ours, "IT++ bp_decode", theirs, must=18, aim=30)


def against_baseline():
    with sides(_SIDE) as both:
        times, digests = np.transpose(
            [[side("min_sum", seed) for side in both] for seed in range(9)]
        )
    check("the baseline gives the same bits", np.array_equal(*digests))
    compare("Min-sum in int8, 20 iterations", times[0], "the baseline", times[1], must=0.9)


if __name__ == "__main__":
    use_one_core()
    if os.environ.get("BASELINE"):
        against_baseline()
    short = {
        "Sum-product, n = 20 000, many frames": ({}, True, 28, 50),
        "Sum-product, n = 20 000, one frame": ({}, False, 20, 35),
        "Min-sum in floats, many frames": ({"min_sum_scale": 0.825}, True, 60, 130),
    }
    for precision in "int16", "int8":
        options = {"min_sum_scale": 0.825, "precision": precision}
        short[f"Min-sum in {precision}, many frames"] = options, True, 120, 250
    race(20_000, 32, short)
    whole_link()
    race(200_000, 1, {"Sum-product, n = 200 000, one frame": ({}, False, 15, 25)})
