"""The time of a draw of `downlink` over that of its `polar` frames alone, and how it grows.

A draw includes the search for its beams, the channel, and the limits that are reported with it.
The `polar` frames have the codewords' rates, to the nearest half bit, and run at their default SNR.
"""

import time
from collections import Counter

import numpy as np
from measure import check, in_new_process, interleave, report, use_one_core

from dirtypaper import flowgraphs, lab

FRAMES_A_RATE = 256
BAND = {"antennas": 8, "subcarriers": 24}
LINKS = [
    ("4 users on one subcarrier", {}, 256),
    ("8 users on 24 subcarriers", {"users": 8, **BAND}, 16),
    ("4 users of 2 antennas on 24 subcarriers", {"users": 4, "receive_antennas": 2, **BAND}, 16),
]
_RUN = """
from dirtypaper import flowgraphs, lab
lab.simulate(flowgraphs.scheme("downlink", **{}), {}, workers=1)
"""


def seconds_a_frame(link, frames):
    began = time.process_time()
    lab.simulate(link, frames, workers=1)
    return (time.process_time() - began) / frames


def against_polar(name, settings, draws):
    link = flowgraphs.scheme("downlink", snr_db=30, **settings)
    found = lab.downlink_arrays(link, draws)
    means = found.report.means
    check(f"{name} are above the linear limit", means["goodput"] > means["linear_limit"])
    rates = Counter(np.maximum(np.round(found.rate[found.rate > 0]) / 2, 0.25).tolist())
    alone = {rate: flowgraphs.scheme("polar", rate=rate) for rate in rates}

    def frames_alone():
        return sum(n * seconds_a_frame(alone[r], FRAMES_A_RATE) for r, n in rates.items()) / draws

    frames_alone()
    seconds_a_frame(link, draws)
    ours, theirs = interleave(lambda: seconds_a_frame(link, draws), frames_alone, repeats=3)
    ratios = np.divide(ours, theirs).tolist()
    report(f"A downlink draw of {name}, over its polar frames", ratios, "at most 1.5")


def growth(name, settings, draws=3):
    """Time and memory at 270 subcarriers over those at 27, of which proportion allows 10 times."""
    sizes = [{"users": 8, "antennas": 8, "subcarriers": n, **settings} for n in (27, 270)]
    narrow, wide = (flowgraphs.scheme("downlink", **size) for size in sizes)
    sides = lambda: seconds_a_frame(narrow, 10 * draws), lambda: seconds_a_frame(wide, draws)
    for side in sides:
        side()
    few, many = interleave(*sides, repeats=3)
    name = f"downlink at 10 times the subcarriers, {name}"
    report(f"Time of {name}", np.divide(many, few).tolist(), "at most 11")
    few, many = (in_new_process(_RUN.format(size, draws))[1] for size in sizes)
    report(f"Memory of {name}", [many / few], "at most 10")


use_one_core()
for each in LINKS:
    against_polar(*each)
growth("with a codeword on each", {})
growth("with codewords across them", {"symbols": 64})
short = {"length": 128, "list_size": 1}
few, many = (in_new_process(_RUN.format(short, draws))[1] for draws in (2048, 8192))
report("Memory of downlink for 8192 draws, over that for 2048", [many / few], "under 1.05")
