"""What the runtime costs: building a large flowgraph, a batch, and a loop's frames side by side.

Building and planning are timed on chains of 200 and of 2000 blocks, so linear growth gives a ratio
of 10. Each decoder gets the same frames as the rows of a batch, and end to end as one stream. The
turbo link is pulled for many frames at once, and then for one at a time, which fills only one lane.
"""

import functools

import numpy as np
from measure import check, interleave, report, seconds, use_one_core

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.runtime import Block, Flowgraph, Real

FRAMES, NOISE_POWER = 512, 0.6

use_one_core()


def build(length: int) -> None:
    """Half of the blocks are delays, and all get their type from the wiring."""
    g = Flowgraph()
    wire = g.input("x", Real)
    for index in range(length):
        wire = g.add(b.Delay(1) if index % 2 else b.Scale(2), wire)
    g.output("y", wire)
    Flowgraph.from_json(g.to_json()).plan()


build(200)
small, large = interleave(lambda: seconds(lambda: build(200)), lambda: seconds(lambda: build(2000)))
ratios = [long / short for short, long in zip(small, large, strict=True)]
report("building, saving, loading and planning 2000 blocks, times 200", ratios, "at most 15")


def batch_against_stream(name: str, decoder: Block, length: int) -> None:
    noise = np.random.default_rng(0).normal(0, NOISE_POWER**0.5, (FRAMES, length))
    rows = (2 * (1 + noise) / NOISE_POWER).astype(np.float32)
    runs = [functools.partial(decoder, llr) for llr in (rows, rows.ravel())]
    first = [bits[0] if isinstance(bits := run(), tuple) else bits for run in runs]
    check(
        f"{name} decodes both alike",
        np.array_equal(first[0].ravel(), first[1]),
    )
    batch, stream = interleave(*(functools.partial(seconds, run) for run in runs), repeats=9)
    ratios = [s / r for r, s in zip(batch, stream, strict=True)]
    report(f"{name}, speed of a batch, times one stream", ratios, "at least 0.8")


for n in (96, 1024):
    code = b.RandomLdpc(n, b.Degrees({3: 1}, {6: 1}))
    batch_against_stream(f"LDPC of {n} bits", b.LdpcDecoder(code), n)
batch_against_stream("LDPC of 1024 bits by min-sum", b.LdpcDecoder(code, rule="min-sum"), 1024)
viterbi = b.ConvolutionalDecoder(b.Convolutional(["133", "171"]), 500)
batch_against_stream("Viterbi", viterbi, 1000)

turbo = flowgraphs.scheme("scalar-turbo-0.5", message_bits=512)


def turbo_errors(frames_a_pull: int) -> int:
    with turbo.stream(seed=0) as stream:
        for _ in range(128 // frames_a_pull):
            stream.pull(frames_a_pull)
        return int(stream.blocks["counter"].bit_errors)


check("the turbo loop decodes alike in both ways", turbo_errors(128) == turbo_errors(1))
many, one = interleave(*(lambda n=n: seconds(lambda: turbo_errors(n)) for n in (128, 1)))
ratios = [alone / together for together, alone in zip(many, one, strict=True)]
report("scalar-turbo-0.5 of 512 bits, side by side, times frame by frame", ratios, "at least 3")
