"""The peak memory of one unbroken sign-bit stream, short and long."""

from measure import in_new_process, report

STREAM = """
from dirtypaper import flowgraphs
print(flowgraphs.scheme("sign-bit").run(frames={}).blocks["counter"].bit_errors)
"""

in_new_process(STREAM.format(100))  # so that neither run compiles
peaks = []
for blocks in (1000, 10_000):
    errors, peak = in_new_process(STREAM.format(blocks))
    peaks.append(peak)
    report(f"{blocks} blocks ({errors} bit errors), MB", [peak])
report("peak memory, 10 000 blocks over 1000", [peaks[1] / peaks[0]], "at most 1.1")
