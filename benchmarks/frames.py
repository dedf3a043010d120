"""Whole frames of the long schemes at their default points. Arguments name the schemes.

No peer has these links. So ours, with both ends and the channel, is set against IT++'s BCJR alone,
on as many states, steps and passes. To judge a change, set BASELINE to the Python of another
installation of dirtypaper. Both sides then get the same frames, and must decode them alike.
"""

import sys

import numpy as np
from measure import check, compare, itpp, needing_peer, report, sides, use_one_core

# The generators of a trellis with as many states, the steps in a pass of the loop, and the target.
PEERS = {
    "scalar-turbo-0.5": (["37", "21"], 200_000, 15),
    "vq-ra": (["13", "15"], 120_000, 3),
    "superposition-0.25": (["1167", "1545"], 200_000, 50),
    "superposition-0.5": (["1167", "1545"], 200_000, 50),
    "superposition-binary": (["2565", "2747"], 12_500, 6),
}
SLOW = [f"tcq-{rate}" for rate in (0.25, 0.5, 1, 2, 3)]
PIECE = 2000  # steps; it suits IT++ best, which would need 3 GB for a whole frame

_SIDE = """
import functools, time
from dirtypaper import flowgraphs
scheme = functools.cache(flowgraphs.scheme)

def frame(name, seed, settings):
    link = scheme(name).set(**settings)
    link.plan()
    began = time.process_time()
    report = link.run(frames=1, seed=seed)
    seconds = time.process_time() - began
    passes = sum(sum(loop.elements()) for loop in report.passes.values())
    return seconds, report.blocks["counter"].bit_errors, passes
"""


def itpp_seconds(generators: list[str], steps: float) -> float:
    """It times a few pieces, and scales that to so many steps."""
    length = int(generators[0], 8).bit_length()
    pieces = 2**14 >> length
    return itpp("bcjr", *generators, length, PIECE, pieces)[0] * steps / (pieces * PIECE)


use_one_core()
for name in sys.argv[1:] or [*PEERS, "superposition-binary-successive", *SLOW]:
    with sides(_SIDE) as both:
        for side in both:  # to build the codes and compile the kernels
            side("frame", name, 0, {"passes": 1} if name in SLOW else {})
        seeds = range(1, 3 if name in SLOW else 8)
        rounds = [[side("frame", name, seed, {}) for side in both] for seed in seeds]
    seconds, errors, passes = np.transpose(rounds)
    if len(seconds) > 1:
        check(f"{name} decodes what the baseline does", not errors[0, errors[1] == 0].any())
        compare(f"A frame of {name}", seconds[0], "the baseline", seconds[1], must=0.9)
    else:
        report(f"A frame of {name}, s", seconds[0])
    if name in PEERS:
        generators, steps, must = PEERS[name]
        with needing_peer():
            theirs = [itpp_seconds(generators, steps * count) for count in passes[0]]
            compare(f"A frame of {name}", seconds[0], "IT++ map_decode alone", theirs, must=must)
