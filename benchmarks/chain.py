"""Ten multiplications in a chain, against GNU Radio: what each scheduler costs.

Both sides read one array from memory and end in a null sink, on one core. Each multiplier is a
block of its own and makes its own pass. Ours works in float64, and GNU Radio's in float32.
"""

import functools
import tempfile
from pathlib import Path

import numpy as np
from measure import check, compare, gnuradio, interleave, report, seconds, use_one_core

from dirtypaper import blocks
from dirtypaper.runtime import Block, Flowgraph

SAMPLES, LARGE_BUFFER = 1 << 24, 1 << 16
GAINS = [1.1, -0.9, 1.3, 0.7, 1.7, -0.6, 1.9, 0.55, 1.05, 0.95]

use_one_core()
samples = np.random.default_rng(0).standard_normal(SAMPLES, np.float32)


def chain(sink: Block) -> Flowgraph:
    g = Flowgraph()
    wire = g.add(blocks.ArraySource(samples))
    for gain in GAINS:
        wire = g.add(blocks.Scale(gain), wire)
    g.add(sink, wire, name="sink")
    return g


output = chain(blocks.ArraySink()).run().blocks["sink"].values
one_by_one = functools.reduce(np.multiply, GAINS, samples.astype(float))
check("ours rounds after each of the ten multiplications", np.array_equal(output, one_by_one))
timed = chain(blocks.NullSink())
with tempfile.TemporaryDirectory() as scratch:
    given, made = Path(scratch, "in"), Path(scratch, "out")
    samples.tofile(given)
    gnuradio("chain", given, made, 0, *GAINS)
    alike = np.allclose(np.fromfile(made, np.float32), output, rtol=2e-6, atol=0)
    check("both sides give the same samples, to float32's precision", alike)
    ours, theirs, tuned = interleave(
        lambda: seconds(timed.run),
        lambda: gnuradio("chain", given, "-", 0, *GAINS)[0],
        lambda: gnuradio("chain", given, "-", LARGE_BUFFER, *GAINS)[0],
    )
name = "ten multiplications"
compare(name, ours, "GNU Radio", theirs, must=2, aim=5, work=SAMPLES, unit="samples")
ratios = [b / a for a, b in zip(ours, tuned, strict=True)]
report(f"{name}, times GNU Radio with buffers of {LARGE_BUFFER} items", ratios)
