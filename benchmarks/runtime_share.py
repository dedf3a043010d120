"""The share of a simulation's time that is spent outside its blocks, for each scheme.

That is all of a batch's time but the blocks' own `start`, `reset` and `work`: scheduling, checks,
copies, and setting the batch up. Compiling is left out, since some kernels are compiled only after
much work. Arguments name the schemes; by default, all.
"""

import sys

from measure import report, use_one_core

from dirtypaper import flowgraphs
from dirtypaper.lab.simulation.batches import Link, run_batch
from dirtypaper.runtime.execution.profile import clock

REPEATS, LEAST_SECONDS = 3, 1.0
SHORT_FRAMES = {"coded-link": "under 25"}


def percent_outside_blocks(link: Link) -> float:
    began, inside, first_frame = clock(), 0.0, 0
    while (elapsed := clock() - began) < LEAST_SECONDS:
        profile = run_batch(link, 0, first_frame, link.batch_frames).profile
        inside += profile.starting + sum(profile.seconds.values())
        first_frame += link.batch_frames
    return 100 * (1 - inside / elapsed)


use_one_core()
for name in sys.argv[1:] or flowgraphs.scheme_names():
    long_frames = name.startswith(("tcq-0", "tcq-1"))  # their passes are all alike
    link = Link(flowgraphs.scheme(name, **{"passes": 4} if long_frames else {}))
    run_batch(link, 0, 0, link.batch_frames)  # builds the codes and compiles the kernels
    shares = [percent_outside_blocks(link) for _ in range(REPEATS)]
    report(f"runtime's share of {name}, %", shares, SHORT_FRAMES.get(name, "under 5"))
