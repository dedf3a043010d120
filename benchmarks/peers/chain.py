"""chain.py SAMPLES_FILE OUT_FILE BUFFER GAIN...: the samples through GNU Radio's multipliers.

Prints the seconds of a run into a null sink. Unless OUT_FILE is `-`, a second run fills it.
BUFFER is the least number of items in each buffer, or 0 for GNU Radio's default.
"""

import sys
import time

import numpy as np
from gnuradio import blocks, gr

samples_file, out_file, buffer, *gains = sys.argv[1:]
samples = np.fromfile(samples_file, np.float32).tolist()


def seconds(sink: object) -> float:
    chain = [blocks.vector_source_f(samples), *(blocks.multiply_const_ff(float(g)) for g in gains)]
    for block in chain if int(buffer) else []:
        block.set_min_output_buffer(int(buffer))
    graph = gr.top_block()
    graph.connect(*chain, sink)
    began = time.perf_counter()
    graph.run()
    return time.perf_counter() - began


gr.logging().set_default_level(gr.log_levels.err)
print(seconds(blocks.null_sink(gr.sizeof_float)))
if out_file != "-":
    seconds(blocks.file_sink(gr.sizeof_float, out_file))
